// A row of the timeline with values: lines, steps, bands and limits.

import { h, styled, svg } from "../lib/dom.js";
import { significant } from "../lib/format.js";
import { lastUpTo } from "./times.js";

/**
 * @typedef {object} Series
 * @property {number[]} times_s
 * @property {number[]} values
 * @property {string} [name] A word that tells it from the first series of its row.
 * @property {string} [style]
 * @property {boolean} [steps] Whether each value holds until the next time, or the end.
 * @property {number[]} [spreads] Half the width of a band round it.
 * @property {[low: number[], high: number[]]} [bounds] The edges of a band that is not even about it.
 */

/** In per cent of a row's height. Closer labels would overprint. */
const LABEL_GAP = 24;

/**
 * @param {object} chart
 * @param {string} chart.title
 * @param {string} chart.unit
 * @param {Series[]} chart.series
 * @param {number[]} [chart.limits]
 * @param {number} [chart.target] A value to end at.
 * @returns {import("./timeline.js").Row}
 */
export function linesRow({ title, unit, series, limits = [], target }) {
  const [first] = series;
  const edges = series.flatMap((one) => [one.values, ...(bandOf(one) ?? [])].flat());
  const all = [...edges, ...limits, ...(first.steps ? [0] : [])].filter(Number.isFinite);
  const [low, high] = [all.reduce((a, b) => Math.min(a, b), Infinity), all.reduce((a, b) => Math.max(a, b), -Infinity)];
  // Rounding noise in a steady series must not fill the chart.
  const isFlat = !(high - low > Math.max(1e-6, 1e-4 * Math.abs(high)));
  const down = (/** @type {number} */ value) =>
    isFlat ? (first.steps ? 100 : 50) : (100 * (high - value)) / (high - low);
  const labelled = isFlat
    ? all.slice(0, 1)
    : limits.length > 0
      ? limits
      : [Math.abs(low) < 1e-4 * high ? 0 : low, high];

  const apart = labelled.filter((value, at) => at === 0 || Math.abs(down(value) - down(labelled[0])) >= LABEL_GAP);
  // The two ends of a narrow range must not read the same.
  const digits = [3, 4].find((own) => new Set(apart.map((it) => significant(it, own))).size === apart.length) ?? 5;

  const draw = (/** @type {import("./timeline.js").Scale} */ { across, to_s }) => {
    const rules = limits.map((limit) => svg("path", { class: "limit", d: `M0 ${down(limit)}H100` }));
    const shapes = series.toReversed().map((one) => shape(one, across, down));
    const summary = `${title}, from ${significant(low)} to ${significant(high)} ${unit}`;
    const place = (/** @type {HTMLElement} */ element, /** @type {number} */ value) =>
      styled(element, { top: `${down(value)}%` });
    return [
      svg(
        "svg",
        { viewBox: "0 0 100 100", preserveAspectRatio: "none", role: "img", "aria-label": summary },
        rules,
        shapes,
      ),
      apart.map((value) => place(h("span", { class: "value" }, significant(value, digits)), value)),
      target !== undefined &&
        to_s >= (first.times_s.at(-1) ?? 0) &&
        place(h("i", { class: "target", title: `End level: ${significant(target)} ${unit}` }), target),
    ];
  };
  return {
    title,
    note: unit,
    style: first.steps ? "steps" : "lines",
    draw,
    times_s: first.times_s,
    read: (time_s) => series.filter((one) => one.style !== "unseen").flatMap((one) => reading(one, time_s, unit)),
    columns: series.flatMap((one) => columns(one, title, unit)),
  };
}

/** Its lower and its upper edge. @param {Series} series */
function bandOf({ values, spreads, bounds }) {
  return bounds ?? (spreads && [-1, 1].map((side) => values.map((value, at) => value + side * (spreads[at] ?? 0))));
}

/** @param {Series} series @param {number} time_s @param {string} unit */
function reading(series, time_s, unit) {
  const value = significant(valueAt(series, time_s), 4);
  const spread = series.spreads ? ` ± ${significant(valueAt({ ...series, values: series.spreads }, time_s), 2)}` : "";
  const range = series.bounds?.map((values) => significant(valueAt({ ...series, values }, time_s))).join(" to ");
  return [series.name ? `${series.name} ${value}` : `${value}${spread} ${unit}`, ...(range ? [range] : [])];
}

/** @param {Series} series @param {string} title @param {string} unit @returns {import("./timeline.js").Row["columns"]} */
function columns(series, title, unit) {
  const [name, band] = [
    `${title} ${series.name ?? ""}`.trim(),
    series.spreads && { ...series, values: series.spreads },
  ];
  /** @type {(heading: string, own: Series) => import("./timeline.js").Row["columns"][0]} */
  const column = (heading, own) => [`${heading}, ${unit}`, (time_s) => valueAt(own, time_s)];
  const edges = (series.bounds ?? []).map((values, at) =>
    column(`${name} ${["low", "high"][at]}`, { ...series, values }),
  );
  return [column(name, series), ...(band ? [column(`${name} ±`, band)] : []), ...edges];
}

/** @param {Series} series @param {(time_s: number) => number} across @param {(value: number) => number} down */
function shape(series, across, down) {
  const [{ times_s, values, style = "main", steps }, edges] = [series, bandOf(series)];
  const point = (/** @type {number} */ at, own = values) =>
    `${across(times_s[at]).toFixed(3)} ${down(own[at]).toFixed(2)}`;
  const known = [...values.keys()].filter((at) => Number.isFinite(values[at]));
  if (known.length === 0) return [];
  const hold = (/** @type {number} */ at) =>
    steps ? `H${at + 1 < values.length ? across(times_s[at + 1]).toFixed(3) : Math.max(100, across(times_s[at]))}` : "";
  const line = known.map((at) => `${Number.isFinite(values[at - 1]) ? "L" : "M"}${point(at)}${hold(at)}`).join("");
  const band = edges && [
    ...known.map((at) => point(at, edges[1])),
    ...known.toReversed().map((at) => point(at, edges[0])),
  ];
  return [
    band && svg("path", { class: "band", d: `M${band.join("L")}Z` }),
    steps && svg("path", { class: `area ${style}`, d: `${line}V${down(0)}H${across(times_s[0])}Z` }),
    svg("path", { class: `line ${style}`, d: line }),
  ];
}

/** @param {Series} series @param {number} time_s */
function valueAt({ times_s, values, steps }, time_s) {
  const at = lastUpTo(times_s, time_s);
  if (at < 0) return NaN;
  if (steps || times_s[at] === time_s || at + 1 >= values.length) return values[at];
  return values[at] + ((values[at + 1] - values[at]) * (time_s - times_s[at])) / (times_s[at + 1] - times_s[at]);
}
