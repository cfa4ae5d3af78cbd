// Times on a site's own clock, whatever the browser's zone. They are in seconds from 1970.

import { DAY_S, HOUR_S, count } from "./format.js";

/** @typedef {ReturnType<typeof newClock>} SiteClock */

/** Two clocks that are both right may differ by this much. */
const CLOCK_ERROR_S = 300;

/** @type {Map<string, SiteClock>} */
const clocks = new Map();

/** NaN if there is none. @param {string | undefined} timestamp */
export function seconds(timestamp) {
  return Date.parse(timestamp ?? "") / 1000;
}

/** @param {string} zone */
export function siteClock(zone) {
  const clock = clocks.get(zone) ?? newClock(isKnown(zone) ? zone : "UTC");
  clocks.set(zone, clock);
  return clock;
}

/** By the browser's clock. A simulated plant runs ahead of that. @param {number} time_s */
export function age(time_s) {
  const age_s = Date.now() / 1000 - time_s;
  if (age_s < -CLOCK_ERROR_S) return `${length(-age_s)} ahead of your clock`;
  return age_s < 60 ? "under a minute ago" : `${length(age_s)} ago`;
}

/** @param {number} length_s */
function length(length_s) {
  const [size_s, unit] =
    length_s < 2 * HOUR_S ? [60, "minute"] : length_s < 2 * DAY_S ? [HOUR_S, "hour"] : [DAY_S, "day"];
  return count(Math.floor(length_s / size_s), unit);
}

/** @param {string} zone */
function newClock(zone) {
  const format = (/** @type {Intl.DateTimeFormatOptions} */ parts) => {
    const own = new Intl.DateTimeFormat("en-GB", { timeZone: zone, hour: "2-digit", minute: "2-digit", ...parts });
    return (/** @type {number} */ time_s) => (Number.isFinite(time_s) ? own.format(1000 * time_s) : "–");
  };
  const exact = format({ second: "2-digit" });
  return {
    zone,
    /** As "Mon 06:15". */
    weekday: format({ weekday: "short" }),
    /** As "4 Jan 2027, 06:15:00". */
    dated: format({ day: "numeric", month: "short", year: "numeric", second: "2-digit" }),
    /** The start of its day, give or take any change of the clocks. @param {number} time_s */
    midnight(time_s) {
      const [hour, minute, second] = exact(time_s).split(":").map(Number);
      return Math.floor(time_s) - (hour * HOUR_S + minute * 60 + second);
    },
  };
}

/** The browser's list of zones may be older than the server's. @param {string} timeZone */
function isKnown(timeZone) {
  try {
    return Boolean(new Intl.DateTimeFormat("en-GB", { timeZone }));
  } catch {
    return false;
  }
}
