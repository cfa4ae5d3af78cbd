// The form beside a plan: its limits and options.

import { h } from "../lib/dom.js";
import { FileField } from "../lib/file-field.js";
import { checkbox, field, folded, form, inUnit, numberIn, numberInput, standsFor } from "../lib/forms.js";
import { card } from "../views/parts.js";
import { carbonFields } from "./plan-carbon.js";
import { limitFields } from "./plan-limits.js";
import { optionFields, proofField } from "./plan-options.js";

/** @typedef {import("./plan-inputs.js").PlanInputs} PlanInputs */

const CORRELATION = 0.5;
/** A search for set-points refuses these. */
const NO_TIMETABLE = {
  confidence: undefined,
  fallback: false,
  export_fallback: false,
  step_s: undefined,
  prove: undefined,
};

/**
 * An empty field is not sent, since a value that is given takes the place of today's.
 * @param {PlanInputs} inputs
 * @param {import("./plan-limits.js").Equipment} equipment
 * @param {{onReplan: () => unknown, onCheck: () => unknown, onInput: () => void}} listeners
 */
export function settings(inputs, equipment, { onReplan, onCheck, onInput }) {
  const { options = {} } = inputs.request;
  const [common, limits] = [optionFields(options), inputs.limits && limitFields(inputs.limits, equipment)];
  const [pressureUnit, uncertainty] = [equipment.units.pressure, inputs.uncertainty ?? options.confidence?.uncertainty];
  const pressure = numberInput(inUnit(options.min_pressure_m, pressureUnit.size), {
    placeholder: "as today",
    ...standsFor("--min-pressure min_pressure_m", { unit: pressureUnit }),
  });
  const starts = numberInput(options.max_starts, { step: 1, min: 0, ...standsFor("--max-starts max_starts") });
  const limit = numberInput(options.time_limit_s, {
    min: 0.001,
    placeholder: "none",
    ...standsFor("--time-limit time_limit_s", { unit: { symbol: "s", size: 1 } }),
  });
  const spread = numberInput(inUnit(uncertainty?.demand_cv, 0.01), {
    min: 0,
    max: 100,
    placeholder: "none",
    ...standsFor("--demand-cv"),
  });
  const confidence = numberInput(inUnit(options.confidence?.probability, 0.01), {
    min: 50,
    max: 99.9,
    ...standsFor("--confidence confidence"),
    placeholder: "none",
  });
  confidence.oninput = () => (spread.required = confidence.value !== "");
  const fallback = h("input", { type: "checkbox", checked: options.fallback });
  const [carbon, proof] = [carbonFields(inputs.request), proofField(options.prove)];
  const series = new FileField("Series files", "Those that a meter names", {
    multiple: true,
    given: inputs.request.series,
  });
  const forTimetables = [
    field("Demand spread, %", spread),
    field("Confidence, %", confidence),
    checkbox("Find fallback levels", fallback, "The pumps can run by these if the link to them is lost."),
    proof.element,
  ];
  const [spreadField, confidenceField, fallbackField] = forTimetables;

  /** @returns {PlanInputs} */
  const read = () => {
    const [demand_cv, chosen] = [numberIn(spread, 0.01), common.read()];
    // Unrounded, 99.9% is a hair over the most that the server takes.
    const probability = Number(numberIn(confidence, 0.01)?.toPrecision(15));
    const next = demand_cv
      ? { demand_cv, demand_correlation: uncertainty?.demand_correlation ?? CORRELATION }
      : undefined;
    const changed = {
      ...chosen,
      min_pressure_m: numberIn(pressure, pressureUnit.size),
      max_starts: numberIn(starts),
      time_limit_s: numberIn(limit),
      confidence: probability ? { probability, uncertainty: next } : undefined,
      fallback: fallback.checked,
      best_effort: false,
      prove: proof.input.checked || undefined,
      ...carbon.options(),
    };
    const request = {
      ...inputs.request,
      carbon: carbon.file.input,
      series: series.files.map((file) => file.input),
      options: { ...options, ...changed, ...(chosen.set_points && NO_TIMETABLE) },
    };
    return { name: inputs.name, request, limits: limits?.read(), uncertainty: chosen.set_points ? undefined : next };
  };
  const [search, check] = [h("button", { class: "primary" }), h("button", {}, "Check this plan")];
  let hasTimetable = Boolean(inputs.runs);
  const fields = form(
    async ({ submitter }) => {
      await Promise.all([carbon.file.pending, series.pending]);
      return submitter === check ? onCheck() : onReplan();
    },
    common.setPoints,
    common.asToday,
    limits?.main ??
      h("p", { class: "hint" }, "Levels, outages and limits on quality stay as the plan’s limits file gives them."),
    h(
      "div",
      { class: "two" },
      field(`Least pressure, ${pressureUnit.symbol}`, pressure),
      field("Most starts a day", starts),
      spreadField,
      confidenceField,
      common.hours,
      field("Search limit, s", limit),
    ),
    folded("More options", common.start, common.more, fallbackField, proof.element),
    limits && folded("Limits of each pump and source", limits.more),
    limits && folded("Power caps, flows and licences", limits.supply),
    folded("Generation, batteries and carbon", limits?.meters, series.element, carbon.element),
    limits && folded("Limits on water quality", limits.quality),
    h("div", { class: "row" }, search, check),
  );
  const showChoices = () => {
    const wantsSetPoints = common.wantsSetPoints();
    starts.placeholder = wantsSetPoints || common.read().as_today ? "4, or as today" : "4";
    for (const own of forTimetables) own.hidden = wantsSetPoints;
    for (const input of [spread, confidence]) input.disabled = wantsSetPoints;
    const label = wantsSetPoints ? "Find set-points" : "Replan";
    if (search.textContent !== label) search.textContent = label;
    check.hidden = wantsSetPoints || !hasTimetable;
  };
  showChoices();
  fields.addEventListener("input", () => (showChoices(), onInput()));
  // A file counts only once it has been uploaded.
  for (const { element } of [carbon.file, series]) element.addEventListener("change", onInput);
  let accepted = JSON.stringify(read());
  return {
    element: card("Conditions", fields),
    /** The labels of the buttons that it has now. */
    buttons: () => [search, check].filter((it) => !it.hidden).map((it) => it.textContent),
    /** Whether it says something else than when it was last accepted. */
    isChanged: () => JSON.stringify(read()) !== accepted || !fields.checkValidity(),
    /** What it says, or nothing if a field is wrong, which the browser then points at. */
    accept() {
      if (!fields.reportValidity()) return undefined;
      accepted = JSON.stringify(read());
      return read();
    },
    /** @param {Api.Plan} plan */
    showPlan(plan) {
      hasTimetable = !plan.set_points;
      showChoices();
      limits?.showPlan(plan);
    },
  };
}
