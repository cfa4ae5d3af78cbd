// A backtest: what came of replanning against a simulated plant.

import { h } from "../lib/dom.js";
import { count, fixed, percent } from "../lib/format.js";
import { card, notice, table } from "./parts.js";
import { planChart } from "./plan-chart.js";
import { breachList, doesHold, planOutcome, planTables } from "./plan.js";

/** @param {Api.BacktestReport} report @returns {View} */
export function backtestView({ outcome, plans, best_efforts, demand_factors }) {
  const { baseline, breaches } = outcome;
  const efforts = h(
    "p",
    {},
    `Of ${count(plans, "plan")}, ${fixed(best_efforts, 0)} could not keep every limit and margin at the forecast.`,
  );
  const starts = outcome.pumps.reduce((sum, pump) => sum + pump.starts, 0);
  /** @type {[string, (side: Pick<Api.Baseline, "cost" | "kwh" | "volume_m3" | "starts" | "breaches">) => string][]} */
  const rows = [
    ["Cost", (it) => fixed(it.cost, 2)],
    ["kWh", (it) => fixed(it.kwh, 1)],
    ["kWh per m³", (it) => fixed(it.kwh / it.volume_m3, 4)],
    ["Starts", (it) => fixed(it.starts, 0)],
    ["Broken limits", (it) => fixed(it.breaches.length, 0)],
  ];
  const body = [
    doesHold(outcome)
      ? notice("good", "No limit broke in the backtest", efforts)
      : notice("bad", "Limits broke in the backtest", breachList(breaches), efforts),
    planOutcome(outcome),
    card(
      "Replanning beside the file’s own controls",
      table(rows, [
        ["Figure", ([name]) => name],
        ["Replanned", ([, figure]) => figure({ ...outcome, starts }), "number"],
        ["Own controls", ([, figure]) => (baseline ? figure(baseline) : "–"), "number"],
      ]),
      h("p", {}, `Each day’s demand beside its forecast: ${demand_factors.map(percent).join(", ")}`),
    ),
    planChart(outcome, {}),
    planTables(outcome),
  ];
  return { body };
}
