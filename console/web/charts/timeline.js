// Rows of charts on one time axis. Everything is placed in per cent, so it fits any screen or sheet of paper.

import { button, fill, h, styled } from "../lib/dom.js";
import { downloadTable } from "../lib/download.js";
import { HOUR_S, elapsed, significant } from "../lib/format.js";
import { patch } from "../lib/patch.js";
import { firstFew, table } from "../views/parts.js";
import { labelWidth, lastUpTo, ticks } from "./times.js";

/**
 * @typedef {object} Row
 * @property {string} title
 * @property {string} style
 * @property {string} [note] Shown under the title while no time is chosen.
 * @property {number[]} times_s Those at which it has values of its own.
 * @property {(scale: Scale) => Child} draw
 * @property {(time_s: number) => string[]} read
 * @property {[heading: string, value: (time_s: number) => number][]} columns
 */

/** The stretch that is in view. `across` gives a time's place in per cent. @typedef {{from_s: number, to_s: number, across: (time_s: number) => number}} Scale */

/**
 * @typedef {object} Axis
 * @property {string} name Of the chart, and of its download.
 * @property {number} [start_s]
 * @property {number} end_s
 * @property {number} [origin_s] For times that are dates: the midnight that the ticks and the download's hours count from.
 * @property {number} [now_s] It is marked with a line.
 * @property {(time_s: number) => string} [clock]
 * @property {Viewpoint} [viewpoint] Charts that replace each other can share one.
 * @property {(time_s: number) => void} [onChoose]
 */

/** The zoom, the chosen time, and whether the table is open. @typedef {{zoomed_s?: [number, number], chosen_s?: number, hasTable?: boolean}} Viewpoint */

const MAX_ROWS = 40;
const MIN_SPAN_S = HOUR_S;
const TABLE_ROWS = 30;
const KEYS = "The arrow keys go from time to time, and + and - zoom.";

/** @param {Row[]} rows @param {Axis} axis */
export function timeline(rows, axis) {
  return new Timeline(rows, axis).element;
}

