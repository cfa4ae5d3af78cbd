// A plan's prices, runs and tank levels on one time axis.

import { linesRow } from "../charts/lines.js";
import { runsRow } from "../charts/runs.js";
import { key, timeline } from "../charts/timeline.js";
import { h } from "../lib/dom.js";
import { clockOf } from "../lib/format.js";
import { byId, card } from "./parts.js";

/**
 * @typedef {object} Extras
 * @property {Api.RiskAnalysis} [risk] The plan under uncertain demand.
 * @property {Limits} [limits]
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
export function planChart(plan, { risk, limits, editing }) {
  const baseline = comparedWith(plan);
  const [clock, others] = [clockOf(plan), byId(baseline?.pumps ?? [])];
  const runs = [...plan.pumps, ...plan.valves].map(({ id, runs }) => {
    const own = editing && {
      step_s: editing.step_s,
      end_s: plan.duration_s,
      onChange: (/** @type {Run[]} */ runs) => editing.onChange(id, runs),
    };
    return runsRow({
      title: id,
      runs,
      clock,
      others: others.get(id)?.runs,
      outages: limits?.pumps?.[id]?.off,
      editing: own,
    });
  });
  const hint =
    "Drag a run or its ends to have the change checked, or double-click to add one. On a run, the arrow keys move it, Shift and an arrow move its end, and Delete removes it.";
  return card(
    "",
    key(
      ["main", plan.keep_controls ? controlsName() : "Plan"],
      baseline && ["other", controlsName(baseline)],
      plan.tanks.length > 0 && ["limit", "Limits"],
      plan.tanks.length > 0 && ["target", "End level"],
      risk && ["band", "95% of demands"],
    ),
    timeline([...priceRows(plan), ...runs, ...plan.tanks.map((tank) => tankRow(plan, tank, risk))], {
      end_s: plan.duration_s,
      clock,
    }),
    editing && h("p", { class: "hint" }, hint),
  );
}

/** One for each different tariff that a pump pays. @param {Api.Plan} plan */
function priceRows({ pumps, currency }) {
  const payers = [...new Map(pumps.map((pump) => [JSON.stringify(pump.prices), pump])).values()];
  return payers.map(({ id, prices }) =>
    linesRow({
      title: payers.length > 1 ? `Price, ${id}` : "Price",
      unit: `${currency} per kWh`.trim(),
      series: [
        {
          times_s: prices.map((it) => it.start_s),
          values: prices.map((it) => it.price_per_kwh),
          steps: true,
          style: "price",
        },
      ],
    }),
  );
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
  if (other) series.push({ times_s, values: other.levels_m.map(shown), style: "other" });
  if (risk && spread) {
    const spreads = spread.level_std_m.map((std_m) => shown(BAND_WIDTH * std_m));
    series.push({ times_s: risk.times_s, values: spread.level_mean_m.map(shown), spreads, style: "unseen" });
  }
  const target = tank.target_level_m === undefined ? undefined : shown(tank.target_level_m);
  return linesRow({
    title: tank.id,
    unit: units.length.symbol,
    series,
    limits: [tank.min_level_m, tank.max_level_m].map((level_m) => Number(shown(level_m).toFixed(2))),
    target,
  });
}
