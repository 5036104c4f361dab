// Methane in each LNG analysis, the window in which analyses count, and why any does not.

import { emptyPlot, roundTicks, scale, timeRange, valueAxis } from "./chart.js";
import { h, svg } from "./dom.js";
import { SOURCES, dayAndTime, number, sentence } from "./format.js";
import { heading, icon, scroller, stats } from "./parts.js";

const LEAST_SPAN_MOL_PERCENT = 0.05;
const MOST_SPANS = 4;

/** "rejected" is abnormal: thrown out, or faulty. "unused" was simply not due. */
const verdict = (run) => (run.counted ? "counted" : run.discarded || !run.restorable ? "rejected" : "unused");

function mark(kind, x, y, size) {
  if (kind !== "rejected") return svg(`circle.run.${kind}`, { cx: x, cy: y, r: size });
  const arm = 1.5 * size;
  return svg("path.run.rejected", { d: `M${x - arm} ${y - arm}l${2 * arm} ${2 * arm}m0 ${-2 * arm}l${-2 * arm} ${2 * arm}` });
}

/** At the edge of the plot, pointing to where its value lies. */
function offScale(x, y, size, direction) {
  const arm = 1.5 * size;
  return svg("path.run.rejected", { d: `M${x - arm} ${y - 2.4 * arm * direction}l${arm} ${2 * arm * direction}l${arm} ${-2 * arm * direction}` });
}

function draw(frame, view, runs) {
  // A faulty run may say anything, so it does not set the scale, and stops at its edge.
  const sound = runs.filter((run) => run.restorable).map((run) => run.methane);
  const [low, high] = sound.length ? [Math.min(...sound), Math.max(...sound)] : [80, 100];
  const room = Math.max(LEAST_SPAN_MOL_PERCENT - (high - low), 0) / 2;
  const ticks = roundTicks(low - room, high + room, (frame.bottom - frame.top) / (2 * frame.em));
  const y = scale(ticks.range, [frame.bottom, frame.top]);
  const within = (value, [least, most]) => Math.min(Math.max(value, least), most);
  const [start, end] = view.window
    ? [view.window.start, view.window.end].map((time) => within(frame.x(Date.parse(time)), [frame.left, frame.right]))
    : [0, 0];
  const beyond = (run) => Math.sign(within(run.methane, ticks.range) - run.methane);
  const layer = (kind) => runs.filter((run) => verdict(run) === kind).map((run) => {
    const place = [frame.x(run.time), y(within(run.methane, ticks.range)), frame.em / 7];
    return beyond(run) ? offScale(...place, beyond(run)) : mark(kind, ...place);
  });
  const narrow = frame.right - frame.left < 30 * frame.em;
  const captionY = frame.top - 0.55 * frame.em;
  return [
    end > start && svg("rect.window", { x: start, width: end - start, y: frame.top, height: frame.bottom - frame.top }),
    valueAxis(frame, ticks, y),
    svg("text.caption", { x: frame.left, y: captionY }, `Methane, mol %${!narrow && runs.some(beyond) ? " (arrows: off the scale)" : ""}`),
    end > start && svg("text.caption.end", { x: frame.right, y: captionY }, narrow ? "Shaded: the window" : "Shaded: the counting window"),
    ["unused", "counted", "rejected"].map(layer),
  ];
}

/** 1, 2, 3, 7 as "no. 1–3, 7". The transfer's record has every number of a long list. */
function spans(numbers) {
  const found = [];
  for (const one of numbers) {
    if (found.at(-1)?.[1] === one - 1) found.at(-1)[1] = one;
    else found.push([one, one]);
  }
  if (found.length > MOST_SPANS) return `among no. ${numbers[0]}–${numbers.at(-1)}`;
  return `no. ${found.map(([first, last]) => (first === last ? first : `${first}–${last}`)).join(", ")}`;
}

function reasons(view, runs) {
  const groups = new Map();
  for (const kind of ["rejected", "counted", "unused"]) {
    for (const run of runs.filter((one) => verdict(one) === kind)) {
      const key = kind === "counted" ? kind : `${kind} ${run.reason} ${kind === "rejected" && run.analyser}`;
      if (!groups.has(key)) groups.set(key, { kind, reason: run.reason, analyser: run.analyser, numbers: [] });
      groups.get(key).numbers.push(run.number);
    }
  }
  const row = ({ kind, reason, analyser, numbers }) => {
    const text = { counted: "counted", unused: `not used: ${reason}`, rejected: `rejected: ${reason} (${analyser}, ${spans(numbers)})` }[kind];
    return h(`li.${kind}`, null, svg("svg", { viewBox: "0 0 12 12" }, mark(kind, 6, 6, 3)), `${numbers.length} ${text}`);
  };
  return h("ul.verdicts", null, view.gaps.map((gap) => h("li.rejected", null, icon("degraded"), sentence(gap))), [...groups.values()].map(row));
}

/** `figures` are those of the live message or of a result; `times` are the trend's. */
export function analysesPanel(chart, view, figures, times) {
  const runs = (view?.analyses ?? [])
    .filter((run) => run.stream === "lng")
    .map((run) => ({ ...run, time: Date.parse(run.time), methane: run.mol_percent.methane ?? 0 }))
    .sort((a, b) => a.time - b.time || a.counted - b.counted);
  // Redundant analysers can start together. A millisecond apart, each can be pointed at.
  runs.forEach((run, at) => at && (run.time = Math.max(run.time, runs[at - 1].time + 1)));
  const at = chart.pointedAt(runs);
  const inUse = figures?.composition && `In use: ${SOURCES[figures.composition.source]}`;
  const readout = at && `No. ${at.number}, ${at.analyser} · ${dayAndTime(at.time)} · ${number(at.methane, 3)} % · ${at.reason}`;
  return [
    heading("LNG analyses", h("span.readout", { role: "status" }, readout ?? inUse)),
    stats([
      ["Methane", number(figures?.composition?.mol_percent.methane, 3), "mol %"],
      ["Density", number(figures?.density_kg_m3, 2), "kg/m³"],
      ["Calorific value", number(figures?.gcv_mj_kg, 3), "MJ/kg"],
      ["Wobbe index", number(figures?.wobbe_mj_m3, 2), "MJ/m³"],
    ]),
    runs.length
      ? chart.plot("Methane in each analysis", timeRange(view, [...times, ...runs.map((run) => run.time)]), runs, (frame) => draw(frame, view, runs))
      : emptyPlot("No analyses yet"),
    scroller("Which analyses count", view && reasons(view, runs)),
  ];
}
