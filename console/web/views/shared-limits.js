// A fleet that is planned as one: its load against its caps, what each shared limit costs, and its transfers.

import { linesRow } from "../charts/lines.js";
import { key, timeline } from "../charts/timeline.js";
import { h } from "../lib/dom.js";
import { HOUR_S, clockOf, count, fixed, money } from "../lib/format.js";
import { card, figures, notice, table, warnings } from "./parts.js";

/** A smaller worth would be shown as 0.0000. */
const LEAST_WORTH = 5e-5;

/** @param {Api.FleetPlan} plan */
export function sharedLimitsView(plan) {
  const hasLimits = plan.limits.length > 0;
  return [
    hasLimits && verdict(plan),
    warnings(plan.warnings),
    hasLimits && costs(plan),
    (hasLimits || plan.transfers.length > 0) && loadChart(plan),
    hasLimits && [limitTable(plan), worthTable(plan)],
    plan.transfers.length > 0 &&
      card(
        "Transfers",
        table(plan.transfers, [
          ["Transfer", (it) => it.name],
          ["From", (it) => `${it.from_district}, at ${it.node}`],
          ["To", (it) => `${it.to_district}, as ${it.source}`],
          ["m³", (it) => fixed(it.volume_m3, 0), "number"],
        ]),
      ),
  ];
}

/** @param {Api.FleetPlan} plan */
function verdict({ districts }) {
  const counted = districts.filter((own) => own.is_counted).map((own) => own.name);
  return notice(
    "good",
    "The plans keep every shared limit",
    h("span", {}, "They are checked together, minute by minute."),
    counted.length > 0 && h("p", {}, `Their own controls’ load is counted for: ${counted.join(", ")}.`),
  );
}

/** @param {Api.FleetPlan} plan */
function costs({ cost, apart_cost, currency, limits, loads_kw, rounds }) {
  const charges = limits.reduce((sum, limit) => sum + limit.demand_cost, 0);
  const today = limits.reduce((sum, limit) => sum + (limit.baseline_demand_cost ?? 0), 0);
  const against = today > 0 ? `, which costs ${fixed(today, 2)} today and is not in the districts’ saving` : "";
  const note =
    charges > 0 ? `with ${fixed(charges, 2)} for the joint peak${against}` : `after ${count(rounds, "round")}`;
  return figures(
    ["Cost together", money(cost, currency), note],
    ["Cost apart", money(apart_cost, currency), "of plans that ignore the shared limits"],
    ["Highest total load", `${fixed(highest(loads_kw), 1)} kW`, "as the mean of a step"],
  );
}

/** @param {Api.FleetPlan} plan */
function loadChart(plan) {
  const steps = (/** @type {number[]} */ values, start_s = 0, step_s = plan.slot_s) => {
    // A series that ends early must not be drawn on to the chart's end.
    const all = start_s + values.length * step_s < plan.duration_s ? [...values, NaN] : values;
    return { times_s: all.map((_, at) => start_s + at * step_s), values: all, steps: true };
  };
  const tall = (/** @type {import("../charts/timeline.js").Row} */ row) => ({ ...row, style: "steps load" });
  const limitRows = (/** @type {Api.SharedLimit} */ limit) => {
    const { name, slots, start_s, worths } = limit;
    const over = (/** @type {(slot: Api.SharedSlot) => number} */ value) => steps(slots.map(value), start_s);
    /** @type {import("../charts/lines.js").Series[]} */
    const series = [over((it) => it.load), { ...over((it) => it.apart_load), style: "other", name: "apart" }];
    if (slots.some((it) => it.cap !== undefined))
      series.push({ ...over((it) => it.cap ?? NaN), style: "limit", name: "cap" });
    const worth = steps(
      worths.map((it) => it.worth),
      start_s,
      HOUR_S,
    );
    const unit = `${plan.currency} per ${isOnPower(limit) ? "kW" : "m³"}`.trim();
    return [
      tall(linesRow({ title: name, unit: isOnPower(limit) ? "kW" : "m³/s", series })),
      ...(worths.some((it) => it.worth >= LEAST_WORTH)
        ? [linesRow({ title: `Worth, ${name}`, unit, series: [{ ...worth, style: "price" }] })]
        : []),
    ];
  };
  const isTotalShown = plan.limits.some((it) => isOnPower(it) && it.districts === plan.districts.length);
  const rows = [
    ...(isTotalShown ? [] : [tall(linesRow({ title: "All pumps", unit: "kW", series: [steps(plan.loads_kw)] }))]),
    ...plan.limits.flatMap(limitRows),
    ...plan.transfers.map(({ name, flows_m3_s }) => {
      const start_s = Math.max(0, plan.duration_s - flows_m3_s.length * plan.slot_s);
      return linesRow({ title: name, unit: "m³/s", series: [steps(flows_m3_s, start_s)] });
    }),
  ];
  const hasCap = plan.limits.some((limit) => limit.slots.some((it) => it.cap !== undefined));
  return card(
    "Joint load",
    key(["main", "Planned together"], plan.limits.length > 0 && ["other", "Planned apart"], hasCap && ["limit", "Cap"]),
    timeline(rows, { name: "joint load", end_s: plan.duration_s, clock: clockOf(plan) }),
  );
}

