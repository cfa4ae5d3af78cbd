// The form beside a plan: its limits and options.

import { h } from "../lib/dom.js";
import { HOUR_S } from "../lib/format.js";
import { checkbox, field, folded, form, inUnit, numberIn, numberInput, wholeNumberIn } from "../lib/forms.js";
import { card } from "../views/parts.js";
import { limitFields } from "./plan-limits.js";
import { optionFields } from "./plan-options.js";

/** @typedef {import("./plan-inputs.js").PlanInputs} PlanInputs */

const CORRELATION = 0.5;

/**
 * An empty field is not sent, since a value that is given takes the place of today's.
 * @param {PlanInputs} inputs
 * @param {Api.Description} network
 * @param {Api.Plan | undefined} plan Its values stand in the fields that are empty.
 * @param {(inputs: PlanInputs) => unknown} onReplan
 * @param {(inputs: PlanInputs) => unknown} [onCheck]
 */
export function settings(inputs, network, plan, onReplan, onCheck) {
  const { options = {} } = inputs.request;
  const [common, limits] = [optionFields(options), inputs.limits && limitFields(inputs.limits, network, plan)];
  const [pressureUnit, uncertainty] = [network.units.pressure, inputs.uncertainty ?? options.confidence?.uncertainty];
  const pressure = numberInput(inUnit(options.min_pressure_m, pressureUnit.size), { placeholder: "as today" });
  const starts = numberInput(options.max_starts, {
    step: 1,
    min: 0,
    placeholder: options.as_today ? "4, or as today" : "4",
  });
  const hours = numberInput(inUnit(options.horizon?.duration_s, HOUR_S), { min: 1, max: 168, placeholder: "24" });
  const limit = numberInput(options.time_limit_s, { min: 0, placeholder: "none" });
  const spread = numberInput(inUnit(uncertainty?.demand_cv, 0.01), { min: 0, max: 100, placeholder: "none" });
  const confidence = numberInput(inUnit(options.confidence?.probability, 0.01), {
    min: 50,
    max: 99.9,
    placeholder: "none",
  });
  confidence.oninput = () => (spread.required = confidence.value !== "");
  const fallback = h("input", { type: "checkbox", checked: options.fallback });

  /** @returns {PlanInputs} */
  const read = () => {
    const [demand_cv, probability, chosen] = [numberIn(spread, 0.01), numberIn(confidence, 0.01), common.read()];
    const next = demand_cv
      ? { demand_cv, demand_correlation: uncertainty?.demand_correlation ?? CORRELATION }
      : undefined;
    const changed = {
      ...chosen,
      horizon: { ...chosen.horizon, duration_s: wholeNumberIn(hours, HOUR_S) },
      min_pressure_m: numberIn(pressure, pressureUnit.size),
      max_starts: numberIn(starts),
      time_limit_s: numberIn(limit),
      confidence: probability ? { probability, uncertainty: next } : undefined,
      fallback: fallback.checked,
      best_effort: false,
    };
    const request = { ...inputs.request, options: { ...options, ...changed } };
    return { request, limits: limits?.read(), uncertainty: next };
  };
  const check = onCheck && h("button", { "data-key": "check" }, "Check this plan");
  return card(
    "Conditions",
    form(
      (event) => (onCheck && event.submitter === check ? onCheck : onReplan)(read()),
      common.asToday,
      limits?.main ?? h("p", { class: "hint" }, "Levels and outages stay as the plan’s limits file gives them."),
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
      folded(
        "More options",
        common.start,
        common.more,
        checkbox("Find fallback levels", fallback, "The pumps can run by these if the link to them is lost."),
      ),
      limits && folded("Limits of each pump and source", limits.more),
      h("div", { class: "row" }, h("button", { class: "primary", "data-key": "replan" }, "Replan"), check),
    ),
  );
}
