// Variants of a network, ranked by what they cost over a study's years.

import { h, styled } from "../lib/dom.js";
import { HOUR_S, significant, fixed, money, percent } from "../lib/format.js";
import { planChart } from "./plan-chart.js";
import { card, figures, sentence, table, warnings } from "./parts.js";

/** @param {Outcome[]} outcomes @returns {View} */
export function comparisonView(outcomes) {
  const base = outcomes.find((it) => !it.name)?.appraisal;
  const currency = outcomes.find((it) => it.appraisal?.plan.currency)?.appraisal?.plan.currency ?? "";
  const faultOf = (/** @type {Outcome} */ { appraisal, error }) =>
    error ??
    (["", currency].includes(appraisal?.plan.currency ?? "") ? undefined : `its prices are not in ${currency}`);
  const failed = outcomes.filter(faultOf);
  const ranked = outcomes
    .flatMap((it) => (it.appraisal && !faultOf(it) ? { name: called(it), ...it.appraisal } : []))
    .map((it) => ({
      ...it,
      saving: (base?.yearly_cost ?? NaN) - it.yearly_cost,
      value: (base?.lifetime_cost ?? NaN) - it.lifetime_cost,
    }))
    .sort((a, b) => a.lifetime_cost - b.lifetime_cost);
  const [best, span] = [ranked[0], ranked.map((it) => it.value).concat(0)];
  const chosen = ranked.flatMap(({ name, choices }) => choices.map((it) => ({ name, ...it })));
  const body = [
    best &&
      figures(
        ["Best", best.name],
        ["Net present value", money(best.value, currency), "against the network as it is"],
        ["Bill", money(best.plan.cost, currency), `for ${fixed(best.plan.duration_s / HOUR_S, 0)} hours`],
      ),
    best &&
      card(
        "Each variant under its own best plan",
        table(ranked, [
          [
            "Variant",
            (it) => [it.name, it.plan.keep_controls && h("span", { class: "muted" }, " on its own controls")],
          ],
          ["kWh", (it) => fixed(it.plan.kwh, 0), "number"],
          ["Bill", (it) => fixed(it.plan.cost, 2), "number"],
          ["Leakage, m³", (it) => fixed(it.leakage_m3, 1), "number"],
          ["Risk", (it) => percent(it.low_pressure_risk), "number"],
          ["Capital", (it) => fixed(it.capital_cost, 0), "number"],
          ["Saves a year", (it) => fixed(it.saving, 0), "number"],
          ["Payback, years", (it) => fixed(it.saving > 0 ? it.capital_cost / it.saving : NaN, 1), "number"],
          ["Net present value", (it) => fixed(it.value, 0), "number"],
          ["", (it) => bar(it.value, Math.min(...span), Math.max(...span)), "wide"],
        ]),
        h("p", { class: "hint" }, "Risk is the chance of low pressure somewhere when demand differs from the model’s."),
      ),
    chosen.length > 0 &&
      card(
        "Chosen",
        table(chosen, [
          ["Variant", (it) => it.name],
          ["Element", (it) => sentence(it.element)],
          ["Field", (it) => it.field],
          ["Value", (it) => significant(it.value), "number"],
        ]),
      ),
    failed.length > 0 &&
      card(
        "Without a plan",
        table(failed, [
          ["Variant", called],
          ["Cause", (it) => sentence(faultOf(it) ?? ""), "wide"],
        ]),
      ),
    best && [
      h("h2", {}, `The plan for the best: ${best.name}`),
      warnings(best.plan.warnings),
      planChart(best.plan, {}),
    ],
  ];
  return { body };
}

/** @param {Outcome} outcome */
function called({ name }) {
  return name || "(as it is)";
}

/** From zero to `value`, on a scale from `low` to `high`. @param {number} value @param {number} low @param {number} high */
function bar(value, low, high) {
  const share = (/** @type {number} */ length) => `${(100 * length) / (high - low)}%`;
  const extent = { marginLeft: share(Math.min(0, value) - low), width: share(Math.abs(value)) };
  return high > low && styled(h("div", { class: value < 0 ? "amount loss" : "amount" }), extent);
}
