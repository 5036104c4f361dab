// Every operator action: what it does, when it makes no sense, and its fields.
// A form's context holds `site`, `berth`, `view` (the transfer, or null), `rights` and `choices`.

import { Refusal } from "./api.js";
import * as field from "./fields.js";
import { OPERATIONS, dayAndTime, energy, number, sentence } from "./format.js";
import { shipFiguresFields, shipFiguresRequest } from "./ship-figures.js";

const SURVEYS = [["opening", "Opening"], ["closing", "Closing"]];
const LINES_FULL = [["never", "At neither survey"], ["opening", "At the opening only"], ["closing", "At the closing only"], ["both", "At both surveys"]];
const ENGINE_GAS = [[null, "The ship's meter, if it has one"], ["meter", "Meter"], ["flat", "The contract's flat rate"], ["none", "None burnt"]];
const SHORE = [[false, "In other use too, or none"], [true, "Isolated: they check the cargo"]];
const SOURCES = [["cylinder_1", "Cylinder 1"], ["cylinder_2", "Cylinder 2"], ["cylinder_3", "Cylinder 3"], ["agreed", "Agreed by the parties"]];

function planFields({ site, choices }, plan) {
  const offered = (label, kind, chosen) => {
    const options = choices[kind].map(({ reference, name }) => [reference, name === reference ? name : `${name} (${reference})`]);
    return field.choice(label, options.some(([reference]) => reference === chosen) ? options : [[chosen, chosen], ...options], chosen);
  };
  return {
    ship: offered("Ship", "ships", plan.ship),
    contract: offered("Contract", "contracts", plan.contract),
    operation: field.choice("Operation", Object.entries(OPERATIONS), plan.operation),
    reference: field.text("Cargo reference", plan.reference),
    nominated_m3: field.amount("Nominated volume, m³", plan.nominated_m3),
    lines_full: field.choice("Ship's lines full", LINES_FULL, plan.lines_full),
    lines_volume_m3: field.amount("Lines' volume, m³, if not the ship file's", plan.lines_volume_m3),
    engine_gas: field.choice("Engine gas", ENGINE_GAS, plan.engine_gas),
    engine_gas_permission: field.text("Permission to burn gas", plan.engine_gas_permission),
    shore_isolated: field.choice("Shore tanks", SHORE, plan.shore_isolated),
    load_port_composition: field.composition("Load-port composition", site.components, plan.load_port_composition),
  };
}

function analysisField(view, wanted) {
  const words = (run) => {
    const stream = run.stream === "lng" ? "LNG" : "return gas";
    return `No. ${run.number} · ${stream} · ${dayAndTime(run.time)} · methane ${number(run.mol_percent.methane, 3)} % · ${run.reason}`;
  };
  return { analysis: field.choice("Analysis", view.analyses.filter(wanted).map((run) => [run.number, words(run)])) };
}

const closedToChange = ({ view }) => (!view ? "No transfer is open" : view.status === "aborted" ? "The transfer was aborted" : "");
const counted = (run) => run.counted;
const restorable = (run) => !run.counted && run.restorable;

const unaccepted = ({ result }) => result?.checks.filter((check) => check.status === "failed" && !check.accepted) ?? [];

const SIGNING = {
  obstacle: (context) => closedToChange(context) || { open: "There is no closing survey yet", final: "It is final already" }[context.view.status] || "",
  fields: () => ({}),
  // What is signed for must be what was shown.
  request: (_, { view }) => ({ revision: view.approval.draft }),
  facts: ({ view: { result, analyses, approval } }) => {
    const discarded = analyses.filter((run) => run.discarded).map((run) => run.number);
    return [
      ["Net energy", energy(result.net_energy, result)],
      ["Revision", approval.draft],
      ...result.needs.map((need) => ["Still needs", sentence(need)]),
      ...result.warnings.map((warning) => ["Warning", sentence(warning)]),
      ...(discarded.length ? [["The parties agree to discard analyses", discarded.join(", ")]] : []),
      ...approval.countersigned.map(({ by, party }) => [`Countersigned for ${party}`, by]),
    ];
  },
};

