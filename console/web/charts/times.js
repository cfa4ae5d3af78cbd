// Times on a chart's axis.

import { DAY_S, HOUR_S } from "../lib/format.js";

const TICKS_S = [
  ...[1, 5, 15, 30].map((minutes) => minutes * 60),
  ...[1, 2, 3, 6, 12].map((hours) => hours * HOUR_S),
  ...[1, 2, 4, 7, 14, 30, 60].map((days) => days * DAY_S),
];
/** No more than fit on paper, whose width is not known. */
const MAX_TICKS = 8;
const [LETTER_PX, GAP_PX] = [7, 10];

/** In pixels, with a gap to the next. @param {string} label */
export function labelWidth(label) {
  return label.length * LETTER_PX + GAP_PX;
}

/**
 * Round times in view, far enough apart for their labels.
 * @param {{from_s: number, to_s: number}} scale
 * @param {number} origin_s Ticks count from here.
 * @param {number} width_px Zero until the chart is on the page.
 * @param {number} label_px Of the widest label.
 */
export function ticks({ from_s, to_s }, origin_s, width_px, label_px) {
  const room = width_px > 0 ? Math.max(1, width_px / label_px) : Infinity;
  const least_s = (to_s - from_s) / Math.min(MAX_TICKS + 0.5, room);
  const tick_s = TICKS_S.find((step_s) => step_s >= least_s) ?? Math.ceil(least_s / DAY_S) * DAY_S;
  const first_s = origin_s + tick_s * Math.ceil((from_s - origin_s) / tick_s);
  return Array.from({ length: Math.floor((to_s - first_s) / tick_s) + 1 }, (_, tick) => first_s + tick * tick_s);
}

/** The position of the last of these rising times that is not after `time_s`, or -1. @param {number[]} times_s @param {number} time_s */
export function lastUpTo(times_s, time_s) {
  let [low, high] = [-1, times_s.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (times_s[middle] <= time_s) low = middle;
    else high = middle - 1;
  }
  return low;
}
