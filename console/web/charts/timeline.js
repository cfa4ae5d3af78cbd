// Rows of charts on one time axis. Everything is placed in per cent, so it fits any screen or sheet of paper.

import { fill, h, styled } from "../lib/dom.js";
import { DAY_S, HOUR_S, elapsed } from "../lib/format.js";
import { firstFew } from "../views/parts.js";

/**
 * @typedef {object} Row
 * @property {string} title
 * @property {string} style
 * @property {string} [note] Shown under the title until the pointer is over the chart.
 * @property {(across: (time_s: number) => number) => Child} draw `across` gives a time's place in per cent.
 * @property {(time_s: number) => string} [read]
 */

const TICKS_S = [
  60,
  300,
  900,
  1800,
  ...[1, 2, 3, 6, 12].map((hours) => hours * HOUR_S),
  ...[1, 2, 7, 14, 30, 60].map((days) => days * DAY_S),
];
const MAX_ROWS = 40;

/**
 * @param {Row[]} rows
 * @param {{start_s?: number, end_s: number, clock?: (time_s: number) => string, ticks?: number}} axis
 */
export function timeline(rows, { start_s = 0, end_s, clock, ticks = 8 }) {
  const span_s = end_s - start_s || 1;
  const across = (/** @type {number} */ time_s) => (100 * (time_s - start_s)) / span_s;
  const tick_s = TICKS_S.find((step_s) => span_s / step_s <= ticks + 0.5) ?? Math.ceil(span_s / ticks / DAY_S) * DAY_S;
  const times_s = Array.from({ length: Math.floor(span_s / tick_s) + 1 }, (_, tick) => start_s + tick * tick_s);
  const label =
    clock ??
    ((/** @type {number} */ time_s) => (tick_s >= DAY_S ? `day ${1 + Math.floor(time_s / DAY_S)}` : elapsed(time_s)));
  const at = (/** @type {HTMLElement} */ element, /** @type {number} */ time_s) =>
    styled(element, { left: `${across(time_s)}%` });

  return firstFew(rows, MAX_ROWS, (shown) => {
    const notes = shown.map((row) => h("small", {}, row.note));
    const cursor = h("i", { class: "cursor", hidden: true });
    const grid = h(
      "div",
      { class: "grid" },
      times_s.map((time_s) => at(h("i"), time_s)),
      cursor,
    );
    const point = (/** @type {PointerEvent} */ event) => {
      const { left, width } = grid.getBoundingClientRect();
      const share = (event.clientX - left) / width;
      const isOver = event.type === "pointermove" && share >= 0 && share <= 1;
      const time_s = start_s + share * span_s;
      cursor.hidden = !isOver;
      if (isOver) fill(at(cursor, time_s), h("span", {}, label(time_s)));
      shown.forEach((row, index) => fill(notes[index], isOver && row.read ? row.read(time_s) : row.note));
    };
    const lane = (/** @type {Row} */ row, /** @type {number} */ index) =>
      h(
        "div",
        { class: `lane ${row.style}`, role: "group", "aria-label": row.title },
        h("div", { class: "title" }, h("span", { title: row.title }, row.title), notes[index]),
        h("div", { class: "plot" }, row.draw(across)),
      );
    const scale = () =>
      h(
        "div",
        { class: "axis" },
        times_s.map((time_s) => at(h("span", {}, label(time_s)), time_s)),
      );
    return h(
      "div",
      { class: "timeline", onpointermove: point, onpointerleave: point },
      grid,
      shown.length > 5 && scale(),
      shown.map(lane),
      scale(),
    );
  });
}

/** @param {([style: string, label: string] | false | undefined)[]} entries */
export function key(...entries) {
  return h(
    "ul",
    { class: "key" },
    entries.map((entry) => entry && h("li", {}, h("i", { class: entry[0] }), entry[1])),
  );
}
