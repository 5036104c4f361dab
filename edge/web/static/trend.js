// Net energy and flow rate over a transfer, with its surveys marked.

import { emptyPlot, roundTicks, scale, timeRange, valueAxis } from "./chart.js";
import { h, svg } from "./dom.js";
import { NONE, dayAndTime, exact, number, sentence, shortTime } from "./format.js";
import { heading } from "./parts.js";

const LEAST_GAP_MS = 15 * 60000;
const MULTIPLES = [[1e6, "million "], [1e3, "thousand "], [1, ""]];

/** The stored trend, up to a little after the closing survey, and then the live figure. */
export function trendPoints(trend, view, live) {
  const points = (trend?.points ?? []).map((point) => ({ ...point, time: Date.parse(point.time) }));
  const now = live && Date.parse(live.timestamp);
  if (live && !(points.at(-1)?.time >= now)) {
    points.push({ time: now, flow_m3_h: live.flow_m3_h, net_energy: live.net_energy?.value ?? null, unit: live.net_energy?.unit });
  }
  const until = view?.closing ? Date.parse(view.closing.ended) + LEAST_GAP_MS : Infinity;
  return points.filter((point) => point.time <= until);
}

/** Unbroken stretches. Nothing is drawn across a withheld figure, or a time with no record. */
function stretches(points, key) {
  const steps = points.slice(1).map((point, at) => point.time - points[at].time).sort((a, b) => a - b);
  const gap = Math.max(LEAST_GAP_MS, 5 * (steps[Math.floor(steps.length / 2)] ?? 0));
  const found = [];
  points.forEach((point, at) => {
    const before = points[at - 1];
    if (point[key] === null) return;
    if (!before || before[key] === null || Math.abs(point.time - before.time) > gap) found.push([]);
    found.at(-1).push(point);
  });
  return found;
}

function strip(frame, points, key, title, unit, [bottom, top, captionX]) {
  const values = points.map((point) => point[key]).filter((value) => value !== null);
  const high = Math.max(...values, 10);
  // Gauge noise just below zero is not worth a whole step of the axis.
  const low = Math.min(0, ...values.filter((value) => value < -0.02 * high));
  const ticks = roundTicks(low, high, (bottom - top) / (1.5 * frame.em));
  const y = scale(ticks.range, [bottom, top]);
  const [divisor, multiple] = high < 1e5 ? MULTIPLES.at(-1) : MULTIPLES.find(([size]) => high >= size);
  const drawn = stretches(points, key).map((stretch) => {
    const line = stretch.map((point) => `${frame.x(point.time)} ${y(point[key])}`).join("L");
    const floor = `V${y(0)}H${frame.x(stretch[0].time)}Z`;
    return [svg("path.area", { d: `M${line}${floor}` }), svg("path.line", { d: `M${line}h0` })];
  });
  return svg(`g.${key}`, null,
    valueAxis(frame, ticks, y, divisor),
    drawn,
    svg("text.caption", { x: captionX, y: top + 0.95 * frame.em }, unit ? `${title}, ${multiple}${unit}` : title));
}

function surveyMarks(frame, view) {
  const mark = (kind, survey, label) => {
    const x = frame.x(Date.parse(survey.ended));
    const narrow = frame.right - frame.left < 26 * frame.em;
    const side = x > (frame.left + frame.right) / 2 ? "end" : "start";
    return svg(`g.survey.${kind}`, null,
      svg("title", null, survey.reason ? `Superseded: ${survey.reason}` : dayAndTime(survey.ended)),
      svg("line", { x1: x, x2: x, y1: frame.top - frame.em / 3, y2: frame.bottom }),
      label && svg(`text.${side}`, { x, y: frame.top - 0.55 * frame.em }, `${label}${narrow ? "" : " survey"} ${shortTime(survey.ended)}`));
  };
  return [
    view.superseded.map((old) => mark("superseded", old)),
    view.opening && mark("opening", view.opening, "Opening"),
    view.closing && mark("closing", view.closing, "Closing"),
  ];
}

export function trendPanel(chart, view, points, problem) {
  const title = "Energy and flow";
  if (!view || !points.length) {
    const why = view ? "No trend is kept for this transfer" : "The trend starts with the opening survey";
    return [heading(title), emptyPlot(problem ? sentence(problem) : why)];
  }
  const unit = points.findLast((point) => point.unit)?.unit;
  // After a change of contract, earlier figures are in another unit and do not belong on this axis.
  const comparable = points.map((point) => (point.unit === unit ? point : { ...point, net_energy: null }));
  const at = chart.pointedAt(points);
  const net = at?.net_energy === null ? NONE : at && `${exact(at.net_energy)} ${at.unit}`;
  const readout = at ? `${dayAndTime(at.time)} · ${net} · ${number(at.flow_m3_h)} m³/h` : problem && `Not up to date: ${problem}`;
  const range = timeRange(view, points.map((point) => point.time));
  return [
    heading(title, h("span.readout", { role: "status" }, readout)),
    chart.plot("Net energy and flow rate over time", range, points, (frame) => {
      const divide = frame.top + 0.58 * (frame.bottom - frame.top);
      const opening = view.opening ? frame.x(Date.parse(view.opening.ended)) : Infinity;
      const captionX = (opening < frame.left + 8 * frame.em ? opening : frame.left) + frame.em / 2;
      return [
        strip(frame, comparable, "net_energy", "Net energy", unit, [divide - 0.6 * frame.em, frame.top, captionX]),
        strip(frame, points, "flow_m3_h", "Flow", "m³/h", [frame.bottom, divide + 0.6 * frame.em, captionX]),
        surveyMarks(frame, view),
      ];
    }),
  ];
}
