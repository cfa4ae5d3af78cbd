// What was paid beside what the old controls would have cost. An auditor gets it on paper, so nothing is folded.

import { h } from "../lib/dom.js";
import { count, fixed, money, percent, period, plusMinus } from "../lib/format.js";
import { card, clauses, diagnostics, figures, notice, table } from "./parts.js";

/** @type {Partial<Record<Api.EnergyEvidence, string>>} */
const EVIDENCE = {
  ENERGY_EVIDENCE_METER: "metered",
  ENERGY_EVIDENCE_POWER: "from readings of power",
  ENERGY_EVIDENCE_MODEL: "from the model",
};

/** @param {Api.Savings} found @returns {View} */
export function savingsView(found) {
  const [total, { currency, objection, meters, demand_charges, months, warnings }] = [totalOf(found), found];
  const span = `From ${period(found.from, found.until)}`;
  const [charges, sum] = [demand_charges && { ...demand_charges, name: "Demand charges" }, { ...total, name: "Total" }];
  const parts = [...meters, ...(charges ? [charges] : []), sum];
  const body = [
    objection
      ? notice("warning", "No saving is claimed", h("p", {}, `${span}, no saving is claimed, as ${objection}.`))
      : notice("good", claim(total, currency), h("p", {}, `${span}. ${share(total)}`)),
    headline(total, currency, !objection),
    warnings.length > 0 && notice("warning", count(warnings.length, "warning"), diagnostics(warnings)),
    card("Each meter", note(currency), bills("Meter", parts, sum)),
    card("Each month", bills("Month", months)),
    card(hasCarbon(total) ? "Energy and carbon" : "Energy", energy("Meter", [...meters, sum], sum)),
    card("What the baseline rests on", clauses(found.basis), checks(found)),
  ];
  return { body };
}

/** @param {FleetSavings} fleet @returns {View} */
export function fleetSavingsView({ districts, totals }) {
  const sites = districts.flatMap(({ name, result }) => (result ? [{ ...result, name }] : []));
  const remarks = districts.flatMap(({ name, result, error }) => {
    if (!result) return `Site ${name} failed, and is left out of the total: ${error}`;
    const verdict = result.baseline_holds ? "claims no saving" : "is left out of the total";
    return result.objection ? `Site ${name} ${verdict}, as ${result.objection}.` : [];
  });
  const ofCurrency = (/** @type {Api.Saving} */ total) => {
    const [currency, isClaimed, sum] = [total.name, total.saving > total.uncertainty, { ...total, name: "Total" }];
    const counted = sites.filter((it) => it.baseline_holds && it.currency === currency);
    const rows = [...counted.map((it) => ({ ...totalOf(it), name: it.name })), sum];
    const scope = `The total is of ${fixed(counted.length, 0)} of ${count(districts.length, "site")}, whether they saved or lost.`;
    return [
      isClaimed
        ? notice("good", claim(total, currency), h("p", {}, `${share(total)} ${scope}`))
        : notice("warning", "No saving is claimed", h("p", {}, `${scope} It shows no saving beyond its uncertainty.`)),
      headline(total, currency, isClaimed),
      card("The sites whose baselines hold", note(currency), bills("Site", rows, sum), energy("Site", rows, sum)),
    ];
  };
  const body = [
    totals.length === 0 && notice("warning", "No saving is claimed", h("p", {}, "No site has a baseline that holds.")),
    totals.map(ofCurrency),
    remarks.length > 0 && card("Sites that claim no saving", clauses(remarks)),
    sites.map((it) => h("section", { class: "stack sheet" }, h("h1", {}, it.name), savingsView(it).body)),
  ];
  return { body };
}

/** Every result has one. @param {Api.Savings} found */
function totalOf({ total }) {
  return /** @type {Api.Saving} */ (total);
}

/** @param {Api.Saving} total @param {string} currency */
function claim({ saving, uncertainty }, currency) {
  return `${money(saving, currency)} was saved, give or take ${money(uncertainty, currency)}`;
}

