// What the charts share: scales, axes, and a cursor that follows the pointer or the arrow keys.

import { h, svg } from "./dom.js";
import { bareDay, bareTime, number, zoneAt } from "./format.js";

const MINUTE_MS = 60000;
const TIME_STEPS_MIN = [5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 10080, 43200];

export const scale = ([low, high], [from, to]) => (value) =>
  Math.round(10 * (from + ((value - low) / (high - low)) * (to - from))) / 10;

/** Round values that enclose `low` and `high`. */
export function roundTicks(low, high, most) {
  const rough = (high - low) / Math.max(most, 1);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
  const [first, last] = [Math.floor(low / step), Math.ceil(high / step)];
  const values = Array.from({ length: last - first + 1 }, (_, at) => (first + at) * step);
  return { values, range: [first * step, last * step], decimals: Math.max(0, -Math.floor(Math.log10(step))) };
}

export function valueAxis(frame, ticks, y, divisor = 1) {
  const label = (value) => (divisor === 1 ? number(value, ticks.decimals) : String(Number((value / divisor).toPrecision(6))));
  return ticks.values.map((value) => [
    svg("line.grid", { x1: frame.left, x2: frame.right, y1: y(value), y2: y(value) }),
    svg("text.tick.end", { x: frame.left - frame.em / 2, y: y(value) + frame.em / 4 }, label(value)),
  ]);
}

function timeAxis(frame, [start, end]) {
  const most = (frame.right - frame.left) / (4.5 * frame.em);
  const minutes = TIME_STEPS_MIN.find((step) => (end - start) / (step * MINUTE_MS) <= most);
  const step = minutes ? minutes * MINUTE_MS : end - start;
  // Ticks fall on the site's own hours, which need not be UTC's.
  const [hour, minute] = bareTime(start).split(":").map(Number);
  const midnight = Math.floor(start / MINUTE_MS - 60 * hour - minute) * MINUTE_MS;
  const [ticks, y] = [[], frame.bottom + 1.2 * frame.em];
  for (let time = midnight + Math.ceil((start - midnight) / step) * step; time <= end; time += step) {
    const [x, text] = [frame.x(time), bareTime(time)];
    const clear = x > frame.left + frame.em && x < frame.right - frame.em / 2;
    ticks.push(svg("line.axis", { x1: x, x2: x, y1: frame.bottom, y2: frame.bottom + frame.em / 4 }));
    if (clear) ticks.push(svg("text.tick.middle", { x, y }, text === "00:00" || step >= 1440 * MINUTE_MS ? bareDay(time) : text));
  }
  return [
    svg("line.axis", { x1: frame.left, x2: frame.right, y1: frame.bottom, y2: frame.bottom }),
    svg("text.tick", { x: 0, y }, zoneAt(end)),
    ticks,
  ];
}

/** The times that a transfer's charts span: its surveys, `times`, and a little room. */
export function timeRange(view, times) {
  const surveys = [view.opening, view.closing, ...view.superseded].filter(Boolean);
  const all = [...times, ...[view.opened, ...surveys.flatMap((one) => [one.started, one.ended])].map(Date.parse)];
  const [start, end] = [Math.min(...all), Math.max(...all)];
  const span = Math.max(end - start, 30 * MINUTE_MS);
  return [start - 0.015 * span, start + 1.015 * span];
}

export class Chart {
  #panel;
  #redraw;
  #pointed = null;
  #size = "";

  constructor(panel, redraw) {
    [this.#panel, this.#redraw] = [panel, redraw];
  }

  /** The item nearest to the cursor, if there is a cursor. Items have a `time` in ms. */
  pointedAt(items) {
    if (this.#pointed === null || !items.length) return null;
    const distance = (item) => Math.abs(item.time - this.#pointed);
    return items.reduce((best, item) => (distance(item) < distance(best) ? item : best));
  }

  #point(time) {
    this.#pointed = time;
    this.#redraw();
  }

  /** Whether the plot's box has changed its size since it was drawn. */
  get outgrown() {
    const box = this.#panel.querySelector(".plot:not(.empty)");
    return box?.clientWidth > 0 && this.#size !== `${box.clientWidth} ${box.clientHeight}`;
  }

  /** A plot that fills its box, so that lines and letters are never stretched. */
  plot(label, range, items, draw) {
    const box = this.#panel.querySelector(".plot");
    const [width, height] = [box?.clientWidth ?? 0, box?.clientHeight ?? 0];
    this.#size = `${width} ${height}`;
    const em = parseFloat(getComputedStyle(this.#panel).fontSize);
    if (width < 8 * em || height < 3 * em) return h("div.plot");
    const frame = { em, left: 3.4 * em, right: width - em / 2, top: 1.4 * em, bottom: height - 1.5 * em };
    frame.x = scale(range, [frame.left, frame.right]);
    const pointed = this.pointedAt(items);
    const follow = (event) => {
      const x = event.clientX - box.getBoundingClientRect().left;
      this.#point(scale([frame.left, frame.right], range)(x));
    };
    const step = (event) => {
      const stride = Math.ceil(items.length / 200);
      const at = pointed ? items.indexOf(pointed) : items.length - 1 + stride;
      const to = { ArrowLeft: at - stride, ArrowRight: at + stride, Home: 0, End: items.length - 1 }[event.key];
      if (to === undefined || !items.length) return;
      event.preventDefault();
      this.#point(items[Math.min(Math.max(to, 0), items.length - 1)].time);
    };
    const leave = (event) => event.pointerType === "touch" || this.#point(null);
    const handlers = { onpointermove: follow, onpointerdown: follow, onpointerleave: leave, onblur: leave, onkeydown: step };
    return h("div.plot", { tabindex: 0, role: "img", "aria-label": `${label}. The arrow keys read it.`, ...handlers },
      svg("svg", { width, height },
        draw(frame),
        timeAxis(frame, range),
        pointed && svg("line.cursor", { x1: frame.x(pointed.time), x2: frame.x(pointed.time), y1: frame.top, y2: frame.bottom })));
  }
}

export const emptyPlot = (text) => h("div.plot.empty", null, text);
