// A pump plan, in words and figures.

import { h } from "../lib/dom.js";
import { HOUR_S, clockOf, count, fixed, money, percent } from "../lib/format.js";
import { card, figures, more, notice, sentence, table, warnings } from "./parts.js";
import { comparedWith, controlsName, planChart } from "./plan-chart.js";
import { ageTable, qualityLimitTable } from "./quality.js";
import { setPointTables } from "./set-points.js";

const BREACHES_SHOWN = 3;
/** A smaller amount of money would be shown as 0.00. */
const LEAST_AMOUNT = 0.005;

/** @param {Api.Plan} plan @returns {View} */
export function planView(plan) {
  return { body: [planSummary(plan), planChart(plan, {}), planTables(plan)] };
}

/** What comes before the chart. @param {Api.Plan} plan */
export function planSummary(plan) {
  return [verdict(plan), planOutcome(plan), plan.set_points && setPointTables(plan, plan.set_points)];
}

/** The warnings, the cost and the saving. @param {Api.Plan} plan */
export function planOutcome(plan) {
  return [warnings(plan.warnings), planFigures(plan), savingSplit(plan)];
}

/** What comes after the chart. @param {Api.Plan} plan */
export function planTables(plan) {
  const [clock, baseline] = [clockOf(plan), comparedWith(plan)];
  const hours = (/** @type {Runs} */ { runs }) => runs.reduce((sum, run) => sum + run.end_s - run.start_s, 0) / HOUR_S;
  const breaker = baseline?.logged_from ? "the logged runs" : "the file’s own controls";
  // A plan that an earlier version stored has no such list.
  const { quality = [] } = plan;
  return [
    tankTable(plan),
    ageTable(plan),
    quality.length > 0 && qualityLimitTable(plan, quality),
    costDetails(plan),
    baseline && baseline.breaches.length > 0 && card(`Limits that ${breaker} break`, breachList(baseline.breaches)),
    fallbackTable(plan),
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
    plan.pumps.length > 0 &&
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

/** A plan that an earlier version stored has no `holds`. @param {Api.Plan} plan */
export function doesHold({ holds, breaches }) {
  return holds ?? breaches.length === 0;
}

/** @param {Api.Plan} plan */
function verdict(plan) {
  const { share_of_draws_held: share, demand_range } = plan;
  const range = demand_range && h("p", {}, demandRange(demand_range));
  if (!doesHold(plan)) return notice("bad", "This plan does not hold", breachList(plan.breaches), range);
  const draws = share === undefined ? "" : ` The limits held in ${percent(share)} of draws of the demand.`;
  const [title, text] = plan.keep_controls
    ? ["Keep your controls", "Nothing cheaper was found that holds. This is what they do."]
    : plan.set_points
      ? ["These set-points hold", "They keep every limit in a full simulation, at each demand below."]
      : ["This plan holds", "It keeps every limit in a full simulation."];
  return notice("good", title, h("span", {}, text + draws), range);
}

/** @param {Api.DemandRange} range */
function demandRange({ lowest_factor, highest_factor, failure, failure_below, assurance }) {
  const share = (/** @type {number} */ factor) => `${fixed(100 * factor, 0)}%`;
  const below = failure_below && ` At ${share(lowest_factor - 0.01)}, ${failure_below}.`;
  const above = failure && ` At ${share(highest_factor + 0.01)}, ${failure}.`;
  return `From ${share(lowest_factor)} to ${share(highest_factor)} of the demand, ${assurance}.${below}${above}`;
}

/** @param {{message: string}[]} breaches */
export function breachList(breaches) {
  const list = (/** @type {{message: string}[]} */ some) =>
    h(
      "ul",
      {},
      some.map((it) => h("li", {}, sentence(it.message))),
    );
  return [list(breaches.slice(0, BREACHES_SHOWN)), more(breaches.slice(BREACHES_SHOWN), list)];
}

/** @param {Api.Plan} plan */
function planFigures(plan) {
  const [{ currency, no_saving_reason }, baseline] = [plan, comparedWith(plan)];
  const starts = plan.pumps.reduce((sum, pump) => sum + pump.starts, 0);
  const stored =
    baseline && Math.abs(baseline.extra_stored_value) >= LEAST_AMOUNT
      ? `, with ${fixed(baseline.extra_stored_value, 2)} for stored water`
      : "";
  const broken = baseline?.breaches.length ? `, and ${count(baseline.breaches.length, "limit")} broken` : "";
  return figures(
    ["Cost", money(plan.cost, currency), `for ${fixed(plan.duration_s / HOUR_S, 0)} hours`],
    baseline && [controlsName(baseline), money(baseline.cost, currency), `${fixed(baseline.kwh, 0)} kWh${broken}`],
    // A plan that breaks a limit saves nothing.
    baseline &&
      doesHold(plan) && ["Saving", money(baseline.saving, currency), shareOf(baseline, baseline.saving) + stored],
    Boolean(no_saving_reason) &&
      doesHold(plan) &&
      !plan.keep_controls && ["Saving", "None claimed", `as ${no_saving_reason}`],
    ["Energy", `${fixed(plan.kwh, 0)} kWh`, `peak ${fixed(plan.peak_kw, 0)} kW, ${count(starts, "start")}`],
    plan.carbon_kg !== undefined && [
      "Carbon",
      `${fixed(plan.carbon_kg, 1)} kg`,
      baseline?.carbon_kg === undefined
        ? ""
        : `against ${fixed(baseline.carbon_kg, 1)} kg ${baseline.logged_from ? "as logged" : "today"}`,
    ],
  );
}

/** @param {Api.Plan} plan */
function savingSplit(plan) {
  const baseline = comparedWith(plan);
  if (!baseline || !doesHold(plan)) return undefined;
  /** @type {[string, number][]} */
  const parts = [
    ["Saved by cheaper hours", baseline.saving_from_hours],
    ["Saved by less energy", baseline.saving_from_energy],
    ["Saved by using more of the tanks", baseline.saving_from_tanks],
  ];
  /** @type {(part: [string, number]) => [string, string, string]} */
  const figure = ([label, amount]) => [label, money(amount, plan.currency), shareOf(baseline, amount)];
  return parts.some(([, amount]) => Math.abs(amount) >= LEAST_AMOUNT) && figures(...parts.map(figure));
}

/** @param {Api.Baseline} baseline @param {number} amount */
function shareOf({ cost }, amount) {
  return percent(cost > 0 ? amount / cost : NaN);
}

/** @param {Api.Plan} plan */
function tankTable({ tanks, units: { length }, keep_controls }) {
  /** @type {[string, (tank: Api.TankPlan) => number | undefined][]} */
  const levels = [
    ["Start", (it) => it.start_level_m],
    ["Lowest", (it) => it.lowest_level_m],
    ["Lowest today", (it) => (keep_controls ? undefined : it.today_lowest_level_m)],
    ["Highest", (it) => it.highest_level_m],
    ["End", (it) => it.end_level_m],
    ["Target", (it) => it.target_level_m],
  ];
  /** @type {[string, (tank: Api.TankPlan) => string, "number"][]} */
  const columns = levels
    .filter(([, level_m]) => tanks.some((it) => level_m(it) !== undefined))
    .map(([title, level_m]) => [title, (it) => fixed((level_m(it) ?? NaN) / length.size, 2), "number"]);
  return (
    tanks.length > 0 &&
    card(`Levels of the tanks, ${length.symbol}`, table(tanks, [["Tank", (it) => it.id], ...columns]))
  );
}

/** The figures that only some plans have. @param {Api.Plan} plan */
function costDetails(plan) {
  const { cost, cost_at_file_step, changed_s } = plan;
  const differs = Math.abs(cost_at_file_step - cost) >= LEAST_AMOUNT;
  /** @type {[string, number | undefined, string][]} */
  const amounts = [
    ["Demand charge", plan.demand_cost || undefined, "It is part of the cost."],
    ["Bought water", plan.water_cost || undefined, "It is part of the cost."],
    [
      "Saved on site",
      Math.abs(plan.onsite_saving) >= LEAST_AMOUNT ? plan.onsite_saving : undefined,
      "Generation and batteries take this off the pumps’ energy. The cost allows for it.",
    ],
    ["Carbon at its price", plan.carbon_cost || undefined, "It is weighed against the cost, and is not part of it."],
    // Rounded up, it would claim more than was proved.
    ["Lower bound", plan.lower_bound && Math.floor(100 * plan.lower_bound) / 100, boundNote(plan)],
    ["Cost of safety", plan.safety_cost, "A plan for the mean demand would cost this much less."],
    ["Wear of the starts", plan.start_cost || undefined, "It is weighed against the cost, and is not part of it."],
    ["Cost at the file’s own step", differs ? cost_at_file_step : undefined, "The cost above is at a 60 s step."],
    [
      "Estimated gap",
      plan.estimated_gap,
      "Pumps that could switch at will might save this much more. It is not a bound.",
    ],
  ];
  const rows = amounts.flatMap(([name, amount, note]) =>
    amount === undefined ? [] : [[name, money(amount, plan.currency), note]],
  );
  if (plan.no_bound_reason) rows.push(["Lower bound", "None", `None is proved, as ${plan.no_bound_reason}.`]);
  if (changed_s !== undefined)
    rows.push([
      "Changed hours",
      fixed(changed_s / HOUR_S, 2),
      "The pumps and valves together differ from the previous plan for this long.",
    ]);
  return (
    rows.length > 0 &&
    card(
      "More figures",
      table(rows, [
        ["Figure", (row) => row[0]],
        ["Value", (row) => row[1], "number"],
        ["Meaning", (row) => row[2], "wide"],
      ]),
    )
  );
}

/** @param {Api.Plan} plan */
function boundNote(plan) {
  const { cost, lower_bound = cost } = plan;
  const gap = doesHold(plan) && cost > 0 ? ` At most ${percent((cost - lower_bound) / cost)} more could be saved.` : "";
  return `No plan that holds under these limits costs less.${gap}`;
}

/** @param {Api.Plan} plan */
function fallbackTable({ fallback, units: { length }, currency }) {
  if (!fallback) return undefined;
  const { cost, saving, breaches } = fallback.outcome;
  const bill = `On these levels the cost is ${money(cost, currency)}, which at equal storage is ${money(saving, currency)} over the plan’s.`;
  return card(
    "Fallback levels",
    table(fallback.triggers, [
      ["Pump", (it) => it.pump],
      ["Tank", (it) => it.tank],
      [`Start at, ${length.symbol}`, (it) => fixed(it.start_level_m / length.size, 2), "number"],
      [`Stop at, ${length.symbol}`, (it) => fixed(it.stop_level_m / length.size, 2), "number"],
      ["Speed", (it) => percent(it.speed), "number"],
    ]),
    h("p", {}, bill),
    breaches.length > 0 && [h("h3", {}, "Limits that they break"), breachList(breaches)],
  );
}
