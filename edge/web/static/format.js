// Numbers, times and words as the page writes them.

export const NONE = "—";
const NARROW_SPACE = "\u202f";
const WITH_UNIT = /(\d) (h|min|s|mm|°C|%)(?![a-z])/g;
const STAMP = /\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z/g;

/** Grouped with spaces, which no reader can take for a decimal mark. */
export function number(value, decimals = 0) {
  if (value === null || value === undefined) return NONE;
  const [whole, fraction] = Math.abs(value).toFixed(decimals).split(".");
  const grouped = whole.replace(/\B(?=(\d{3})+$)/g, NARROW_SPACE);
  const sign = value < 0 && /[1-9]/.test(whole + (fraction ?? "")) ? "−" : "";
  return sign + grouped + (fraction ? `.${fraction}` : "");
}

export function signed(value, decimals = 0) {
  const text = number(value, decimals);
  return value > 0 && /[1-9]/.test(text) ? `+${text}` : text;
}

export const decimalsOf = (value) => (String(value).split(".")[1] ?? "").length;

/** For a figure that the contract has rounded: every digit of it, and none rounded again. */
export const exact = (value, least = 0) => number(value, Math.max(least, decimalsOf(value)));

/** JSON drops last zeros. These are the decimals of the survey reports, and of a result's net energy. */
export const volume = (m3) => exact(m3, 3);
export const celsius = (degrees) => exact(degrees, 1);
export const netDecimals = (result) => decimalsOf(result?.certificate?.[`net_${result.net_energy.unit.toLowerCase()}`] ?? "");

export const energy = (net, result) => (net ? `${exact(net.value, netDecimals(result))} ${net.unit}` : NONE);

let zone = "UTC";
let formats;

/** A browser that does not know the site's zone shows UTC, and says so with every time. */
export function setTimeZone(name) {
  const made = (timeZone) => {
    const format = (options) => new Intl.DateTimeFormat("en-GB", { timeZone, hourCycle: "h23", ...options });
    const [day, minute] = [{ day: "numeric", month: "short" }, { hour: "2-digit", minute: "2-digit" }];
    return {
      day: format(day),
      date: format({ ...day, year: "numeric" }),
      minute: format(minute),
      second: format({ ...minute, second: "2-digit" }),
      zone: format({ timeZoneName: "short" }),
    };
  };
  try {
    [formats, zone] = [made(name), name];
  } catch {
    [formats, zone] = [made("UTC"), "UTC"];
  }
}
setTimeZone(zone);

const part = (kind, time) => formats[kind].format(new Date(time));
export const zoneAt = (time) =>
  formats.zone.formatToParts(new Date(time)).find((one) => one.type === "timeZoneName").value;
export const bareTime = (time) => part("minute", time);
export const bareDay = (time) => part("day", time);
export const shortTime = (time) => `${part("minute", time)} ${zoneAt(time)}`;
export const timeOfDay = (time) => `${part("second", time)} ${zoneAt(time)}`;
export const dayAndTime = (time) => `${part("day", time)} ${part("minute", time)} ${zoneAt(time)}`;
export const dateAndTime = (time) => `${part("date", time)} ${part("minute", time)} ${zoneAt(time)}`;
export const clock = (time) => `${part("date", time)}, ${timeOfDay(time)}`;

export function duration(seconds) {
  if (seconds < 120) return `${Math.floor(seconds)} s`;
  const minutes = Math.round(seconds / 60);
  if (minutes < 60) return `${minutes} min`;
  return `${Math.floor(minutes / 60)} h ${String(minutes % 60).padStart(2, "0")} min`;
}

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const words = (key) => capital(key.replaceAll("_", " "));

export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

/** The daemon's wording, with its times in the site's zone. A device's name keeps its case. */
export function sentence(text) {
  const local = text.replace(STAMP, (stamp) => (Number.isNaN(Date.parse(stamp)) ? stamp : dayAndTime(stamp)));
  const joined = local.replace(WITH_UNIT, "$1\u00a0$2");
  return /^[a-z][a-z-]* /.test(joined) ? capital(joined) : joined;
}

export const OPERATIONS = { unload: "Unloading", load: "Loading", cool_down: "Cool-down" };
export const SOURCES = {
  load_port: "load-port composition",
  chromatograph: "chromatograph",
  laboratory: "laboratory",
  agreed: "agreed composition",
};
