// The ship's own figures for a transfer: the fields to enter them, and how they differ from ours.

import { Refusal } from "./api.js";
import { h } from "./dom.js";
import * as field from "./fields.js";
import { capital, dateAndTime, decimalsOf, number, sentence, signed } from "./format.js";
import { badge, heading, note, scroller, table } from "./parts.js";

// A survey's figure for the whole ship, its key in a tank, and its words.
const COLUMNS = [
  ["volume_m3", "volume_m3", "Volume, m³"],
  ["liquid_temperature_c", "liquid_probes_c", "Liquid, °C"],
  ["vapour_temperature_c", "vapour_probes_c", "Vapour, °C"],
  ["pressure_mbar", "pressure_mbar", "Pressure, mbar a"],
];
const ENGINE_GAS = [[null, "As ours"], ["none", "None burnt"], ["flat", "The contract's flat rate"], ["mass", "Metered, kg"], ["volume", "Metered, m³ at reference conditions"]];
const LINES = [[null, "As ours"], [true, "Full"], [false, "Empty"]];

/** A row for each tank and one for the whole ship. An earlier entry is there to be corrected. */
function survey(name, view) {
  const earlier = view.ship_figures?.figures[name];
  const row = (tank, was) => ({
    tank,
    label: tank ? `Tank ${tank}` : "Whole ship",
    inputs: COLUMNS.map(([key, inTank, words]) => {
      const value = [was?.[tank ? inTank : key]].flat();
      return h("input.number", {
        value: value.length === 1 ? (value[0] ?? "") : "", autocomplete: "off", maxlength: 30,
        "aria-label": `${capital(name)}, ${tank ? `tank ${tank}` : "whole ship"}, ${words}`,
      });
    }),
  });
  const tanks = view[name].tanks.map((tank) => row(tank.name, earlier?.tanks?.find((one) => one.name === tank.name)));
  const ship = row(null, earlier);
  const lines = field.choice("Ship's lines", LINES, earlier?.lines_full ?? null);
  const typed = ({ inputs }) => COLUMNS.map((column, at) => [column, inputs[at].value.trim()]).filter(([, text]) => text);
  const read = () => {
    const value = Object.fromEntries(typed(ship).map(([[key], text]) => [key, text]));
    if (tanks.some((one) => typed(one).length)) {
      const lacking = tanks.find((one) => !one.inputs[0].value.trim());
      if (lacking) throw new Refusal(422, [`${name} survey: give the volume of tank ${lacking.tank} too, or the whole ship's figures alone`]);
      value.tanks = tanks.map((one) => ({
        name: one.tank,
        ...Object.fromEntries(typed(one).map(([[, key], text]) => [key, key.endsWith("probes_c") ? [text] : text])),
      }));
    }
    const full = lines.read();
    if (full.value !== null) value.lines_full = full.value;
    const shown = [...tanks, ship].filter((one) => typed(one).length).map((one) =>
      [`${capital(name)}, ${one.label.toLowerCase()}`, typed(one).map(([[, , words], text]) => words.replace(",", ` ${text}`)).join("; ")]);
    if (full.value !== null) shown.push([`${capital(name)}, lines`, full.lines[0][1]]);
    return { value: Object.keys(value).length ? value : null, lines: shown };
  };
  const cells = [...tanks, ship].map(({ label, inputs }) => [label, ...inputs]);
  const node = h("fieldset", null, h("legend", null, `${capital(name)} survey`),
    h("div.stated", null, table(["", ...COLUMNS.map(([, , words]) => words)], cells)), lines.node);
  return { node, read };
}

export function shipFiguresFields({ site, view }) {
  const earlier = view.ship_figures?.figures ?? {};
  const gas = earlier.engine_gas;
  return {
    opening: survey("opening", view),
    closing: survey("closing", view),
    method: field.choice("Engine gas", ENGINE_GAS, ENGINE_GAS.some(([one]) => one === gas?.method) ? gas.method : null),
    metered: field.amount("Engine gas metered", gas?.mass_kg ?? gas?.volume_m3),
    lng: field.composition("LNG", site.components, earlier.lng),
    return_gas: field.composition("Return gas", site.components, earlier.return_gas),
  };
}

export function shipFiguresRequest({ method, metered, ...figures }) {
  const key = { mass: "mass_kg", volume: "volume_m3" }[method];
  if (Boolean(key) !== (metered !== null)) throw new Refusal(422, ["engine gas: choose a meter and give its figure, or do neither"]);
  const given = { ...figures, engine_gas: method && { method, ...(key && { [key]: metered }) } };
  return { figures: Object.fromEntries(Object.entries(given).filter(([, value]) => value)) };
}

const figure = (text) => (text === null ? "" : Number.isNaN(Number(text)) ? text : number(Number(text), decimalsOf(text)));
const amount = (text) => signed(Number(text), decimalsOf(text));

function causeRows({ label, amount: size, beyond_own_uncertainty: large, parts }) {
  const place = (part) => [part.tank && `tank ${part.tank}`, part.survey, part.label !== label && part.label.toLowerCase()].filter(Boolean).join(", ") || "as stated";
  const withUnit = (text, unit) => (text === null ? "" : `${figure(text)} ${unit}`.trim());
  return [
    [h("strong", null, label, large && " *"), "", "", h("strong", null, amount(size))],
    ...parts.filter((part) => Number(part.amount)).map((part) =>
      [h("span.part", null, place(part)), withUnit(part.ours, part.unit), withUnit(part.theirs, part.unit), amount(part.amount)]),
  ];
}

export function shipFiguresPanel({ ship_figures: entry }) {
  if (!entry) return null;
  const found = entry.comparison;
  const entered = note(`Entered by ${entry.by}, ${dateAndTime(entry.time)}: ${entry.reason}. What the ship does not state is taken from ours.`);
  if (!found) return h("section.ship-figures.panel", null, heading("The ship's figures"), entered, entry.problems.map((problem) => note(sentence(problem))));
  const within = found.within_uncertainty;
  const share = found.percent === null ? "" : ` (${signed(found.percent, 3)} %)`;
  const rows = [...found.causes.flatMap(causeRows), [h("strong", null, "The ship's less ours"), "", "", h("strong", null, amount(found.difference))]];
  return h("section.ship-figures.panel.figures", null,
    heading("The ship's figures", badge(within ? "good" : "degraded", within ? "Within the uncertainty" : "Outside the uncertainty")),
    h("p", null, `They give ${figure(found.theirs.net_energy)} ${found.unit}: ${amount(found.difference)} ${found.unit}${share} against ours, whose uncertainty is ±\u00a0${figure(found.uncertainty)} ${found.unit}.`),
    scroller("Causes of the difference", table(["Cause", "Ours", "The ship's", found.unit], rows)),
    found.causes.some((cause) => cause.beyond_own_uncertainty) && note("* More than the uncertainty of its own measurements."),
    entered);
}
