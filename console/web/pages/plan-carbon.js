// The fields for the grid's carbon intensity, and its price.

import { h } from "../lib/dom.js";
import { FileField } from "../lib/file-field.js";
import { field, numberIn, numberInput, standsFor } from "../lib/forms.js";

/** @param {DeepPartial<Api.ScheduleRequest>} [request] */
export function carbonFields({ carbon, options } = {}) {
  const file = new FileField("Carbon intensity", "No file", { given: [carbon] });
  const price = numberInput(options?.carbon_price_per_tonne || undefined, {
    min: 0,
    placeholder: "0",
    ...standsFor("--carbon-price"),
  });
  const column = h("input", {
    type: "text",
    value: options?.carbon_column,
    placeholder: "the only one",
    ...standsFor("--carbon-column"),
  });
  const terms = h("div", { class: "two" }, field("Carbon price per tonne", price), field("Carbon column", column));
  const show = () => (terms.hidden = price.disabled = !file.input);
  file.element.addEventListener("change", show);
  show();
  return {
    file,
    element: [file.element, terms],
    /** @returns {DeepPartial<Api.ScheduleOptions>} */
    options: () => ({
      carbon_price_per_tonne: file.input && numberIn(price),
      carbon_column: file.input && column.value.trim(),
    }),
  };
}
