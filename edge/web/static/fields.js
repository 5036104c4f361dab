// Form fields. Each has `node`, and `read()`, which gives its value and its lines for the confirmation.
// Numbers are sent as they were typed, so that the gateway sees every digit.

import { Refusal } from "./api.js";
import { h } from "./dom.js";
import { NONE, capital, number } from "./format.js";
import { button, table } from "./parts.js";

const USUAL_COMPONENTS = ["methane", "ethane", "propane", "isobutane", "n_butane", "isopentane", "n_pentane", "n_hexane", "nitrogen", "carbon_dioxide"];

const labelled = (label, control) => h("label", null, h("span", null, label), control);
const input = (value, attributes) => h("input", { value: value ?? "", autocomplete: "off", maxlength: 500, ...attributes });
const typed = (control) => control.value.trim();
// Not inputmode "decimal": on a tablet that keypad has no minus sign.
const numberInput = (value, attributes) => input(value, { class: "number", maxlength: 30, ...attributes });

export function text(label, value, attributes) {
  const control = input(value, attributes);
  return { node: labelled(label, control), control, read: () => ({ value: typed(control), lines: [[label, typed(control) || NONE]] }) };
}

export function amount(label, value) {
  const control = numberInput(value);
  return { node: labelled(label, control), read: () => ({ value: typed(control) || null, lines: [[label, typed(control) || NONE]] }) };
}

/** `options` are pairs of a value and its words. With no `chosen` among them, one must be picked. */
export function choice(label, options, chosen) {
  const start = options.findIndex(([value]) => value === chosen);
  const control = h("select", { required: true },
    start < 0 && h("option", { value: "" }, "Choose…"),
    options.map(([, words], at) => h("option", { value: at, selected: at === start }, words)));
  const read = () => {
    const [value, words] = options[control.value] ?? [];
    return { value, lines: [[label, words]] };
  };
  return { node: labelled(label, control), read };
}

export function tick(label) {
  const control = h("input", { type: "checkbox" });
  return { node: h("label.tick", null, control, label), read: () => ({ value: control.checked, lines: control.checked ? [[label, "yes"]] : [] }) };
}

const group = (legend, ...children) => h("fieldset", null, h("legend", null, legend), ...children);
const pairs = (entries) => entries.map(([name, value]) => `${name} ${value}`).join("; ");

export function composition(label, components, known) {
  const controls = Object.keys(components).map((name) => [name, numberInput(known?.[name])]);
  const given = () => controls.filter(([, control]) => typed(control)).map(([name, control]) => [name, typed(control)]);
  const total = () => {
    const sum = given().reduce((all, [, value]) => all + Number(value.replace(",", ".")), 0);
    return Number.isNaN(sum) ? "not a number" : number(sum, 4);
  };
  const shown = h("output", null, total());
  const grid = (usual) => h("div.components", null, controls
    .filter(([name, control]) => (USUAL_COMPONENTS.includes(name) || control.value !== "") === usual)
    .map(([name, control]) => labelled(components[name], control)));
  const node = group(`${label}, mol %`, grid(true), h("details", null, h("summary", null, "Other components"), grid(false)), h("p.total", null, "Total ", shown));
  node.oninput = () => (shown.value = total());
  const read = () => {
    const named = given().map(([name, value]) => [components[name], value]);
    return named.length
      ? { value: Object.fromEntries(given()), lines: [[`${label}, mol %`, `${pairs(named)} (total ${total()})`]] }
      : { value: null, lines: [[label, NONE]] };
  };
  return { node, read };
}

export function sulphur() {
  const [rows, body] = [[], h("div.compounds")];
  const add = () => {
    const row = [input("", { maxlength: 100 }), numberInput("")];
    rows.push(row);
    body.append(labelled(`Compound ${rows.length}`, row[0]), labelled(`Amount ${rows.length}`, row[1]));
    return row[0];
  };
  add();
  const read = () => {
    const given = rows.map((row) => row.map(typed)).filter((row) => row.some(Boolean));
    if (new Set(given.map(([name]) => name.toLowerCase())).size < given.length) throw new Refusal(422, ["a sulphur compound is given twice"]);
    return { value: Object.fromEntries(given), lines: [["Sulphur, mg/m³", pairs(given) || NONE]] };
  };
  return { node: group("Sulphur, mg/m³", body, button("Add a compound", () => add().focus())), read };
}

const UNITS = { mm: "mm", c: "°C", mbar: "mbar a", m: "m, + by the stern", deg: "°, + to starboard" };

/** One row for each of the ship's instruments, beside what both surveys recorded. */
export function readings(view) {
  const recorded = (survey, key) => {
    const all = survey?.readings[key];
    if (!all) return NONE;
    const mean = all.reduce((sum, value) => sum + value) / all.length;
    return number(mean, key.endsWith("_m") || key.endsWith("_deg") ? 2 : 1);
  };
  const rows = Object.entries(view.reading_keys).map(([key, name]) => {
    const unit = UNITS[key.split("_").at(-1)];
    const label = capital(unit ? `${name}, ${unit}` : name);
    const value = numberInput("", { "aria-label": label });
    const struck = h("input", { type: "checkbox", "aria-label": `strike out ${name}`, onchange: () => (value.disabled = struck.checked) });
    return { key, label, value, struck };
  });
  const read = () => {
    const given = rows.filter(({ value, struck }) => struck.checked || typed(value))
      .map(({ key, label, value, struck }) => [key, struck.checked ? null : typed(value), label]);
    if (!given.length) throw new Refusal(422, ["enter or strike out at least one reading"]);
    return { value: Object.fromEntries(given), lines: given.map(([, value, label]) => [label, value ?? "struck out"]) };
  };
  const cells = rows.map(({ key, label, value, struck }) => [label, recorded(view.opening, key), recorded(view.closing, key), value, struck]);
  return { node: h("div.readings", null, table(["Reading", "Opening", "Closing", "New value", "Strike out"], cells)), read };
}
