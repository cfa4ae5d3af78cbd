// How to read each price file, for those whose layout does not say.

import { fill, h } from "../lib/dom.js";
import { choice, field, folded, standsFor } from "../lib/forms.js";

/** @type {[Api.TimeMarks, string][]} */
const MARKS = [
  ["TIME_MARKS_START", "When its price starts"],
  ["TIME_MARKS_END", "When its price ends"],
];

/** @param {string} name */
function fileFields(name) {
  const text = (/** @type {string} */ flag, /** @type {string} */ placeholder) =>
    h("input", { type: "text", placeholder, ...standsFor(flag, { owner: name }) });
  const [area, unit] = [text("--area", "such as SE3"), text("--price-unit", "such as EUR/MWh")];
  const [time, price] = [text("--time-column", "a name or number"), text("--price-column", "a name or number")];
  const marks = choice([["", "As the file says"], ...MARKS], "", undefined, standsFor("--time-marks", { owner: name }));
  return {
    name,
    element: h(
      "fieldset",
      { class: "stack" },
      h("legend", {}, `How to read ${name}`),
      h("div", { class: "two" }, field("Area", area), field("Price unit", unit)),
      folded(
        "Its columns",
        h("div", { class: "two" }, field("Time column", time), field("Price column", price)),
        field("A time marks", marks),
      ),
    ),
    area: () => area.value.trim(),
    mapping: () => ({
      unit: unit.value.trim(),
      time_column: time.value.trim(),
      price_column: price.value.trim(),
      time_marks: MARKS.find(([value]) => value === marks.value)?.[0],
    }),
  };
}

export function priceFields() {
  const element = h("div", { class: "stack", hidden: true });
  /** @type {ReturnType<typeof fileFields>[]} */
  let files = [];
  return {
    element,
    /** What was typed for a file stays if it is chosen again. @param {{name: string}[]} chosen */
    show: (chosen) => {
      files = chosen.map(({ name }) => files.find((file) => file.name === name) ?? fileFields(name));
      element.hidden = files.length === 0;
      fill(element, ...files.map((file) => file.element));
    },
    read: () => ({ areas: files.map((file) => file.area()), price_mappings: files.map((file) => file.mapping()) }),
  };
}

/** Reads a plan's prices by themselves. Nothing if it has no price files. @param {DeepPartial<Api.ScheduleRequest>} planning */
export function priceRequest({ tariffs: [tariff, ...more_tariffs] = [], options = {} }) {
  const { horizon, areas: [area, ...more_areas] = [], price_mappings } = options;
  return tariff && { tariff, more_tariffs, options: { horizon, area, more_areas, price_mappings } };
}
