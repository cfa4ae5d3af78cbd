// A plan's prices, runs and tank levels on one time axis.

import { linesRow } from "../charts/lines.js";
import { runsRow } from "../charts/runs.js";
import { key, timeline } from "../charts/timeline.js";
import { h } from "../lib/dom.js";
import { clockOf, named } from "../lib/format.js";
import { byId, card } from "./parts.js";
import { priceRow } from "./prices.js";

/**
 * @typedef {object} Extras
 * @property {Api.RiskAnalysis} [risk] The plan under uncertain demand.
 * @property {Limits} [limits]
 * @property {import("../charts/timeline.js").Viewpoint} [viewpoint]
 * @property {{step_s: number, onChange: (id: string, runs: Run[]) => void}} [editing]
 */

/** Nineteen draws in twenty lie within this many standard deviations. */
export const BAND_WIDTH = 1.96;

/** What the plan is compared with. Controls that are kept are not compared with themselves. @param {Api.Plan} plan */
export function comparedWith({ baseline, keep_controls }) {
  return keep_controls && !baseline?.logged_from ? undefined : baseline;
}

/** @param {Api.Baseline} [baseline] */
export function controlsName(baseline) {
  return baseline?.logged_from ? "As logged" : "The file’s own controls";
}

/** @param {Api.Plan} plan @param {Extras} extras */
export function planChart(plan, { risk, limits, viewpoint, editing }) {
  const baseline = comparedWith(plan);
  const [clock, others] = [clockOf(plan), byId(baseline?.pumps ?? [])];
  const runs = [...plan.pumps, ...plan.valves].map(({ id, runs }, at) => {
    const own = editing && {
      step_s: editing.step_s,
      end_s: plan.duration_s,
      onChange: (/** @type {Run[]} */ runs) => editing.onChange(id, runs),
    };
    return runsRow({
      title: named(at < plan.pumps.length ? "Pump" : "Valve", id),
      runs,
      clock,
      others: others.get(id)?.runs,
      outages: limits?.pumps?.[id]?.off,
      editing: own,
    });
  });
  const hint =
    "Drag a run or its ends to have the change checked. Double-click or double-tap to add or remove one. On a run, the arrow keys move it, Shift and an arrow move its end, and Delete removes it.";
  return card(
    "",
    key(
      ["main", plan.keep_controls ? controlsName() : plan.set_points ? "Under the set-points" : "Plan"],
      baseline && ["other", controlsName(baseline)],
      plan.tanks.length > 0 && ["limit", "Limits"],
      plan.tanks.some((it) => it.target_level_m !== undefined) && ["target", "End level"],
      risk && ["band", "95% of demands"],
    ),
    timeline(
      [...priceRows(plan), ...runs, ...plan.tanks.map((tank) => tankRow(plan, tank, risk)), ...meterRows(plan)],
      {
        name: plan.breaches.length > 0 ? "plan that DOES NOT HOLD" : "plan",
        end_s: plan.duration_s,
        clock,
        viewpoint,
      },
    ),
    editing && h("p", { class: "hint" }, hint),
  );
}

/** One for each different tariff that a pump pays. @param {Api.Plan} plan */
function priceRows({ pumps, currency }) {
  const payers = [...new Map(pumps.map((pump) => [JSON.stringify(pump.prices), pump])).values()];
  return payers.map(({ id, prices }) => priceRow(payers.length > 1 ? `Price, ${id}` : "Price", prices, currency));
}

/** What each meter of the limits sees, and what its battery does. @param {Api.Plan} plan */
function meterRows({ meters = [] }) {
  /** @type {<T extends {start_s: number}>(title: string, unit: string, entries: T[], value: (entry: T) => number, steps: boolean) => import("../charts/timeline.js").Row[]} */
  const row = (title, unit, entries, value, steps) => {
    const series = [{ times_s: entries.map((it) => it.start_s), values: entries.map(value), steps }];
    // Unlike the prices, these follow from the runs, and are dimmed as the levels are.
    return entries.length > 0 ? [{ ...linesRow({ title, unit, series }), style: "lines" }] : [];
  };
  // A plan that an earlier version stored has no batteries.
  return meters.flatMap(({ id, loads, battery = [] }) => [
    ...row(named("Meter", id), "kW", id ? loads : [], (it) => it.kw, true),
    ...row(`Battery ${id}`, "kW charging", battery, (it) => it.charge_kw, true),
    ...row(`Battery ${id}`, "kWh stored", battery, (it) => it.stored_kwh, false),
  ]);
}

/** @param {Api.Plan} plan @param {Api.TankPlan} tank @param {Api.RiskAnalysis} [risk] */
function tankRow(plan, tank, risk) {
  const [{ units }, baseline] = [plan, comparedWith(plan)];
  const shown = (/** @type {number} */ level_m) => level_m / units.length.size;
  const times_s = tank.levels_m.map((_, at) => at * tank.level_step_s);
  const [other, spread] = [
    baseline?.tanks.find((it) => it.id === tank.id),
    risk?.tanks.find((it) => it.id === tank.id),
  ];
  /** @type {import("../charts/lines.js").Series[]} */
  const series = [{ times_s, values: tank.levels_m.map(shown) }];
  if (other)
    series.push({
      times_s,
      values: other.levels_m.map(shown),
      style: "other",
      name: baseline?.logged_from ? "logged" : "today",
    });
  if (risk && spread) {
    const spreads = spread.level_std_m.map((std_m) => shown(BAND_WIDTH * std_m));
    series.push({
      times_s: risk.times_s,
      values: spread.level_mean_m.map(shown),
      spreads,
      style: "unseen",
      name: "mean",
    });
  }
  const target = tank.target_level_m === undefined ? undefined : shown(tank.target_level_m);
  return linesRow({
    title: named("Tank", tank.id),
    unit: units.length.symbol,
    series,
    limits: [tank.min_level_m, tank.max_level_m].map((level_m) => Number(shown(level_m).toFixed(2))),
    target,
  });
}
