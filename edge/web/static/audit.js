// The audit trail: changes, actions, logins, restores and clock events over a period.

import { Resource } from "./api.js";
import { byId, h, patch } from "./dom.js";
import { clock, sentence, words } from "./format.js";
import { note, scroller, table, transferLink } from "./parts.js";

const REFRESH_MS = 10000;

function row({ time, kind, berth, transfer, message }) {
  const place = transfer ? h("a", { href: transferLink(transfer) }, transfer) : berth;
  return [clock(time), words(kind), place, message];
}

/** Returns what draws the panel. The form is the page's own, so that typing is never disturbed. */
export function auditPanel(redraw) {
  const trail = new Resource(redraw);
  const form = byId("audit-choice");
  form.oninput = redraw;
  form.onsubmit = (event) => event.preventDefault();
  return (version) => {
    const query = new URLSearchParams([...new FormData(form)].filter(([, value]) => value));
    const found = trail.of(`audit?${query}`, version, REFRESH_MS);
    byId("audit-file").href = `/api/audit.csv?${query}`;
    const instead = trail.problem ? sentence(trail.problem) : found ? "Nothing in this period." : "Reading…";
    patch(byId("audit-events"),
      found?.events.length && !trail.problem ? scroller("Events", table(["Time", "Kind", "Where", "What"], found.events.map(row))) : note(instead),
      found?.more && note(`These are the newest ${found.events.length}. The CSV file has them all.`),
      found && !found.logins_shown && note("Log in to see logins too."));
  };
}
