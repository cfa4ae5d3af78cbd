// Water quality, in a simulation and in a plan.

import { h } from "../lib/dom.js";
import { DAY_S, HOUR_S, clockOf, elapsed, fixed, named } from "../lib/format.js";
import { aligned, graded } from "../map/layers.js";
import { card, figures, sentence, table } from "./parts.js";

/** No settled age is given as more. */
const YEAR_S = 365 * DAY_S;
const OVER_A_YEAR = "over a year";
/** How much of a chemical in each unit makes a kilogram, as a value times m³. */
const PER_KG = new Map([
  ["mg/l", 1e3],
  ["ug/l", 1e6],
]);

/** How a simulation's values are shown. @param {Api.QualitySummary} summary */
function scaleOf({ kind, name, unit }) {
  if (kind === "QUALITY_KIND_AGE") return { name: "age", symbol: "h", size: HOUR_S, decimals: 1 };
  if (kind === "QUALITY_KIND_TRACE")
    return { name: `share from ${named("node", name)}`, symbol: "%", size: 0.01, decimals: 1 };
  return { name, symbol: unit, size: 1, decimals: 3 };
}

/** @param {Api.Simulation} found @param {Api.NodeDescription[]} nodes @returns {Layer[]} */
export function qualityLayers({ times_s, summary: { quality }, nodes: series }, nodes) {
  if (!quality) return [];
  const [{ name, symbol, size }, own] = [scaleOf(quality), aligned(nodes, series)];
  const isChemical = quality.kind === "QUALITY_KIND_CHEMICAL";
  const layer = graded({
    // A capital would change a name such as "pH".
    name: isChemical ? name : sentence(name),
    unit: symbol,
    on: "nodes",
    size: nodes.length,
    times_s,
    // By then the water has had most time to leave its start values behind.
    first_step: times_s.length - 1,
    breaks: quality.kind === "QUALITY_KIND_TRACE" ? [1, 20, 40, 60, 80] : undefined,
    value: (node, step) => (own[node]?.quality[step] ?? NaN) / size,
  });
  return [{ ...layer, coloursStores: true }];
}

/** @param {Api.QualitySummary} quality @param {Api.NodeDescription[]} nodes */
export function qualitySummary(quality, nodes) {
  const [{ name, symbol, size, decimals }, { settled, mass_balance }] = [scaleOf(quality), quality];
  const label = (/** @type {string} */ which) => `${which} ${settled ? "settled " : ""}${name}`;
  const shown = (/** @type {number} */ value) =>
    settled && quality.kind === "QUALITY_KIND_AGE" && value >= YEAR_S
      ? sentence(OVER_A_YEAR)
      : `${fixed(value / size, decimals)} ${symbol}`;
  const place = (/** @type {string} */ id) =>
    named(nodes.find((it) => it.id === id)?.kind === "NODE_KIND_TANK" ? "tank" : "junction", id);
  /** @type {(which: string, at?: Api.QualityExtreme) => [string, string, string] | undefined} */
  const extreme = (which, at) => at && [label(which), shown(at.value), `at ${place(at.id)}, ${elapsed(at.time_s)}`];
  const perKg = quality.kind === "QUALITY_KIND_CHEMICAL" && PER_KG.get(quality.unit.toLowerCase());
  return h(
    "div",
    { class: "stack" },
    figures(
      [label("Mean"), shown(quality.mean), "of all nodes, with sources"],
      extreme("Lowest", quality.lowest),
      extreme("Highest", quality.highest),
      mass_balance && ["Mass balance", fixed(mass_balance.ratio, 5), "1 if all is accounted for"],
    ),
    mass_balance && perKg ? massTable(name, mass_balance, perKg) : undefined,
  );
}

/** @param {string} name @param {Api.MassBalance} balance @param {number} perKg */
function massTable(name, balance, perKg) {
  /** @type {(title: string, field: keyof Api.MassBalance) => Column<Api.MassBalance>} */
  const mass = (title, field) => [title, (it) => fixed(it[field] / perKg, perKg > 1e3 ? 5 : 2), "number"];
  return card(
    `Mass of ${name}, kg`,
    table(
      [balance],
      [
        mass("Start", "start"),
        mass("In", "inflow"),
        mass("Out", "outflow"),
        mass("Reacted", "reacted"),
        mass("End", "end"),
      ],
    ),
  );
}

/** @param {number | undefined} age_s */
function age(age_s) {
  return age_s === undefined ? "–" : age_s >= YEAR_S ? OVER_A_YEAR : `${fixed(age_s / HOUR_S, 1)} h`;
}

/** @param {Api.Plan} plan */
export function ageTable({ tanks, keep_controls }) {
  /** @type {Column<Api.TankPlan>} */
  const today = ["Greatest age today", (it) => age(it.today_age_s), "number"];
  const hasToday = !keep_controls && tanks.some((it) => it.today_age_s !== undefined);
  return (
    tanks.some((it) => it.age_s !== undefined) &&
    card(
      "Age of the water in the tanks",
      table(tanks, [
        ["Tank", (it) => it.id],
        ["Greatest age", (it) => age(it.age_s), "number"],
        ...(hasToday ? [today] : []),
      ]),
      h("p", { class: "hint" }, "The water would become this old if every day were the same."),
    )
  );
}

/** @param {Api.Plan} plan @param {Api.QualityPlan[]} limits */
export function qualityLimitTable(plan, limits) {
  const clock = clockOf(plan);
  /** @type {(limit: Api.QualityPlan, value?: number) => string} */
  const shown = ({ unit }, value) =>
    value === undefined ? "–" : unit === "h" ? age(value * HOUR_S) : `${fixed(value, 3)} ${unit}`.trim();
  const bound = (/** @type {Api.QualityPlan} */ it) =>
    `${it.is_minimum ? "at least" : "at most"} ${Number(it.bound.toPrecision(10))} ${it.unit}`.trim();
  /** @type {Column<Api.QualityPlan>} */
  const today = ["Worst today", (it) => shown(it, it.today_value), "number"];
  /** @type {Column<Api.QualityPlan>} */
  const cost = [plan.currency ? `Its cost, ${plan.currency}` : "Its cost", (it) => fixed(it.cost, 2), "number"];
  const hasToday = !plan.keep_controls && limits.some((it) => it.today_value !== undefined);
  const hasCost = limits.some((it) => it.cost !== undefined);
  return card(
    "Limits on quality",
    h(
      "div",
      { class: "records" },
      table(limits, [
        ["Name", (it) => it.name],
        ["Limit", bound, "number"],
        ["Worst", (it) => shown(it, it.value), "number"],
        ["Where", (it) => `${named("node", it.node)}, ${clock(it.time_s)}`],
        ...(hasToday ? [today] : []),
        ...(hasCost ? [cost] : []),
      ]),
    ),
    h(
      "p",
      { class: "hint" },
      "The values are those of a day that repeats.",
      hasCost && " A limit’s cost is how much less a plan without it was found to cost.",
    ),
  );
}
