// The ship's tanks with their probes, its trim and list, and the shore tanks.

import { h, svg } from "./dom.js";
import { NONE, number, sentence, signed } from "./format.js";
import { badge, facts, heading, icon, note, scroller } from "./parts.js";

// A tank's drawing, in its own units.
const [LEFT, RIGHT, TOP, BOTTOM] = [2, 132, 9, 151];
const [PROBE_X, LABEL_X, LABEL_PITCH] = [104, 146, 15];
const SHIP_TANK = `M${LEFT + 26} ${TOP}H${RIGHT - 26}L${RIGHT} ${TOP + 30}V${BOTTOM - 16}L${RIGHT - 16} ${BOTTOM}H${LEFT + 16}L${LEFT} ${BOTTOM - 16}V${TOP + 30}Z`;
const SHORE_TANK = `M${LEFT} ${BOTTOM}V${TOP + 12}Q${(LEFT + RIGHT) / 2} ${TOP - 20} ${RIGHT} ${TOP + 12}V${BOTTOM}Z`;

const share = (mm, tank) => Math.min(Math.max(mm / tank.height_mm, 0), 1);

function vessel(id, outline, top, tank) {
  const known = tank.level_mm !== null && tank.height_mm !== null;
  const surface = known && BOTTOM - share(tank.level_mm, tank) * (BOTTOM - top);
  return [
    svg("clipPath", { id }, svg("path", { d: outline })),
    svg("path.vapour", { d: outline }),
    known && svg("g", { "clip-path": `url(#${id})` },
      svg("rect.liquid", { x: LEFT, width: RIGHT - LEFT, y: surface, height: BOTTOM - surface }),
      svg("line.surface", { x1: LEFT, x2: RIGHT, y1: surface, y2: surface })),
    svg(known ? "path.shell" : "path.shell.unknown", { d: outline }),
    !known && svg("text.no-level", { x: 54, y: 84 }, "no level"),
  ];
}

/** Heights for labels, from the top down: as near their probes as they can be without touching. */
function spread(heights, pitch) {
  const placed = [];
  heights.forEach((y, at) => {
    const lowest = BOTTOM - (heights.length - 1 - at) * pitch;
    placed.push(Math.min(Math.max(y, at ? placed[at - 1] + pitch : TOP), lowest));
  });
  return placed;
}

function probes(tank) {
  const fromTop = [...tank.probes].sort((a, b) => b.height_mm - a.height_mm);
  const heights = fromTop.map((probe) => BOTTOM - share(probe.height_mm, tank) * (BOTTOM - TOP));
  const pitch = Math.min(LABEL_PITCH, (BOTTOM - TOP) / Math.max(heights.length - 1, 1));
  const labels = spread(heights, pitch);
  return fromTop.map((probe, at) => {
    const failed = probe.temperature_c === null;
    const state = failed ? "failed" : probe.wet === null ? "unknown" : probe.wet ? "wet" : "dry";
    const y = heights[at];
    return svg(`g.probe.${state}`, null,
      svg("title", null, `Probe at ${number(probe.height_mm)} mm: ${state}`),
      svg("path.leader", { d: `M${PROBE_X} ${y}H${RIGHT + 3}L${LABEL_X - 3} ${labels[at]}` }),
      failed
        ? svg("path.mark", { d: `M${PROBE_X - 4} ${y - 4}l8 8m0-8l-8 8` })
        : svg("circle.mark", { cx: PROBE_X, cy: y, r: 3.6 }),
      svg("text", { x: 191, y: labels[at] + 4, "font-size": Math.min(pitch, 13) }, failed ? "no data" : number(probe.temperature_c, 1)));
  });
}

const marked = (quality, judged) => judged && quality !== "good" && badge(quality);

