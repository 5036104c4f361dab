// The small pieces that panels are made of.

import { h, svg } from "./dom.js";
import { NONE, words } from "./format.js";

// Each state has a shape of its own, so that colour never speaks alone.
const ICONS = {
  good: () => svg("path.stroke", { d: "M3 8.5l3.5 3.5L13 4.5" }),
  waiting: () => svg("circle.stroke", { cx: 8, cy: 8, r: 5 }),
  theme: () => [svg("circle.stroke", { cx: 8, cy: 8, r: 6.5 }), svg("path", { d: "M8 1.5a6.5 6.5 0 0 1 0 13z", fill: "currentColor" })],
  degraded: () => [svg("path.shape", { d: "M8 .8L15.8 15H.2z" }), svg("path.sign", { d: "M8 6v4.2M8 12.7v.1" })],
  bad: () => [svg("path.shape", { d: "M1 1h14v14H1z" }), svg("path.sign", { d: "M5 5l6 6M11 5l-6 6" })],
};

export const icon = (state) =>
  svg(`svg.icon.${state}`, { viewBox: "0 0 16 16", "aria-hidden": "true" }, ICONS[state]());

export const badge = (quality, text = words(quality)) => h(`span.badge.${quality}`, null, icon(quality), text);

export const heading = (title, ...aside) => h("div.heading", null, h("h2", null, title), ...aside);

export const note = (...text) => h("p.note", null, ...text);

export const quantity = (value, unit) =>
  h("span.quantity", null, h("span.value", null, value), unit && h("span.unit", null, value === NONE ? "" : ` ${unit}`));

/** Labels above their figures, side by side. */
export const stats = (rows) =>
  h("dl.stats", null, rows.map(([label, value, unit]) => h("div", null, h("dt", null, label), h("dd", null, quantity(value, unit)))));

/** Labels at the left, figures lined up at the right. */
export const facts = (rows) =>
  h("dl.facts", null, rows.map(([label, value, unit]) => [
    h("dt", null, label),
    unit ? [h("dd.value", null, value), h("dd.unit", null, unit)] : h("dd.word", null, value),
  ]));

/** It can be scrolled from the keyboard. */
export const scroller = (label, ...children) =>
  h("div.scroller", { tabindex: 0, role: "group", "aria-label": label }, ...children);

/** Nobody scrolls a wall screen, so a list that is cut short must say so. */
export function markCutLists() {
  const lists = [...document.querySelectorAll("main:not([hidden]) .scroller")];
  const cut = lists.map((list) => list.scrollHeight - list.scrollTop - list.clientHeight > 3);
  lists.forEach((list, at) => list.classList.toggle("cut", cut[at]));
}

export const button = (text, onclick, kind = "plain") => h(`button.${kind}`, { type: "button", onclick }, text);

export const table = (columns, rows) =>
  h("table", null,
    h("thead", null, h("tr", null, columns.map((column) => h("th", { scope: "col" }, column)))),
    h("tbody", null, rows.map((cells) => h("tr", null, cells.map((cell) => h("td", null, cell))))));

export const transferLink = (id) => `#transfers/${encodeURIComponent(id)}`;