/** @param {Api.Saving} total */
function share({ saving, uncertainty, baseline }) {
  return `That is ${percent(saving / baseline)} ± ${percent(uncertainty / baseline)} of what the old controls would have cost.`;
}

/** @param {Api.Saving} total @param {string} currency @param {boolean} isClaimed */
function headline(total, currency, isClaimed) {
  const saved_kg = (total.baseline_carbon_kg ?? NaN) - (total.paid_carbon_kg ?? NaN);
  return figures(
    ["Paid", money(total.paid, currency), `${fixed(total.paid_kwh, 0)} kWh`],
    ["Old controls", money(total.baseline, currency), `${fixed(total.baseline_kwh, 0)} kWh`],
    isClaimed && ["Saving", money(total.saving, currency), `± ${money(total.uncertainty, currency)}`],
    isClaimed && hasCarbon(total) && [saved_kg < 0 ? "More CO₂" : "Less CO₂", `${fixed(Math.abs(saved_kg), 0)} kg`],
  );
}

/** @param {string} currency */
function note(currency) {
  const unit = currency && `Amounts are in ${currency}. `;
  return h(
    "p",
    { class: "muted" },
    `${unit}A difference is the old controls’ cost less what was paid. The true one is within its uncertainty 19 times in 20.`,
  );
}

/** @param {string} heading @param {Api.Saving[]} parts @param {Api.Saving} [total] */
function bills(heading, parts, total) {
  return rows(parts, total, [
    [heading, (it) => it.name],
    ["Paid", (it) => fixed(it.paid, 2), "number"],
    ["Old controls", (it) => fixed(it.baseline, 2), "number"],
    ["Difference", (it) => plusMinus(it.saving, it.uncertainty, 2), "number"],
    ["Share", (it) => percent(it.baseline > 0 ? it.saving / it.baseline : NaN), "number"],
  ]);
}

/** @param {string} heading @param {Api.Saving[]} parts @param {Api.Saving} total */
function energy(heading, parts, total) {
  const name = (/** @type {Api.Saving} */ { name, pumps, evidence }) => [
    name,
    pumps.length > 0 && h("div", { class: "muted source" }, `${pumps.join(", ")}: ${EVIDENCE[evidence]}`),
  ];
  /** @type {Column<Api.Saving>[]} */
  const carbon = [
    ["kg of CO₂", (it) => fixed(it.paid_carbon_kg, 0), "number"],
    ["Old controls’ kg", (it) => fixed(it.baseline_carbon_kg, 0), "number"],
  ];
  return rows(parts, total, [
    [heading, name],
    ["kWh", (it) => fixed(it.paid_kwh, 0), "number"],
    ["Old controls’ kWh", (it) => fixed(it.baseline_kwh, 0), "number"],
    ...(parts.some(hasCarbon) ? carbon : []),
  ]);
}

/** @param {Api.Saving[]} parts @param {Api.Saving | undefined} total The last of them. @param {Column<Api.Saving>[]} columns */
function rows(parts, total, columns) {
  return h("div", { class: total ? "bill summed" : "bill" }, table(parts, columns, Infinity));
}

/** @param {Api.Saving} saving */
function hasCarbon({ paid_carbon_kg }) {
  return typeof paid_carbon_kg === "number";
}

/** @param {Api.Savings} found */
function checks({ check, coverage, demand_m3 }) {
  return figures(
    check
      ? [
          "Check against the time before",
          `${percent(Math.abs(check.bias))} ${check.bias < 0 ? "under" : "over"}`,
          `what was paid in ${count(check.days, "day")}. A week’s error varied by ${percent(check.scatter)}.`,
        ]
      : ["Check against the time before", "None", "It needs two weeks of log from before the change."],
    ["Coverage", percent(coverage), "of the time has readings. The rest is in no figure."],
    typeof demand_m3 === "number" && ["Demand", `${fixed(demand_m3, 0)} m³`, "was drawn by the consumers."],
  );
}