export class Timeline {
  #tools = h("div", { class: "row chart-tools" });
  #lanes = h("div");
  #table = h("div");
  element = h("div", { class: "chart stack" }, this.#tools, this.#lanes, this.#table);
  #grid = h("div", { class: "grid" });
  #cursor = h("i", { class: "cursor" });
  #scales = [h("div", { class: "axis" }), h("div", { class: "axis" })];
  #readOut = h("div", { class: "unseen", "aria-live": "polite" });
  /** @type {{row: Row, note: HTMLElement}[]} */
  #notes = [];
  #limit = MAX_ROWS;
  #tableLimit = TABLE_ROWS;
  /** Where a mouse rests. @type {number | undefined} */
  #pointed_s;
  #rows;
  #axis;
  #times_s;

  /** @param {Row[]} rows @param {Axis} axis */
  constructor(rows, { start_s = 0, clock = elapsed, viewpoint = {}, ...axis }) {
    this.#rows = rows;
    this.#axis = { ...axis, start_s, clock, viewpoint };
    this.#times_s = timesOf(rows);
    if (viewpoint.zoomed_s && viewpoint.zoomed_s[1] > axis.end_s) viewpoint.zoomed_s = undefined;
    this.#drawLanes();
    this.#drawTable();
    new ResizeObserver(() => this.#drawTicks()).observe(this.#grid);
  }

  /** Shows later data, and keeps the zoom and the cursor. @param {Row[]} rows @param {Partial<Axis>} axis */
  update(rows, axis) {
    const { from_s, to_s } = this.#scale;
    [this.#rows, this.#times_s, this.#axis] = [rows, timesOf(rows), { ...this.#axis, ...axis }];
    if (this.#axis.viewpoint.zoomed_s) this.#show(from_s, to_s - from_s);
    else this.#drawLanes();
    this.#drawTable();
  }

  /** Reads out the values at the nearest time that has some, and brings that into view. @param {number} time_s */
  choose(time_s) {
    const [chosen_s, { from_s, to_s }] = [this.#nearest(time_s), this.#scale];
    [this.#axis.viewpoint.chosen_s, this.#pointed_s] = [chosen_s, undefined];
    if (chosen_s < from_s || chosen_s > to_s) this.#show(chosen_s - (to_s - from_s) / 2, to_s - from_s);
    else this.#point();
  }

  /** @returns {Scale} */
  get #scale() {
    const [from_s, to_s] = this.#axis.viewpoint.zoomed_s ?? [this.#axis.start_s, this.#axis.end_s];
    return { from_s, to_s, across: (time_s) => (100 * (time_s - from_s)) / (to_s - from_s || 1) };
  }

  /** @param {number} time_s */
  #nearest(time_s) {
    const at = Math.max(0, lastUpTo(this.#times_s, time_s));
    const [before_s = this.#axis.start_s, after_s = Infinity] = this.#times_s.slice(at, at + 2);
    return time_s - before_s <= after_s - time_s ? before_s : after_s;
  }

  /** @param {number} from_s @param {number} span_s */
  #show(from_s, span_s) {
    const { start_s, end_s, viewpoint } = this.#axis;
    const first_s = Math.max(start_s, Math.min(from_s, end_s - span_s));
    viewpoint.zoomed_s = span_s < end_s - start_s ? [first_s, first_s + span_s] : undefined;
    this.#drawLanes();
  }

  /** About the chosen time, if that is in view. @param {number} factor */
  #zoom(factor) {
    const [{ from_s, to_s }, { chosen_s = NaN }] = [this.#scale, this.#axis.viewpoint];
    const span_s = Math.max(MIN_SPAN_S, (to_s - from_s) / factor);
    this.#show((chosen_s >= from_s && chosen_s <= to_s ? chosen_s : (from_s + to_s) / 2) - span_s / 2, span_s);
  }

  #drawTools() {
    const [{ from_s, to_s }, { viewpoint }] = [this.#scale, this.#axis];
    const [span_s, isWhole] = [to_s - from_s, !viewpoint.zoomed_s];
    /** @type {(text: string, label: string, act: () => void, disabled: boolean) => Child} */
    const tool = (text, label, act, disabled) =>
      button(text, act, { class: "quiet", "aria-label": label, title: label, disabled });
    const toggle = () => {
      viewpoint.hasTable = !viewpoint.hasTable;
      this.#drawTools();
      this.#drawTable();
    };
    patch(
      this.#tools,
      tool("‹", "Earlier", () => this.#show(from_s - span_s / 2, span_s), from_s <= this.#axis.start_s),
      tool("›", "Later", () => this.#show(from_s + span_s / 2, span_s), to_s >= this.#axis.end_s),
      tool("+", "Show less time", () => this.#zoom(2), span_s <= MIN_SPAN_S),
      tool("−", "Show more time", () => this.#zoom(0.5), isWhole),
      button("Table", toggle, { class: "quiet", "aria-expanded": `${Boolean(viewpoint.hasTable)}` }),
      button("CSV", () => this.#download(), { class: "quiet" }),
    );
  }

  #drawLanes() {
    const scale = this.#scale;
    const render = (/** @type {Row[]} */ shown) => {
      this.#notes = shown.map((row) => ({ row, note: h("div", { class: "notes" }) }));
      const lanes = this.#notes.map(({ row, note }) =>
        h(
          "div",
          { class: `lane ${row.style}`, role: "group", "aria-label": row.title },
          h("div", { class: "title" }, h("span", { title: row.title }, row.title), note),
          h("div", { class: "plot" }, row.draw(scale)),
        ),
      );
      const attributes = {
        class: "timeline",
        role: "application",
        tabindex: 0,
        "aria-label": `Chart of ${this.#axis.name}. ${KEYS}`,
        "data-key": "timeline",
        onpointerdown: (/** @type {PointerEvent} */ event) => this.#hearPointer(event),
        onpointermove: (/** @type {PointerEvent} */ event) => this.#hearPointer(event),
        onpointerleave: () => this.#hover(undefined),
        onkeydown: (/** @type {KeyboardEvent} */ event) => event.target === event.currentTarget && this.#hearKey(event),
      };
      this.#drawTicks();
      const [top, bottom] = this.#scales;
      return h("div", attributes, this.#grid, shown.length > 5 && top, lanes, bottom, this.#readOut);
    };
    this.#drawTools();
    fill(
      this.#lanes,
      firstFew(this.#rows, this.#limit, render, (limit) => (this.#limit = limit)),
    );
  }

  #drawTicks() {
    const [scale, { start_s, end_s, origin_s, now_s = NaN, clock }] = [this.#scale, this.#axis];
    const times_s = ticks(scale, origin_s ?? start_s, this.#grid.clientWidth, labelWidth(clock(end_s)));
    const at = (/** @type {HTMLElement} */ element, /** @type {number} */ time_s) =>
      styled(element, { left: `${scale.across(time_s)}%` });
    fill(
      this.#grid,
      times_s.map((time_s) => at(h("i"), time_s)),
      now_s >= scale.from_s && now_s <= scale.to_s && at(h("i", { class: "now" }, h("span", {}, "Now")), now_s),
      this.#cursor,
    );
    for (const axis of this.#scales)
      fill(
        axis,
        times_s.map((time_s) => at(h("span", {}, clock(time_s)), time_s)),
      );
    this.#point();
  }

  /** @param {number | undefined} time_s */
  #hover(time_s) {
    this.#pointed_s = time_s;
    this.#point();
  }

  /** Puts the cursor where the mouse is, or else at the chosen time. */
  #point() {
    const time_s = this.#pointed_s ?? this.#axis.viewpoint.chosen_s;
    const share = time_s === undefined ? NaN : this.#scale.across(time_s);
    const shown_s = share >= 0 && share <= 100 ? time_s : undefined;
    this.#cursor.hidden = shown_s === undefined;
    if (shown_s !== undefined)
      fill(styled(this.#cursor, { left: `${share}%` }), h("span", {}, this.#axis.clock(shown_s)));
    const reach = (100 * labelWidth(this.#axis.clock(this.#axis.end_s))) / this.#grid.clientWidth;
    for (const label of this.#scales[1].querySelectorAll("span"))
      label.hidden = shown_s !== undefined && Math.abs(parseFloat(label.style.left) - share) < reach;
    for (const { row, note } of this.#notes)
      patch(
        note,
        (shown_s === undefined ? [row.note] : row.read(shown_s)).map((text) => h("small", {}, text)),
      );
  }

  /** A press chooses a time, and a mouse that only passes over reads it out. @param {PointerEvent} event */
  #hearPointer({ clientX, buttons }) {
    const [{ left, width }, { from_s, to_s }] = [this.#grid.getBoundingClientRect(), this.#scale];
    const share = (clientX - left) / width;
    if (share < -0.02 || share > 1.02) return this.#hover(undefined);
    const time_s = this.#nearest(from_s + share * (to_s - from_s));
    if (buttons && time_s >= from_s && time_s <= to_s) this.#chooseByHand(time_s);
    else this.#hover(time_s);
  }

  /** @param {KeyboardEvent} event */
  #hearKey(event) {
    const [{ chosen_s }, last] = [this.#axis.viewpoint, this.#times_s.length - 1];
    const now = lastUpTo(this.#times_s, chosen_s ?? this.#scale.from_s - 1);
    /** @type {Record<string, number | undefined>} */
    const steps = { ArrowLeft: now - 1, ArrowRight: now + 1, PageUp: now - 10, PageDown: now + 10, Home: 0, End: last };
    const step = steps[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (step !== undefined) {
      const time_s = this.#times_s[Math.max(0, Math.min(last, step))];
      this.#chooseByHand(time_s);
      const values = this.#notes.map(({ row }) => `${row.title} ${row.read(time_s).join(", ")}`);
      fill(this.#readOut, `${this.#axis.clock(time_s)}: ${values.join("; ")}`);
    } else if ("+=-".includes(event.key)) this.#zoom(event.key === "-" ? 0.5 : 2);
    else return;
    event.preventDefault();
  }

  /** @param {number} time_s */
  #chooseByHand(time_s) {
    this.choose(time_s);
    this.#axis.onChoose?.(time_s);
  }

  #drawTable() {
    /** @type {Column<number>[]} */
    const columns = this.#rows
      .flatMap((row) => row.columns)
      .map(([heading, value]) => [heading, (time_s) => significant(value(time_s), 4), "number"]);
    const { clock, viewpoint } = this.#axis;
    const onMore = (/** @type {number} */ limit) => ((this.#tableLimit = limit), this.#drawTable());
    patch(
      this.#table,
      viewpoint.hasTable && table(this.#times_s, [["Time", clock], ...columns], this.#tableLimit, onMore),
    );
  }

  #download() {
    const [columns, { name, clock, origin_s = 0 }] = [this.#rows.flatMap((row) => row.columns), this.#axis];
    downloadTable(name.replaceAll(" ", "-"), [
      ["Time", "Hours from the start", ...columns.map(([heading]) => heading)],
      ...this.#times_s.map((time_s) => [
        clock(time_s),
        (time_s - origin_s) / HOUR_S,
        ...columns.map(([, value]) => value(time_s)),
      ]),
    ]);
  }
}

/** @param {Row[]} rows */
function timesOf(rows) {
  return [...new Set(rows.flatMap((row) => row.times_s))].sort((a, b) => a - b);
}

/** @param {([style: string, label: string] | false | undefined)[]} entries */
export function key(...entries) {
  return h(
    "ul",
    { class: "key" },
    entries.map((entry) => entry && h("li", {}, h("i", { class: entry[0] }), entry[1])),
  );
}