/** @param {Api.FleetPlan} plan */
function limitTable({ limits, currency }) {
  const amount = (/** @type {Api.SharedLimit} */ limit, /** @type {number} */ value) =>
    isOnPower(limit) ? `${fixed(value, 1)} kW` : `${fixed(value, 4)} m³/s`;
  const cap = (/** @type {Api.SharedLimit} */ limit) => {
    const caps = limit.slots.map((it) => it.cap ?? Infinity);
    const least = Math.min(...caps);
    return least < Infinity && `${amount(limit, least)}${highest(caps) > least ? " at times" : ""}`;
  };
  /** Of the day that draws most, if that has a limit. @param {Api.SharedLimit} limit @param {keyof Api.SharedDay} which */
  const daily = ({ days }, which) => {
    const [day] = days.toSorted((a, b) => b.volume_m3 - a.volume_m3);
    return day?.max_m3 !== undefined && h("div", {}, `${fixed(day[which], 0)} m³ in a day`);
  };
  return card(
    "Shared limits",
    table(limits, [
      ["Limit", (it) => it.name],
      ["Districts", (it) => fixed(it.districts, 0), "number"],
      ["Highest", (it) => [amount(it, it.peak), daily(it, "volume_m3")], "number"],
      ["Apart", (it) => amount(it, highest(it.slots.map((slot) => slot.apart_load))), "number"],
      ["Cap", (it) => [cap(it), daily(it, "max_m3")], "number"],
      ["Demand charge", (it) => (it.demand_cost > 0 ? money(it.demand_cost, currency) : ""), "number"],
      ["It costs", (it) => money(it.cost, currency), "number"],
    ]),
    h("p", { class: "hint" }, "A limit costs what the fleet was found to save without it."),
  );
}

/** A row for each stretch of hours with one worth. @param {Api.FleetPlan} plan */
function worthTable(plan) {
  /** @type {{limit: Api.SharedLimit, start_s: number, end_s: number, worth: string}[]} */
  const stretches = [];
  for (const limit of plan.limits)
    for (const { start_s, worth } of limit.worths.filter((it) => it.worth >= LEAST_WORTH)) {
      const [last, end_s] = [stretches.at(-1), Math.min(start_s + HOUR_S, plan.duration_s)];
      if (last?.limit === limit && last.end_s === start_s && last.worth === fixed(worth, 4)) last.end_s = end_s;
      else stretches.push({ limit, start_s, end_s, worth: fixed(worth, 4) });
    }
  const clock = clockOf(plan);
  return (
    stretches.length > 0 &&
    card(
      "What more would be worth",
      table(stretches, [
        ["Limit", (it) => it.limit.name],
        ["Hours", (it) => `${clock(it.start_s)} to ${clock(it.end_s)}`],
        ["Would save", (it) => `${it.worth} ${plan.currency}`.trim(), "number"],
        ["For", (it) => (isOnPower(it.limit) ? "One more kW for an hour" : "One more m³"), "wide"],
      ]),
      h("p", { class: "hint" }, "These are estimates, and hold for small changes."),
    )
  );
}

/** @param {Api.SharedLimit} limit */
function isOnPower({ unit }) {
  return unit === "kW";
}

/** @param {number[]} values */
function highest(values) {
  return values.reduce((most, value) => Math.max(most, value), 0);
}
