// Net energy, progress, and gross to net.

import { h, svg } from "./dom.js";
import { NONE, counted, dayAndTime, decimalsOf, duration, netDecimals, number, sentence, signed, volume } from "./format.js";
import { badge, heading, note, quantity, scroller, stats } from "./parts.js";

// JSON drops trailing zeros. Keeping the most decimals seen holds the digits still.
const decimalsByContract = new Map();

function hero(live, view) {
  const decimals = Math.max(decimalsByContract.get(live.contract) ?? 0, decimalsOf(live.net_energy.value), netDecimals(view?.result));
  decimalsByContract.set(live.contract, decimals);
  const text = number(live.net_energy.value, decimals);
  const over = [10, 7].find((most) => text.replace(/\D/g, "").length > most);
  return h(over ? `p.hero.over-${over}-digits` : "p.hero", null, quantity(text, live.net_energy.unit));
}

function uncertaintyText({ uncertainty, net_energy: net, energy_mj: terms }) {
  if (!uncertainty || !net) return "";
  // Near zero, the rounded figure is too coarse to give the ratio of the two units.
  const [size, unit] = Math.abs(net.value) >= 100
    ? [(uncertainty.expanded_mj * net.value) / terms.net, net.unit]
    : [uncertainty.expanded_mj, "MJ"];
  const share = uncertainty.percent !== null && uncertainty.percent < 100 ? `${number(uncertainty.percent, 2)} %, ` : "";
  return `± ${number(Number(size.toPrecision(2)))} ${unit} (${share}k = ${uncertainty.coverage_factor})`;
}

export function leftOut({ uncertainty }) {
  const listed = (names) => names?.join(", ").replaceAll("_", " ");
  const [omitted, assumed] = [listed(uncertainty?.left_out), listed(uncertainty?.assumed)];
  return [
    omitted && `The uncertainty leaves out, for want of a stated accuracy: ${omitted}.`,
    assumed && `The uncertainty rests on assumed accuracies, until the site states its own: ${assumed}.`,
  ].filter(Boolean).join(" ") || null;
}

export function uncertaintyLine(figures) {
  const note = (names, what) => names?.length > 0 && h("span.note", null, ` · ${counted(names.length, "source")} ${what}`);
  return h("p.uncertainty", { title: leftOut(figures) }, uncertaintyText(figures),
    note(figures.uncertainty?.left_out, "left out"), note(figures.uncertainty?.assumed, "assumed"));
}

function whyNoFigure(live) {
  if (live.transfer_id !== null) return live.quality === "bad" ? "Withheld" : "No figure yet";
  return live.phase === "opening_survey" ? "Taking the opening survey" : "No transfer is open";
}

export function energyPanel(live, view) {
  const open = live.transfer_id !== null;
  // With no ship at the berth, it is no fault that its instruments are silent.
  const judged = live.phase !== "idle";
  const quality = live.quality === "bad" && open ? "Bad: figure withheld" : undefined;
  const title = live.phase === "final" ? "Net energy, final" : "Net energy, provisional";
  return [
    heading(title, judged && badge(live.quality, quality)),
    live.net_energy ? hero(live, view) : h("p.hero.absent", null, whyNoFigure(live)),
    live.net_energy && uncertaintyLine(live),
    judged && live.reasons.length > 0
      ? scroller("Why the quality is not good", h("ul.reasons", null, live.reasons.map((reason) => h("li", null, sentence(reason)))))
      : live.net_energy && stats([
        ["Mass", number(live.mass_kg === null ? null : live.mass_kg / 1000), "t"],
        ["Liquid", number(live.liquid_temperature_c, 1), "°C"],
        ["Vapour", number(live.vapour_temperature_c, 1), "°C"],
        ["Pressure", number(live.pressure_mbar), "mbar a"],
      ]),
  ];
}

function bar(percent) {
  const share = Math.min(Math.max(percent ?? 0, 0), 100);
  const role = { role: "progressbar", "aria-label": "Share of the nominated volume", "aria-valuenow": percent };
  return svg("svg.bar", { viewBox: "0 0 100 4", preserveAspectRatio: "none", ...role },
    svg("rect.track", { width: 100, height: 4 }),
    svg("rect.moved", { width: share, height: 4 }),
    [25, 50, 75].map((x) => svg("line", { x1: x, x2: x, y1: 0, y2: 4 })));
}

function finish({ expected_finish: expected, timestamp }, closing) {
  if (closing) return ["Closing survey", dayAndTime(closing.ended)];
  if (!expected) return ["Expected finish", NONE];
  const leftS = (Date.parse(expected) - Date.parse(timestamp)) / 1000;
  return [`Expected finish, in ${leftS < 120 ? "under 2 min" : duration(leftS)}`, dayAndTime(expected)];
}

export function progressPanel(live, view) {
  const closed = live.phase === "provisional" || live.phase === "final";
  return [
    heading("Volume transferred"),
    h("div.volume", null,
      quantity((closed ? volume : number)(live.volume_m3), "m³"),
      live.progress_percent !== null && quantity(number(live.progress_percent, 1), "%")),
    bar(live.progress_percent),
    note(live.nominated_m3 ? `of ${number(live.nominated_m3)} m³ nominated` : "No volume is nominated"),
    stats([
      ["Flow rate", number(live.flow_m3_h), "m³/h"],
      finish(live, closed && view?.closing),
    ]),
  ];
}

/** Each term with the sign by which it enters the net. */
export function termsTable({ energy_mj: mj, operation }) {
  const rows = [
    ["Return gas", mj && -mj.return_gas],
    ["Engine gas", mj && (operation === "unload" ? -mj.engine : mj.engine)],
    ["Ship's lines", mj && mj.lines],
    ...(operation === "cool_down" ? [["Vapour phase", mj && mj.vapour_phase]] : []),
  ];
  const row = (kind, label, text) => h(`tr.${kind}`, null, h("th", { scope: "row" }, label), h("td.value", null, text));
  return h("table.terms", null, h("tbody", null,
    row("gross", "Gross", number(mj?.gross)),
    rows.map(([label, value]) => row("term", label, signed(value))),
    row("net", "Net", number(mj?.net))));
}

export const termsPanel = (live) => [heading("Gross to net", h("span.unit", null, "MJ")), termsTable(live)];
