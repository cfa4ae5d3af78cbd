// A pump plan.

import { linesRow } from "../charts/lines.js";
import { runsRow } from "../charts/runs.js";
import { key, timeline } from "../charts/timeline.js";
import { h } from "../lib/dom.js";
import { HOUR_S, clockOf, count, fixed, money, percent } from "../lib/format.js";
import { byId, card, figures, notice, sentence, table, warnings } from "./parts.js";

/**
 * @typedef {object} Extras
 * @property {Api.RiskAnalysis} [risk] The plan under uncertain demand.
 * @property {Limits} [limits]
 * @property {{step_s: number, onChange: (id: string, runs: Run[]) => void}} [editing]
 */

/** Nineteen draws in twenty lie within this many standard deviations. */
export const BAND_WIDTH = 1.96;
const BREACHES_SHOWN = 3;

/** @param {Api.Plan} plan @returns {View} */
export function planView(plan) {
  return { body: [verdict(plan), planFigures(plan), planChart(plan, {}), planTables(plan)] };
}

/** @param {Api.Plan} plan */
export function verdict({ breaches, share_of_draws_held: share }) {
  if (breaches.length > 0) {
    const list = (/** @type {Api.Breach[]} */ some) =>
      h(
        "ul",
        {},
        some.map((it) => h("li", {}, sentence(it.message))),
      );
    const rest = breaches.slice(BREACHES_SHOWN);
    const more = rest.length > 0 && h("details", {}, h("summary", {}, `${rest.length} more`), list(rest));
    return notice("bad", "This plan does not hold", list(breaches.slice(0, BREACHES_SHOWN)), more);
  }
  const draws = share === undefined ? "" : ` They held in ${percent(share)} of draws of the demand.`;
  return notice("good", "This plan holds", h("span", {}, `It keeps every limit in a full simulation.${draws}`));
}

/** @param {Api.Plan} plan */
export function planFigures(plan) {
  const { baseline, currency } = plan;
  const starts = plan.pumps.reduce((sum, pump) => sum + pump.starts, 0);
  const stored =
    baseline && Math.abs(baseline.extra_stored_value) >= 0.005
      ? `, with ${fixed(baseline.extra_stored_value, 2)} for stored water`
      : "";
  const broken = baseline?.breaches.length ? `, and ${count(baseline.breaches.length, "limit")} broken` : "";
  return figures(
    ["Cost", money(plan.cost, currency), `for ${fixed(plan.duration_s / HOUR_S, 0)} hours`],
    baseline && [otherName(plan), money(baseline.cost, currency), `${fixed(baseline.kwh, 0)} kWh${broken}`],
    // A plan that breaks a limit saves nothing.
    baseline &&
      plan.breaches.length === 0 && [
        "Saving",
        money(baseline.saving, currency),
        percent(baseline.cost > 0 ? baseline.saving / baseline.cost : NaN) + stored,
      ],
    ["Energy", `${fixed(plan.kwh, 0)} kWh`, `peak ${fixed(plan.peak_kw, 0)} kW, ${count(starts, "start")}`],
  );
}

/** @param {Api.Plan} plan @param {Extras} extras */
export function planChart(plan, { risk, limits, editing }) {
  const [clock, others] = [clockOf(plan), byId(plan.baseline?.pumps ?? [])];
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
      outages: limits?.pumps[id]?.off,
      editing: own,
    });
  });
  const hint =
    "Drag a run or its ends to have the change checked, or double-click to add one. On a run, the arrow keys move it, Shift and an arrow move its end, and Delete removes it.";
  return card(
    "",
    key(
      ["main", "Plan"],
      plan.baseline && ["other", otherName(plan)],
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

/** @param {Api.Plan} plan */
export function planTables(plan) {
  const clock = clockOf(plan);
  const hours = (/** @type {Runs} */ { runs }) => runs.reduce((sum, run) => sum + run.end_s - run.start_s, 0) / HOUR_S;
  return [
    warnings(plan.warnings),
    plan.switches.length > 0 &&
      card(
        "Why each switch",
        table(plan.switches, [
          ["Time", (it) => clock(it.time_s)],
          ["Pump or valve", (it) => it.id],
          ["Then", (it) => (it.running ? "On" : "Off")],
          ["Reason", (it) => sentence(it.reason), "wide"],
        ]),
      ),
    card(
      "Pumps",
      table(plan.pumps, [
        ["Pump", (it) => it.id],
        ["Starts", (it) => fixed(it.starts, 0), "number"],
        ["Hours", (it) => fixed(hours(it), 2), "number"],
        ["m³", (it) => fixed(it.volume_m3, 0), "number"],
        ["kWh", (it) => fixed(it.kwh, 1), "number"],
        ["Cost", (it) => fixed(it.cost, 2), "number"],
      ]),
    ),
  ];
}

/** @param {Api.Plan} plan */
function otherName({ baseline }) {
  return baseline?.logged_from ? "As logged" : "The file’s own controls";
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
function tankRow({ units, baseline }, tank, risk) {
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