export const ACTIONS = {
  setup: {
    title: "Set up the next cargo",
    does: "Ship, contract, operation and load-port composition. An open transfer keeps its terms.",
    ofBerth: true,
    obstacle: () => "",
    fields: (context) => planFields(context, context.choices.next),
    request: (cargo) => ({ cargo }),
  },
  amend: {
    title: "Amend this cargo",
    does: "Correct the plan of a transfer that has opened.",
    onlyChanges: true,
    obstacle: closedToChange,
    fields: (context) => ({ ...planFields(context, context.view.plan), anew: field.tick("Read the ship's and the contract's files again") }),
    request: ({ anew, ...cargo }, { view: { plan } }) => {
      if (!anew && !Object.keys(cargo).length) throw new Refusal(422, ["nothing was changed"]);
      return { cargo: { ...(anew && { ship: plan.ship, contract: plan.contract }), ...cargo } };
    },
  },
  survey: {
    title: "Take or retake a survey",
    does: "Now, whatever the valves, the swell and the settling time.",
    obstacle: (context) => (context.view ? closedToChange(context) : ""),
    fields: ({ view }) => ({ survey: view ? field.choice("Survey", SURVEYS) : field.choice("Survey", SURVEYS.slice(0, 1), "opening") }),
  },
  manual: {
    title: "Enter readings by hand",
    does: "Replace a survey's readings. The certificate lists each one.",
    obstacle: closedToChange,
    fields: ({ view }) => ({ survey: field.choice("Survey", SURVEYS), values: field.readings(view) }),
  },
  exclude: {
    title: "Exclude an analysis",
    does: "Leave it out of the composition.",
    obstacle: (context) => closedToChange(context) || (context.view.analyses.some(counted) ? "" : "No analysis counts"),
    fields: ({ view }) => analysisField(view, counted),
  },
  restore: {
    title: "Restore an analysis",
    does: "Count one that was left out.",
    obstacle: (context) => closedToChange(context) || (context.view.analyses.some(restorable) ? "" : "None can be restored"),
    fields: ({ view }) => analysisField(view, restorable),
  },
  lab: {
    title: "Enter laboratory results",
    does: "A cylinder's or an agreed composition, and sulphur. Leave empty what you do not have.",
    obstacle: closedToChange,
    fields: ({ site }) => ({
      source: field.choice("Source", SOURCES, "cylinder_1"),
      lng: field.composition("LNG", site.components),
      return_gas: field.composition("Return gas", site.components),
      sulphur_mg_m3: field.sulphur(),
    }),
  },
  confirm: {
    title: "Confirm after a restore",
    does: "The ship at the berth and its cargo are still those of the opening survey. If they are not, abort the transfer.",
    obstacle: (context) => closedToChange(context) || (context.view.unconfirmed ? "" : "No restore has put it in doubt"),
    fields: () => ({}),
  },
  accept: {
    title: "Accept a failed check",
    does: "The result can then become final. It stays degraded, and the certificate names you.",
    obstacle: (context) => closedToChange(context) || (unaccepted(context.view).length ? "" : "No check is waiting for that"),
    facts: ({ view }) => unaccepted(view).map((check) => [check.title, `Failed: ${check.reasons.join("; ")}`]),
    fields: ({ view }) => ({ check: field.choice("Check", unaccepted(view).map((check) => [check, check.title])) }),
    // What is accepted must be what was shown.
    request: ({ check }) => ({ check: check.name, failure: check.failure }),
  },
  ship_figures: {
    title: "Enter the ship's figures",
    does: "From its printout, to be compared with ours. Leave empty what it does not give. Our result stays as it is.",
    obstacle: (context) => closedToChange(context) || (context.view.opening && context.view.result?.net_energy ? "" : "There is no result to compare with yet"),
    fields: shipFiguresFields,
    request: shipFiguresRequest,
  },
  countersign: {
    title: "Countersign",
    does: "Agree to this result for the other party. Any change to it needs your agreement again.",
    ...SIGNING,
  },
  finalise: {
    title: "Finalise",
    does: "Issue the final certificate. A later correction makes a new revision.",
    ...SIGNING,
  },
  abort: {
    title: "Abort the transfer",
    does: "It gets no certificate, and this cannot be undone. Its records stay.",
    grave: true,
    obstacle: (context) => closedToChange(context) || (context.view.revisions.some(({ status }) => status === "final") ? "It has been finalised" : ""),
    fields: () => ({}),
  },
};
