// Numbers and times as people read them.

export const HOUR_S = 3600;
export const DAY_S = 86400;

/** @type {Map<number, Intl.NumberFormat>} */
const formats = new Map();

/** @param {Api.Value | undefined} value */
export function numeric(value) {
  return typeof value === "number" ? value : NaN;
}

/** @param {Api.Value | undefined} value @param {number} decimals */
export function fixed(value, decimals) {
  if (typeof value !== "number" || !Number.isFinite(value)) return "–";
  const format =
    formats.get(decimals) ??
    new Intl.NumberFormat("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
  formats.set(decimals, format);
  return format.format(Math.abs(value) < 0.5 / 10 ** decimals ? 0 : value).replace("-", "−");
}

/** With about so many significant digits. @param {number} value */
export function significant(value, digits = 3) {
  const size = Math.abs(value);
  const decimals = size < 1e-5 ? 0 : Math.min(5, Math.max(0, digits - 1 - Math.floor(Math.log10(size))));
  return fixed(value, decimals).replace(/(\.\d*[1-9])0+$|\.0+$/, "$1");
}

/** @param {number} value @param {number} uncertainty @param {number} decimals */
export function plusMinus(value, uncertainty, decimals) {
  return `${fixed(value, decimals)} ± ${fixed(uncertainty, decimals)}`;
}

/** @param {number} share */
export function percent(share) {
  return Number.isFinite(share) ? `${fixed(100 * share, 1)}%` : "–";
}

/** @param {number} amount @param {string} currency */
export function money(amount, currency) {
  return `${fixed(amount, 2)} ${currency}`.trim();
}

/** A value in SI, in a file's own unit. @param {number} value @param {Api.Unit} unit */
export function measure(value, unit, digits = 3) {
  return `${significant(value / unit.size, digits)} ${unit.symbol}`;
}

/** @param {number} number @param {string} noun */
export function count(number, noun) {
  return `${fixed(number, 0)} ${noun}${number === 1 ? "" : "s"}`;
}

/** An id with no letter would read as a quantity, as in "2 ft". @param {string} kind @param {string} id */
export function named(kind, id) {
  return /\p{L}/u.test(id) ? id : `${kind} ${id}`;
}

/** Hours and minutes from the start. @param {number} time_s */
export function elapsed(time_s) {
  return `${Math.floor(time_s / HOUR_S)}:${String(Math.floor(time_s / 60) % 60).padStart(2, "0")}`;
}

/** What a plan's local clock shows at a time, with the day if the plan is longer than one. @param {Pick<Api.Plan, "clock" | "duration_s">} plan */
export function clockOf(plan) {
  return (/** @type {number} */ time_s) => {
    const reading = plan.clock.findLast((it) => it.time_s <= time_s) ?? { time_s: 0, clock_s: 0 };
    const clock_s = (reading.clock_s + time_s - reading.time_s) % DAY_S;
    const clock = elapsed(clock_s).padStart(5, "0");
    const day = 1 + Math.round(((plan.clock[0]?.clock_s ?? 0) + time_s - clock_s) / DAY_S);
    return plan.duration_s > DAY_S + HOUR_S ? `day ${day} ${clock}` : clock;
  };
}

/** @param {string} timestamp */
export function moment(timestamp) {
  return new Date(timestamp).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
}

/** As `moment`, but on the timestamp's own clock, whatever the browser's zone. @param {string} timestamp */
export function wallClock(timestamp) {
  const time = new Date(`${timestamp.slice(0, 16)}Z`);
  return time.toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short", timeZone: "UTC" });
}

/** @param {string} from @param {string} until */
export function period(from, until) {
  return `${wallClock(from)} to ${wallClock(until)}`;
}

/** An enum's value in words: `LINK_KIND_PIPE` is "pipe". @param {string} value */
export function words(value) {
  return value.split("_").slice(2).join(" ").toLowerCase();
}

/** The least of 1, 2, 5, 10 and so on that is at least `size`. @param {number} size */
export function roundStep(size) {
  const decade = 10 ** Math.floor(Math.log10(size));
  return decade * ([1, 2, 5].find((factor) => factor * decade >= size * (1 - 1e-9)) ?? 10);
}

/** @param {Api.Units} units @returns {Api.Unit} */
export function velocityUnit({ length }) {
  return { symbol: `${length.symbol}/s`, size: length.size };
}

/** Its size is in mm. @param {Api.Units} units @returns {Api.Unit} */
export function diameterUnit({ length }) {
  return length.size === 1 ? { symbol: "mm", size: 1 } : { symbol: "in", size: 25.4 };
}

/** Of head lost in a thousand times its length. @param {Api.Units} units */
export function gradientSymbol({ length }) {
  return length.size === 1 ? "m/km" : "ft/1000 ft";
}
