// A site's last day and a plan for its next, on one time axis. Times are in seconds from 1970.

import { linesRow } from "../charts/lines.js";
import { runsRow } from "../charts/runs.js";
import { Timeline, key } from "../charts/timeline.js";
import { fill, h } from "../lib/dom.js";
import { HOUR_S, named, numeric } from "../lib/format.js";
import { seconds, siteClock } from "../lib/site-clock.js";
import { byId } from "./parts.js";
import { priceRow } from "./prices.js";

/** @typedef {import("../charts/timeline.js").Row} Row */

/** It keeps its zoom, its cursor and its focus from one drawing to the next. */
export class SiteChart {
  element = h("div", { class: "stack" });
  /** @type {Timeline | undefined} */
  #timeline;
  #drawn = "";

  /** Without `samples`, it shows the plan alone. @param {Api.Site} site @param {Api.SitePlan | undefined} plan @param {{name: string, samples: boolean}} options */
  show(site, plan, { name, samples }) {
    const content = JSON.stringify(samples ? [site, plan] : plan);
    if (content === this.#drawn) return;
    this.#drawn = content;
    const [clock, now_s] = [siteClock(site.zone), seconds(site.time)];
    const end_s = Math.max(now_s + HOUR_S, plan ? seconds(plan.end_time) : 0);
    const start_s = samples ? seconds(site.sample_times[0] ?? site.time) : seconds(plan?.start_time);
    const [planned, from_s] = [byId(plan?.links ?? []), samples ? now_s : start_s];
    const rows = [
      ...(plan && plan.prices.length > 0 ? [pricesAhead(plan, site.currency)] : []),
      ...site.links.map((link) => {
        const orders = planned.get(link.id)?.orders ?? [];
        return linkRow(link, samples ? link.history : [], orders, { from_s, end_s, clock: clock.weekday });
      }),
      ...site.tanks.map((tank) => (samples ? tankRow(site, tank, plan) : plannedTankRow(site, tank, plan))),
    ];
    const origin_s = clock.midnight(start_s);
    const axis = { name, start_s, end_s, origin_s, now_s: samples ? now_s : undefined, clock: clock.weekday };
    if (this.#timeline) return this.#timeline.update(rows, axis);
    this.#timeline = new Timeline(rows, axis);
    const legend = key(samples && ["main", "Measured"], ["other", "Planned"], ["limit", "Limits"]);
    fill(this.element, legend, this.#timeline.element);
  }
}

/** @param {Api.SitePlan} plan @param {string} currency */
function pricesAhead({ prices, start_time }, currency) {
  const dated = prices.map((it) => ({ ...it, start_s: seconds(start_time) + it.start_s }));
  return priceRow("Price", dated, currency);
}

/**
 * What it did until `from_s`, and what it is to do from then on.
 * @param {Api.SiteLink} link
 * @param {Api.Order[]} history
 * @param {Api.Order[]} orders
 * @param {{from_s: number, end_s: number, clock: (time_s: number) => string}} span
 * @returns {Row}
 */
function linkRow(link, history, orders, { from_s, end_s, clock }) {
  const runs = (/** @type {Api.Order[]} */ all, /** @type {number} */ first_s, /** @type {number} */ last_s) =>
    all
      .map(({ time, running, setting }, at) => ({
        start_s: Math.max(first_s, seconds(time)),
        end_s: running ? Math.min(last_s, at + 1 < all.length ? seconds(all[at + 1].time) : Infinity) : -Infinity,
        speed: link.is_pump ? setting : undefined,
      }))
      .filter((run) => run.end_s > run.start_s);
  const ahead = runs(orders, from_s, end_s).map((run) => ({ ...run, isPlanned: true }));
  const title = named(link.is_pump ? "Pump" : "Valve", link.id);
  const row = runsRow({ title, runs: [...runs(history, -Infinity, from_s), ...ahead], clock });
  // Where neither says anything, it must not read as off.
  const isKnown = (/** @type {number} */ time_s) =>
    time_s >= seconds((time_s < from_s ? history : orders)[0]?.time) && time_s < end_s;
  return {
    ...row,
    read: (time_s) => (isKnown(time_s) ? row.read(time_s) : ["–"]),
    columns: row.columns.map(([heading, value]) => [heading, (time_s) => (isKnown(time_s) ? value(time_s) : NaN)]),
  };
}

/** The past has the levels of the plan that was then in force. @param {Api.Site} site @param {Api.SiteTank} tank @param {Api.SitePlan} [plan] */
function tankRow(site, tank, plan) {
  const [now_s, expected] = [seconds(site.time), plannedLevels(tank, plan)];
  const past = site.sample_times
    .map((time, at) => [seconds(time), numeric(tank.measured_m[at]), numeric(tank.planned_m[at])])
    .filter(([time_s]) => time_s < now_s);
  const points = [
    ...past,
    [now_s, tank.estimated ? NaN : (tank.level_m ?? NaN), between(expected, now_s)],
    ...expected.filter(([time_s]) => time_s > now_s).map(([time_s, level_m]) => [time_s, NaN, level_m]),
  ];
  const [times_s, measured, planned] = [0, 1, 2].map((column) => points.map((point) => point[column]));
  return levelRow(tank, site.length, [
    { times_s, values: measured },
    { times_s, values: planned, style: "other", name: "planned" },
  ]);
}

/** @param {Api.Site} site @param {Api.SiteTank} tank @param {Api.SitePlan} [plan] */
function plannedTankRow({ length }, tank, plan) {
  const [times_s, values] = [0, 1].map((column) => plannedLevels(tank, plan).map((point) => point[column]));
  return levelRow(tank, length, [{ times_s, values, style: "other" }]);
}

/** @param {Api.SiteTank} tank @param {Api.Unit} length @param {import("../charts/lines.js").Series[]} series In metres. */
function levelRow({ id, min_level_m, max_level_m }, { symbol, size }, series) {
  return linesRow({
    title: named("Tank", id),
    unit: symbol,
    series: series.map((one) => ({ ...one, values: one.values.map((level_m) => level_m / size) })),
    limits: [min_level_m, max_level_m].map((level_m) => Number((level_m / size).toFixed(2))),
  });
}

/** Each with its time. @param {Api.SiteTank} tank @param {Api.SitePlan} [plan] */
function plannedLevels({ id }, plan) {
  if (!plan) return [];
  const levels_m = plan.tanks.find((it) => it.id === id)?.levels_m ?? [];
  return levels_m.map((level_m, at) => [seconds(plan.start_time) + at * plan.level_step_s, level_m]);
}

/** NaN outside the points. @param {number[][]} points @param {number} time_s */
function between(points, time_s) {
  const after = points.findIndex(([own_s]) => own_s > time_s);
  if (after < 1) return NaN;
  const [[from_s, from], [to_s, to]] = points.slice(after - 1, after + 1);
  return from + ((to - from) * (time_s - from_s)) / (to_s - from_s);
}