function shipTank(tank, at, judged) {
  const wet = tank.probes.filter((probe) => probe.wet).length;
  const label = `Tank ${tank.name}: level ${number(tank.level_mm)} mm, ${wet} of ${tank.probes.length} probes wet`;
  return h("article.tank", null,
    h("h3", null, `Tank ${tank.name}`, marked(tank.quality, judged)),
    svg("svg.vessel", { viewBox: "0 0 192 160", role: "img", "aria-label": label },
      vessel(`ship-tank-${at}`, SHIP_TANK, TOP, tank), probes(tank)),
    facts([
      ["Volume", number(tank.volume_m3, 1), "m³"],
      ["Level", number(tank.level_mm), "mm"],
      ["Pressure", number(tank.pressure_mbar), "mbar a"],
      ["Gauge", tank.gauge === "secondary" ? [icon("degraded"), " secondary"] : tank.gauge ?? NONE],
    ]));
}

function shoreTank(tank, at) {
  return h("article.tank.shore", { title: tank.reasons.map(sentence).join("\n") },
    h("h3", null, `Shore ${tank.name}`, marked(tank.quality, true)),
    svg("svg.vessel", { viewBox: "0 0 134 160", role: "img", "aria-label": `${tank.name}: level ${number(tank.level_mm)} mm` },
      vessel(`shore-tank-${at}`, SHORE_TANK, TOP + 12, tank)),
    facts([
      ["Volume", number(tank.volume_m3, 1), "m³"],
      ["Level", number(tank.level_mm), "mm"],
      ["Mass", number(tank.mass_kg === null ? null : tank.mass_kg / 1000), "t"],
      ["Liquid", number(tank.liquid_temperature_c, 1), "°C"],
    ]),
    tank.reasons.length > 0 && note(sentence(tank.reasons[0])));
}

// The stern is at the left, and the section is seen from astern. Both tilts are exaggerated.
const HULL = "M-52 -6h5v-11h11v11h5l4-6h62l4 6H56L45 9H-46Z";
const SECTION = "M-24 -7h4l5-8h30l5 8h4V5q0 4-4 4H-20q-4 0-4-4Z";

function attitude(label, value, unit, [positive, negative, level], outline, degreesPerUnit) {
  const shown = value === null ? null : Number(value.toFixed(2));
  const tilt = Math.min(Math.max((shown ?? 0) * degreesPerUnit, -9), 9);
  const side = shown === null ? "" : shown > 0 ? positive : shown < 0 ? negative : level;
  return h("div.attitude", null,
    svg("svg", { viewBox: "-60 -24 120 42", "aria-hidden": "true" },
      svg(shown === null ? "path.hull.unknown" : "path.hull", { d: outline, transform: `rotate(${tilt})` }),
      svg("line.water", { x1: -60, x2: 60, y1: 3, y2: 3 })),
    h("p", null, h("span.label", null, `${label} `), h("span.value", null, shown === null ? NONE : number(Math.abs(shown), 2) + unit)),
    note(side));
}

function shipToShore({ ship_to_shore: found, quality }) {
  if (!found) return null;
  const percent = found.difference_percent === null ? "" : ` (${signed(found.difference_percent, 2)} %)`;
  return h("span.pair", null, "Ship less shore ", h("span.value", null, `${signed(found.difference_m3)} m³${percent}`), marked(found.quality, found.quality !== quality));
}

export function tanksPanel(live) {
  const key = (state, text) => h("span.key", null, svg(`svg.probe.${state}`, { viewBox: "0 0 10 10" }, svg("circle.mark", { cx: 5, cy: 5, r: 3.6 })), text);
  return [
    heading("Tanks",
      h("span.legend", null, "Probes, °C:", key("wet", "wet"), key("dry", "dry")),
      h("span.pair", null, "On board ", h("span.value", null, live.on_board_m3 === null ? NONE : `${number(live.on_board_m3)} m³`)),
      shipToShore(live)),
    scroller("Tanks",
      live.tanks.map((tank, at) => shipTank(tank, at, live.phase !== "idle")),
      h("div.attitudes", null,
        attitude("Trim", live.trim_m, " m", ["by the stern", "by the head", "even keel"], HULL, -3),
        attitude("List", live.list_deg, "°", ["to starboard", "to port", "upright"], SECTION, 8)),
      live.shore_tanks.map(shoreTank)),
  ];
}
