// Alarms, what comes next, the devices, and the last few transfers.

import { h } from "./dom.js";
import { NONE, counted, dayAndTime, duration, energy, number, sentence, words } from "./format.js";
import { badge, heading, icon, note, scroller, transferLink } from "./parts.js";

// These mean that the figure or the record is being lost now.
const URGENT = ["withheld", "journal"];
const urgency = (alarm) => (URGENT.includes(alarm.key) ? "bad" : "degraded");

export const worstAlarm = (alarms) => ["bad", "degraded"].find((kind) => alarms.some((alarm) => urgency(alarm) === kind));

export function alarmsPanel({ alarms }) {
  const sorted = [...alarms].sort((a, b) => urgency(a).localeCompare(urgency(b)) || b.since.localeCompare(a.since));
  const row = (alarm) =>
    h(`li.${urgency(alarm)}`, null, icon(urgency(alarm)),
      h("div", null, h("p", null, sentence(alarm.message)), note(`since ${dayAndTime(alarm.since)}`)));
  return [
    heading("Alarms", h("span", { role: "status" }, alarms.length > 0 && badge(worstAlarm(alarms), `${alarms.length} active`))),
    scroller("Active alarms", alarms.length ? h("ul.alarms", null, sorted.map(row)) : h("p.calm", null, "No active alarms")),
  ];
}

function nextStep(live, view) {
  if (live.phase === "final") return ["Result", [{ condition: "the result is final", met: true }]];
  if (live.phase === "provisional") {
    const needs = (view?.result?.needs ?? []).map((condition) => ({ condition, met: false }));
    if (view?.approval.needs_countersignature) {
      needs.push({ condition: "the other party countersigns it", met: view.approval.countersigned.length > 0 });
    }
    const last = { condition: "an approver finalises it, under Actions", met: false };
    return ["The final result waits for", [{ condition: "the closing survey is taken", met: true }, ...needs, last]];
  }
  if (live.phase.endsWith("_survey")) return [`${words(live.phase)} being taken`, live.waiting_for];
  const survey = live.phase === "idle" || live.phase === "ready" ? "opening" : "closing";
  const flow = [{ condition: "the flow has started", met: false }];
  return [`The ${survey} survey waits for`, live.waiting_for.length ? live.waiting_for : flow];
}

export function checklistPanel(live, view) {
  const [title, conditions] = nextStep(live, view);
  // Without its "not yet", a condition would read as a fact.
  const row = ({ condition, met }) =>
    h(met ? "li.met" : "li.unmet", null, icon(met ? "good" : "waiting"),
      h("span.condition", null, sentence(condition)), met ? h("span.spoken", null, " (met)") : h("span.pending", null, " not yet"));
  const closed = live.phase === "provisional" || live.phase === "final";
  return [
    heading(title, !closed && h("span.unit", null, `${conditions.filter(({ met }) => met).length} of ${conditions.length} met`)),
    scroller(title,
      h("ul.checklist", null, conditions.map(row)),
      closed && h("p.onward", null, h("a.button", { href: transferLink(live.transfer_id) }, "Certificate, evidence and record"))),
  ];
}

export function devicesPanel({ devices, berths }, live) {
  // A ship's instruments leave with it. The site's own raise an alarm when they are silent.
  const away = ({ name }) =>
    (berths[name.split("/")[0]] ?? live).phase === "idle" && !live.alarms.some(({ key }) => key === `device.${name}`);
  const state = (device) => {
    if (device.online) return device.problem ? "degraded" : "good";
    return device.problem && !away(device) ? "bad" : "waiting";
  };
  const rank = (device) => ["bad", "degraded", "waiting", "good"].indexOf(state(device));
  const said = (device) => {
    if (device.online) return device.round_trip_s === null ? "online" : `${number(1000 * device.round_trip_s)} ms`;
    return device.problem ? `offline${device.age_s === null ? "" : ` ${duration(device.age_s)}`}` : "connecting";
  };
  const row = (device) =>
    h("li", null, icon(state(device)),
      h("span.name", { title: device.protocol }, device.name),
      h("span.unit", null, device.online && device.errors ? counted(device.errors, "failed poll") : ""),
      h("span.value", null, said(device)),
      device.problem && note(sentence(device.problem)));
  return [
    heading("Devices", h("span.unit", null, `${devices.filter(({ online }) => online).length} of ${devices.length} online`)),
    scroller("Devices", h("ul.devices", null, [...devices].sort((a, b) => rank(a) - rank(b)).map(row))),
  ];
}

export function transferRow(transfer, current) {
  const revision = transfer.revision > 1 ? `, revision ${transfer.revision}` : "";
  return h("li", null, h("a", { href: transferLink(transfer.id), "aria-current": current && "page" },
    h("span.name", null, transfer.ship),
    h("span.value", null, transfer.net_energy ? energy(transfer.net_energy) : NONE),
    h("span.note", null, transfer.id),
    h("span.note", null, words(transfer.status) + revision)));
}

export function recentPanel({ value, problem }) {
  const rows = value?.transfers.map((transfer) => transferRow(transfer, false)) ?? [];
  return [
    heading("Recent transfers", h("a", { href: "#transfers" }, "All")),
    scroller("Recent transfers", rows.length ? h("ul.transfers", null, rows) : note(problem ? sentence(problem) : "None yet")),
  ];
}
