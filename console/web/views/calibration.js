// A model that is fitted to a log: whether to plan with it, what was found, and its errors before and after.

import { h } from "../lib/dom.js";
import { fixed, period, plusMinus, significant, words } from "../lib/format.js";
import { card, clauses, notice, sentence, table, warnings } from "./parts.js";

/** @type {Partial<Record<Api.FigureKind, string>>} */
const MODEL_FIGURES = {
  FIGURE_KIND_DEMAND: "Demand of zone",
  FIGURE_KIND_HEAD: "Head of pump",
  FIGURE_KIND_POWER: "Power of pump",
  FIGURE_KIND_FRICTION: "Friction of pipes",
};
const KILOWATT = { symbol: "kW", size: 1 };

/** @param {Api.Calibration} found @param {Child} [actions] They follow the verdict. @returns {View} */
export function calibrationView(found, actions) {
  const { fit_to_plan, objections, findings, first_day } = found;
  const week =
    first_day &&
    h(
      "p",
      {},
      `Its demands differ from day to day. Plan with a start, and say that the file starts on a ${sentence(first_day)}.`,
    );
  const body = [
    fit_to_plan
      ? notice("good", "The calibrated model is fit to plan with", week)
      : notice("bad", "The calibrated model is not fit to plan with", clauses(objections), week),
    warnings(found.warnings),
    actions,
    card(
      "What the log shows",
      findings.length > 0 ? clauses(findings) : h("p", {}, "It shows no pump to be worn, and no gauge to read wrong."),
    ),
    modelFigures(found),
    gaugeFigures(found),
    errors(found),
  ];
  return { body };
}

/** @param {Api.Calibration} found */
function modelFigures({ figures, fitted_from, fitted_until }) {
  const use = (/** @type {Api.FittedFigure} */ { applied, told }) =>
    typeof applied === "number"
      ? `Applied as ${fixed(applied, 3)}`
      : h("span", { class: "muted" }, told ? "Left alone" : "Left alone, as the log cannot tell");
  return card(
    "The fitted figures",
    h(
      "p",
      { class: "muted" },
      `Fitted from ${period(fitted_from, fitted_until)}. Each is a factor on the model’s own, and the truth is within its uncertainty 19 times in 20.`,
    ),
    table(
      figures.filter((it) => MODEL_FIGURES[it.kind]),
      [
        ["Figure", (it) => `${MODEL_FIGURES[it.kind]} ${it.name}`],
        ["Estimate", (it) => (it.told ? plusMinus(it.estimate, it.uncertainty, 3) : "–"), "number"],
        ["In the model", use],
      ],
      Infinity,
    ),
  );
}

/** @param {Api.Calibration} found */
function gaugeFigures({ figures, units: { pressure } }) {
  const gauges = figures.filter((it) => !MODEL_FIGURES[it.kind]);
  const isGain = (/** @type {Api.FittedFigure} */ { kind }) => kind === "FIGURE_KIND_FLOW_GAIN";
  const estimate = (/** @type {Api.FittedFigure} */ it) =>
    isGain(it)
      ? plusMinus(it.estimate, it.uncertainty, 3)
      : `${plusMinus(it.estimate / pressure.size, it.uncertainty / pressure.size, 2)} ${pressure.symbol}`;
  return (
    gauges.length > 0 &&
    card(
      "The gauges",
      h(
        "p",
        { class: "muted" },
        "These are not put in the model. They keep a gauge’s error from being taken for wear.",
      ),
      table(
        gauges,
        [
          ["Tag", (it) => it.name],
          ["Figure", (it) => (isGain(it) ? "Reading over the true flow" : "Reading less the true pressure")],
          ["Estimate", (it) => (it.told ? estimate(it) : "The log cannot tell"), "number"],
        ],
        Infinity,
      ),
    )
  );
}

/** @param {Api.Calibration} found */
function errors({ errors, units, tested_from, tested_until }) {
  /** @type {Partial<Record<Api.TagQuantity, Api.Unit>>} */
  const unitOf = {
    TAG_QUANTITY_LEVEL: units.length,
    TAG_QUANTITY_FLOW: units.flow,
    TAG_QUANTITY_PRESSURE: units.pressure,
  };
  const error = (/** @type {"given_error" | "calibrated_error"} */ field) => (/** @type {Api.TagTrial} */ it) => {
    const { size, symbol } = unitOf[it.quantity] ?? KILOWATT;
    return `${significant(it[field] / size)} ${symbol}`;
  };
  return (
    errors.length > 0 &&
    card(
      "Errors on days that the fit did not see",
      h(
        "p",
        { class: "muted" },
        `From ${period(tested_from, tested_until)}. Each is the root of the mean square, and those of levels are six hours ahead.`,
      ),
      table(
        errors,
        [
          ["Tag", (it) => it.tag],
          ["Measures", (it) => `${it.element} ${words(it.quantity)}`],
          ["As given", error("given_error"), "number"],
          ["Calibrated", error("calibrated_error"), "number"],
          ["Readings", (it) => fixed(it.readings, 0), "number"],
        ],
        Infinity,
      ),
    )
  );
}
