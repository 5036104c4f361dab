// The bar at the top, the banner, and the line that says which cargo this is and how far it has got.

import { h } from "./dom.js";
import { OPERATIONS, clock, counted, duration, timeOfDay, words } from "./format.js";
import { button, icon, transferLink } from "./parts.js";
import { worstAlarm } from "./status.js";
import { otherTheme } from "./theme.js";

const PHASES = ["idle", "ready", "opening_survey", "transferring", "settling", "closing_survey", "provisional", "final"];

export function topBar({ site, session, state, route, live }, on) {
  const tab = (href, current, ...text) => h("a.tab", { href, "aria-current": current && "page" }, ...text);
  const berthTab = (berth) => {
    const own = state?.berths[berth];
    const alarms = own?.alarms ?? [];
    const worst = worstAlarm(alarms);
    return tab(`#berth/${berth}`, !route.archive && !route.audit && berth === route.berth,
      berth,
      own && h("span.of-berth.live", null, words(own.phase)),
      worst && h(`span.badge.${worst}.live`, { role: "img", "aria-label": counted(alarms.length, "alarm") }, icon(worst), alarms.length));
  };
  const theme = `${words(otherTheme())} theme`;
  return [
    h("div.brand", null, h("span.product", null, "lng-edge"), site && h("span.site", null, site.site)),
    h("nav", { "aria-label": "Berths and transfers" },
      site && [site.berths.map(berthTab), tab("#transfers", route.archive, "Transfers"), tab("#audit", route.audit, "Audit")]),
    h("div.marks", null,
      site?.simulated && h("span.simulated", null, "Simulated"),
      h("span.clock.live", null, live ? clock(live.timestamp) : "")),
    h("div.controls", null,
      h("button.theme", { type: "button", onclick: on.theme, title: theme, "aria-label": theme }, icon("theme")),
      session?.user ? button(["Log out", h("span.user", null, ` ${session.user}`)], on.logOut) : button("Log in", on.logIn),
      site && button("Actions…", on.act, "primary")),
  ];
}

export function banner(health, ageS, live) {
  if (health === "live" || health === "connecting") return [];
  const what = {
    lost: ["Connection lost.", "Reconnecting by itself."],
    stopped: ["The data has stopped.", "The gateway answers, but is not measuring."],
  }[health];
  const figures = live ? `The figures are not live: they are from ${timeOfDay(live.timestamp)}.` : "";
  return [
    icon("bad"),
    h("strong", null, what[0]),
    h("span", null, ` ${figures} ${what[1]}`),
    // Hidden from screen readers, which would announce the banner anew at every second.
    live && h("span.age", { "aria-hidden": "true" }, `${duration(Math.max(ageS, 0))} old`),
  ];
}

export function cargoLine(live, view) {
  const reached = PHASES.indexOf(live.phase);
  const details = [OPERATIONS[live.operation], `contract ${live.contract}`, view?.plan.reference].filter(Boolean);
  const step = (phase, at) =>
    h(`li.${at < reached ? "done" : at > reached ? "ahead" : "now"}`, { "aria-current": at === reached && "step" }, h("span", null, words(phase)));
  return [
    h("div.identity", null,
      h("h1", null, live.phase === "idle" && h("span.next", null, "Next: "), live.ship),
      h("p", null, details.join(" · "),
        live.transfer_id && [" · ", h("a", { href: transferLink(live.transfer_id) }, live.transfer_id)])),
    h("ol.phases", { "aria-label": "Phase" }, PHASES.map(step)),
  ];
}
