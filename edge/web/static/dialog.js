// The one dialog, its steps, and the login form.

import { Refusal, call } from "./api.js";
import { byId, h, replace } from "./dom.js";
import { sentence } from "./format.js";
import { button, icon, note } from "./parts.js";

const dialog = byId("dialog");
let busy = false;

// Closing while a request is out would hide what came of it.
dialog.addEventListener("cancel", (event) => busy && event.preventDefault());
dialog.addEventListener("close", () => dialog.open || replace(dialog));

export const close = () => dialog.close();
export const isOpen = () => dialog.open;

export const problemList = (problems) =>
  problems.map((problem) => h("p.problem", null, icon("bad"), h("span", null, sentence(problem))));

/** A step of the dialog. What `submit` is refused is shown in it, and nothing typed is lost. */
export function step({ title, subject, body, buttons, submit, narrow }) {
  const problems = h("div", { role: "alert" });
  const footer = h("fieldset.buttons", null, buttons);
  const onsubmit = async (event) => {
    event.preventDefault();
    if (busy) return;
    busy = footer.disabled = true;
    replace(problems);
    try {
      await submit();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      replace(problems, problemList(error.problems));
    } finally {
      busy = footer.disabled = false;
    }
  };
  return h(narrow ? "form.narrow" : "form", { onsubmit },
    h("header", null, h("h2", { id: "dialog-title" }, title), subject && note(subject)),
    h("div.body", null, body),
    h("footer", null, problems, footer));
}

export function show(form) {
  replace(dialog, form);
  if (!dialog.open) dialog.showModal();
  // Never the confirming button: a second Enter must not carry out what the first one showed.
  const first = form.querySelector(".body :is(input, select, button):enabled") ?? form.querySelector("footer button");
  setTimeout(() => form.contains(document.activeElement) || first.focus());
  first.focus();
}

/** `then` is given the new session. */
export function logIn(session, then) {
  const name = h("input", { required: true, autocomplete: "username", autocapitalize: "none", maxlength: 64 });
  const password = h("input", { required: true, type: "password", autocomplete: "current-password", maxlength: 256 });
  show(step({
    title: "Log in",
    narrow: true,
    subject: session?.login_to_view ? "This gateway needs a login, even to watch." : "Each action is recorded under your name.",
    body: [
      session?.has_users === false && h("p.wide", null, "There are no users yet. Add one on the gateway with ", h("code", null, "lng-edge users add SITE NAME"), "."),
      h("label", null, h("span", null, "Name"), name),
      h("label", null, h("span", null, "Password"), password),
    ],
    buttons: [button("Cancel", close), h("button.primary", null, "Log in")],
    submit: async () => {
      const login = { name: name.value, password: password.value };
      password.value = "";
      password.focus();
      await then(await call("POST", "session", login));
    },
  }));
}
