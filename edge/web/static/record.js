// One transfer as the journal has it: result, documents, surveys, analyses and actions.

import { transferPath } from "./api.js";
import { checksPanel } from "./checks.js";
import { h } from "./dom.js";
import { leftOut, termsTable, uncertaintyLine } from "./figures.js";
import { NONE, OPERATIONS, celsius, dateAndTime, decimalsOf, energy, exact, netDecimals, number, sentence, volume, words } from "./format.js";
import { badge, facts, heading, note, quantity, scroller, table } from "./parts.js";
import { shipFiguresPanel } from "./ship-figures.js";
import { transferRow } from "./status.js";

const MAIN_FILES = {
  "certificate.pdf": "Certificate",
  "evidence.zip": "Signed evidence",
  "opening-survey.pdf": "Opening survey",
  "closing-survey.pdf": "Closing survey",
  "no-certificate.txt": "Why there is no certificate",
};

// A column has as many decimals as its figures, within these bounds: a contract need not round them.
const SURVEY_DECIMALS = {
  corrected_level_mm: [0, 1],
  volume_m3: [3, 3],
  liquid_temperature_c: [1, 2],
  vapour_temperature_c: [1, 2],
  pressure_mbar: [0, 1],
};

export function listingPanel({ value, problem }, currentId, pager) {
  const rows = value?.transfers.map((transfer) => transferRow(transfer, transfer.id === currentId)) ?? [];
  return [
    heading("Transfers, newest first"),
    scroller("Transfers", rows.length ? h("ul.transfers", null, rows) : note(problem ? sentence(problem) : "None")),
    h("div.buttons", null, pager),
  ];
}

const list = (title, lines) =>
  lines?.length > 0 && [h("h3", null, title), h("ul.reasons", null, lines.map((line) => h("li", null, sentence(line))))];

const awaitedSignature = ({ status, approval }) =>
  status === "provisional" && approval.needs_countersignature && !approval.countersigned.length ? ["the other party's countersignature"] : [];

const signatures = ({ countersigned, finalised }) => [
  ...countersigned.map(({ by, party, time }) => `countersigned for ${party} by ${by}, ${dateAndTime(time)}`),
  ...(finalised ? [`finalised by ${finalised.by}, ${dateAndTime(finalised.time)}`] : []),
];

export function resultPanel(view) {
  const result = view.result;
  const figure = result?.net_energy;
  const standing = words(view.status) + (figure ? `, revision ${result.revision}` : "");
  const details = [OPERATIONS[view.operation], `contract ${view.contract}`, view.plan.reference, view.id, `opened ${dateAndTime(view.opened)}`];
  return [
    h("div.heading.title", null, h("h1", null, view.ship), h("span.standing", null, standing), figure && badge(result.quality)),
    note(details.filter(Boolean).join(" · ")),
    figure
      ? h("div.result", null,
        h("div", null, h("p.hero", null, quantity(exact(figure.value, netDecimals(result)), figure.unit)), uncertaintyLine(result)),
        facts([
          ["Volume", volume(result.volume_m3), "m³"],
          ["Mass", number(result.mass_kg), "kg"],
          ["Liquid", celsius(result.liquid_temperature_c), "°C"],
          ["Vapour", celsius(result.vapour_temperature_c), "°C"],
          ["Pressure", exact(result.pressure_mbar), "mbar a"],
        ]),
        h("div", null, note("Gross to net, MJ"), termsTable(result)))
      : h("p.hero.absent", null, view.status === "open" ? "No result yet" : "No result"),
    list("Before it can be final, it needs", result && [...result.needs, ...awaitedSignature(view)]),
    list("Signed", signatures(view.approval)),
    list("Warnings", result?.warnings),
    figure && leftOut(result) && note(leftOut(result)),
  ];
}

export function filesPanel(id, { value, problem }) {
  const names = value?.files.map(({ name }) => name) ?? [];
  const link = (name, text, kind) =>
    h(`a.${kind}`, { href: `/api/${transferPath(id)}/files/${name.split("/").map(encodeURIComponent).join("/")}`, download: true }, text);
  const [kept, others] = [true, false].map((old) => names.filter((name) => !(name in MAIN_FILES) && name.startsWith("revisions/") === old));
  const links = (some) => h("p.files", null, some.map((name) => link(name, name, "file")));
  return [
    heading("Documents"),
    names.length
      ? h("div.downloads", null, Object.keys(MAIN_FILES).filter((name) => names.includes(name)).map((name) => link(name, MAIN_FILES[name], "button")))
      : note(problem ? sentence(problem) : "None yet. They are written shortly after each survey."),
    links(others),
    links(kept.filter((name) => /\/(certificate[^/]*\.pdf|evidence\.zip)$/.test(name))),
  ];
}

function surveyPanel(name, view) {
  const survey = view[name];
  if (!survey) return h("section.panel", null, heading(`${words(name)} survey`), note("Not taken"));
  const columns = Object.entries(SURVEY_DECIMALS).map(([key, [least, most]]) =>
    [key, Math.min(Math.max(least, ...[survey, ...survey.tanks].map((of) => decimalsOf(of[key]))), most)]);
  const figures = (of) => columns.map(([key, decimals]) => (key in of ? number(of[key], decimals) : ""));
  const tanks = survey.tanks.map((tank) => [tank.name, tank.gauge ?? NONE, ...figures(tank)]);
  const manual = Object.entries(survey.manual).map(([key, entry]) =>
    `${view.reading_keys[key] ?? key} = ${entry.value ?? "struck out"}, by ${entry.by}: ${entry.reason}`);
  const superseded = view.superseded.filter((old) => old.survey === name).map((old) => `${old.ended}: ${old.reason}`);
  return h("section.panel.figures", null,
    heading(`${words(name)} survey`, badge(survey.quality)),
    note(`${words(survey.method)} · ${dateAndTime(survey.ended)} · trim ${number(survey.trim_m, 2)} m · list ${number(survey.list_deg, 2)}°`),
    scroller(`${name} survey`,
      table(["Tank", "Gauge", "Corrected level, mm", "Volume, m³", "Liquid, °C", "Vapour, °C", "Pressure, mbar a"], [...tanks, ["Ship", "", ...figures(survey)]])),
    list("Remarks", survey.reasons),
    list("Entered by hand", manual),
    list("Superseded surveys", superseded));
}

export function detailPanels(view) {
  const events = [
    ...view.actions.map(({ time, message }) => [time, message]),
    ...view.revisions.map((one) => [one.time, `${words(one.status)} result, revision ${one.revision}: ${energy(one.net_energy)}`]),
  ].sort(([a], [b]) => a.localeCompare(b));
  const runs = view.analyses.map((run) => [
    run.number, dateAndTime(run.time), run.analyser, run.stream === "lng" ? "LNG" : "Return gas",
    number(run.mol_percent.methane, 3), run.counted ? "Yes" : "No", sentence(run.reason),
  ]);
  const panel = (title, columns, rows) =>
    h("section.panel.long", null, heading(title), scroller(title, rows.length ? table(columns, rows) : note("None")));
  return [
    checksPanel(view.result),
    shipFiguresPanel(view),
    surveyPanel("opening", view),
    surveyPanel("closing", view),
    panel("Actions and results", ["Time", "What"], events.map(([time, text]) => [dateAndTime(time), text])),
    panel("Every analysis", ["No.", "Time", "Analyser", "Stream", "Methane, mol %", "Counts", "Reason"], runs),
  ];
}
