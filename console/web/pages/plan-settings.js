// The form beside a plan: levels, outages and limits.

import { h } from "../lib/dom.js";
import { HOUR_S, significant, clockOf } from "../lib/format.js";
import { field, form, numberIn, numberInput } from "../lib/forms.js";
import { byId, card } from "../views/parts.js";

/** @typedef {import("./plan-inputs.js").PlanInputs} PlanInputs */

const LEVELS = /** @type {const} */ ([
  ["Start", "start_level_m", "start_level_m"],
  ["Lowest", "min_level_m", "min_level_m"],
  ["Highest", "max_level_m", "max_level_m"],
  ["End", "end_level_m", "target_level_m"],
]);
const CORRELATION = 0.5;

/**
 * @param {PlanInputs} inputs
 * @param {Api.Description} network
 * @param {Api.Plan | undefined} plan Its values stand in the fields that are empty.
 * @param {(inputs: PlanInputs) => unknown} onReplan
 * @param {(inputs: PlanInputs) => unknown} [onCheck]
 */
export function settings(inputs, network, plan, onReplan, onCheck) {
  const { options = {} } = inputs.request;
  const [tanks, outages] = inputs.limits
    ? [levelFields(inputs.limits, network, plan), outageFields(inputs.limits, network, plan)]
    : [];
  const [pressureUnit, uncertainty] = [network.units.pressure, inputs.uncertainty ?? options.confidence?.uncertainty];
  const pressure = numberInput(inUnit(options.min_pressure_m, pressureUnit.size), { placeholder: "as now" });
  const starts = numberInput(options.max_starts, { step: 1, min: 0, placeholder: "4" });
  const hours = numberInput(inUnit(options.horizon?.duration_s, HOUR_S), { min: 1, max: 168, placeholder: "24" });
  const limit = numberInput(options.time_limit_s, { min: 0, placeholder: "none" });
  const spread = numberInput(inUnit(uncertainty?.demand_cv, 0.01), { min: 0, max: 100, placeholder: "none" });
  const confidence = numberInput(inUnit(options.confidence?.probability, 0.01), {
    min: 50,
    max: 99.9,
    placeholder: "none",
  });
  confidence.oninput = () => (spread.required = confidence.value !== "");

  /** @returns {PlanInputs} */
  const read = () => {
    const [demand_cv, probability] = [numberIn(spread, 0.01), numberIn(confidence, 0.01)];
    const next = demand_cv
      ? { demand_cv, demand_correlation: uncertainty?.demand_correlation ?? CORRELATION }
      : undefined;
    const changed = {
      horizon: { ...options.horizon, duration_s: wholeSeconds(hours) },
      min_pressure_m: numberIn(pressure, pressureUnit.size),
      max_starts: numberIn(starts),
      time_limit_s: numberIn(limit),
      confidence: probability ? { probability, uncertainty: next } : undefined,
      best_effort: false,
    };
    const limits = tanks && outages && { tanks: tanks.read(), pumps: outages.read() };
    return { request: { ...inputs.request, options: { ...options, ...changed } }, limits, uncertainty: next };
  };
  const check = onCheck && h("button", { "data-key": "check" }, "Check this plan");
  return card(
    "Conditions",
    form(
      (event) => (onCheck && event.submitter === check ? onCheck : onReplan)(read()),
      tanks?.element,
      outages?.element,
      !inputs.limits && h("p", { class: "hint" }, "Levels and outages stay as the plan’s limits file gives them."),
      h(
        "div",
        { class: "two" },
        field(`Least pressure, ${pressureUnit.symbol}`, pressure),
        field("Most starts a day", starts),
        field("Demand spread, %", spread),
        field("Confidence, %", confidence),
        field("Hours to plan", hours),
        field("Search limit, s", limit),
      ),
      h("div", { class: "row" }, h("button", { class: "primary", "data-key": "replan" }, "Replan"), check),
    ),
  );
}

/** @param {Limits} limits @param {Api.Description} network @param {Api.Plan} [plan] */
function levelFields(limits, { nodes, units: { length } }, plan) {
  const planned = byId(plan?.tanks ?? []);
  const rows = nodes
    .filter((node) => node.kind === "NODE_KIND_TANK")
    .map(({ id }) => {
      const inputs = LEVELS.map(([title, name, own]) => {
        const usual = inUnit(planned.get(id)?.[own], length.size);
        return cell(
          `${id} ${title.toLowerCase()} level`,
          inUnit(limits.tanks[id]?.[name], length.size),
          usual === undefined ? "" : significant(Number(usual.toFixed(2))),
        );
      });
      return { id, inputs };
    });
  const levels = (/** @type {HTMLInputElement[]} */ inputs) =>
    Object.fromEntries(LEVELS.map(([, name], at) => [name, numberIn(inputs[at], length.size)]));
  return {
    element: grid(
      `Tank levels, ${length.symbol}`,
      LEVELS.map(([title]) => title),
      rows,
    ),
    read: () => Object.fromEntries(rows.filter(isFilled).map(({ id, inputs }) => [id, levels(inputs)])),
  };
}

/** @param {Limits} limits @param {Api.Description} network @param {Api.Plan} [plan] */
function outageFields(limits, { links }, plan) {
  const rows = links
    .filter((link) => link.kind === "LINK_KIND_PUMP")
    .map(({ id }) => {
      const off = limits.pumps[id]?.off?.[0];
      const inputs = [
        cell(`${id} out from`, inUnit(off?.start_s, HOUR_S), ""),
        cell(`${id} out until`, inUnit(off?.end_s, HOUR_S), ""),
      ];
      for (const input of inputs) input.oninput = () => inputs.forEach((own) => (own.required = isFilled({ inputs })));
      return { id, inputs };
    });
  const window = (/** @type {HTMLInputElement[]} */ [from, until]) => ({
    start_s: wholeSeconds(from) ?? 0,
    end_s: wholeSeconds(until) ?? 0,
  });
  return {
    element: grid(`Outages, in hours after ${plan ? clockOf(plan)(0) : "the start"}`, ["From", "Until"], rows),
    read: () => Object.fromEntries(rows.filter(isFilled).map(({ id, inputs }) => [id, { off: [window(inputs)] }])),
  };
}

/** @param {string} title @param {string[]} columns @param {{id: string, inputs: HTMLInputElement[]}[]} rows */
function grid(title, columns, rows) {
  const head = h(
    "tr",
    {},
    h("td"),
    columns.map((name) => h("th", { scope: "col" }, name)),
  );
  const body = rows.map(({ id, inputs }) =>
    h(
      "tr",
      {},
      h("th", { scope: "row", title: id }, id),
      inputs.map((input) => h("td", {}, input)),
    ),
  );
  return (
    rows.length > 0 &&
    h("fieldset", {}, h("legend", {}, title), h("div", { class: "inputs" }, h("table", {}, head, body)))
  );
}

/** @param {string} label @param {number | undefined} value @param {string} placeholder */
function cell(label, value, placeholder) {
  return numberInput(value, { min: 0, placeholder, "aria-label": label, "data-key": label });
}

/** @param {{inputs: HTMLInputElement[]}} row */
function isFilled({ inputs }) {
  return inputs.some((input) => input.value !== "");
}

/** @param {number | undefined} value @param {number} size */
function inUnit(value, size) {
  return value === undefined ? undefined : value / size;
}

/** @param {HTMLInputElement} hours */
function wholeSeconds(hours) {
  return hours.value === "" ? undefined : Math.round(hours.valueAsNumber * HOUR_S);
}
