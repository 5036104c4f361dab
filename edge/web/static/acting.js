// An action from start to end: choose, fill in, confirm, and see what came of it.

import { ACTIONS } from "./actions.js";
import { Refusal, call, get, transferPath } from "./api.js";
import { close, logIn, problemList, show, step } from "./dialog.js";
import { h } from "./dom.js";
import { text } from "./fields.js";
import { sentence } from "./format.js";
import { button, icon } from "./parts.js";

/** The transfer is fixed here, so that all that follows is about the one that was on the screen. */
export async function startActing(page, berth, transferId) {
  try {
    page.session = await get("session");
    if (!page.session.user) {
      return logIn(page.session, (session) => {
        page.loggedIn(session);
        return startActing(page, berth, transferId);
      });
    }
    const view = transferId ? await get(transferPath(transferId)) : null;
    const own = page.site.berths.includes(view?.berth) ? view.berth : berth;
    menu({ page, site: page.site, berth: own, view, rights: await get("rights"), choices: await get(`berths/${own}/choices`) });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    show(step({ title: "Actions", body: h("div.wide", null, problemList(error.problems)), buttons: button("Close", close) }));
  }
}

const subject = ({ berth, view }, action) =>
  view && !action?.ofBerth ? `${view.ship} · ${view.id} · ${view.status}` : berth;

function menu(context) {
  const entry = ([name, action]) => {
    const obstacle = sentence(context.rights.refused[name] ?? "") || action.obstacle(context);
    return h("button.choice", { type: "button", disabled: obstacle !== "", onclick: () => fillIn(context, name, action) },
      h("strong", null, action.title), h("span", null, obstacle || action.does));
  };
  show(step({ title: "Actions", subject: subject(context), body: Object.entries(ACTIONS).map(entry), buttons: button("Close", close) }));
}

const summary = (lines) =>
  lines.length > 0 && h("dl.summary.wide", null, lines.map(([label, value]) => [h("dt", null, label), h("dd", null, value)]));

function fillIn(context, name, action) {
  const fields = Object.entries(action.fields(context));
  const stated = (field) => JSON.stringify(field.read().value);
  const before = action.onlyChanges ? fields.map(([, field]) => stated(field)) : [];
  const facts = action.facts?.(context) ?? [];
  const reason = text("Reason, for the record", "", { required: true, pattern: ".*\\S.*" });
  reason.node.classList.add("wide");
  const form = step({
    title: action.title,
    subject: subject(context, action),
    body: [h("p.wide", null, action.does), summary(facts), fields.map(([, field]) => field.node), reason.node],
    buttons: [button("Back", () => menu(context)), h("button.primary", null, "Review…")],
    submit: () => {
      const read = fields.filter(([, field], at) => !action.onlyChanges || stated(field) !== before[at]).map(([key, field]) => [key, field.read()]);
      const values = Object.fromEntries(read.map(([key, { value }]) => [key, value]));
      const aim = context.view && !action.ofBerth ? { transfer: context.view.id } : { berth: context.berth };
      const request = { action: name, ...aim, ...(action.request?.(values, context) ?? values), reason: reason.read().value };
      const lines = [...facts, ...read.flatMap(([, one]) => one.lines), ["Reason", request.reason]];
      confirm(context, action, request, lines, () => show(form));
    },
  });
  show(form);
}

function confirm(context, action, request, lines, back) {
  const { page } = context;
  const submit = async () => {
    try {
      done(action, (await call("POST", "actions", request)).outcome);
    } catch (error) {
      if (error.status === 0) throw new Refusal(0, ["the gateway did not answer; look at the transfer's record before you try again"]);
      if (error.status !== 401) throw error;
      logIn(page.session, (session) => {
        page.loggedIn(session);
        confirm(context, action, request, lines, back);
      });
    }
  };
  show(step({
    title: `Confirm: ${action.title.toLowerCase()}`,
    subject: subject(context, action),
    body: [action.grave && h("p.problem.wide", null, icon("degraded"), action.does), summary([...lines, ["By", page.session.user]])],
    buttons: [button("Back", back), h(action.grave ? "button.grave" : "button.primary", { onclick: singleClick }, "Confirm")],
    submit,
  }));
}

// The second click of a double click on "Review" may land on "Confirm".
const singleClick = (event) => event.detail < 2;

function done(action, outcome) {
  show(step({
    title: "Recorded",
    subject: action.title,
    body: h("p.outcome.wide", null, icon("good"), h("span", null, sentence(outcome))),
    buttons: button("Close", close, "primary"),
  }));
}
