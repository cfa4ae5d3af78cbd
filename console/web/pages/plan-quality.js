// The fields for limits on water quality, of which the user adds as many as are needed.

import { button, h } from "../lib/dom.js";
import { choice, field, numberIn, numberInput, pressGuard, standsFor } from "../lib/forms.js";
import { idList, idsIn } from "../lib/ids.js";

/** The server takes no more. */
const [MAX_LIMITS, MAX_AGE_H] = [8, 8000];
/** @type {[string, string][]} */
const KINDS = [
  ["age", "The water’s age"],
  ["chemical", "The file’s chemical"],
  ["blend", "A blend of sources"],
];

/** @param {Record<string, QualityLimits>} given @param {string[]} reservoirs */
export function qualityFields(given, reservoirs) {
  /** @type {ReturnType<typeof limitRow>[]} */
  const rows = [];
  const list = h("div", { class: "stack" });
  const changed = () => element.dispatchEvent(new Event("input", { bubbles: true }));
  const add = (/** @type {string} */ name, /** @type {QualityLimits} */ limit) => {
    const row = limitRow(name, limit, reservoirs, () => {
      rows.splice(rows.indexOf(row), 1);
      row.element.remove();
      changed();
      adder.focus();
    });
    rows.push(row);
    list.append(row.element);
    return row;
  };
  const adder = button(
    "Add a limit",
    pressGuard()(() => (add("", {}).focus(), changed())),
  );
  const refresh = () => {
    const names = rows.map((row) => row.name());
    rows.forEach((row, at) => row.refresh(at + 1, names.indexOf(names[at]) < at));
    adder.hidden = rows.length >= MAX_LIMITS;
  };
  const element = h("div", { class: "stack", oninput: refresh }, list, h("div", {}, adder));
  for (const [name, limit] of Object.entries(given)) add(name, limit);
  refresh();
  return { element, read: () => Object.fromEntries(rows.map((row) => [row.name(), row.read()])) };
}

/**
 * The fields that its kind does not use are hidden, and keep what was typed in them.
 * @param {string} given
 * @param {QualityLimits} limit
 * @param {string[]} reservoirs
 * @param {() => void} onRemove
 */
function limitRow(given, limit, reservoirs, onRemove) {
  const values = new Map(Object.entries(limit.sources ?? {}));
  const name = h("input", { value: given, required: true, autocapitalize: "off" });
  const kind = choice(KINDS, values.size > 0 ? "blend" : (limit.min ?? limit.max) === undefined ? "age" : "chemical");
  const hours = { unit: { symbol: "h", size: 1 } };
  const age = numberInput(limit.max_age_h, {
    required: true,
    min: 0,
    max: MAX_AGE_H,
    ...standsFor("max_age_h", hours),
  });
  const [least, most] = /** @type {const} */ (["min", "max"]).map((side) =>
    numberInput(limit[side], { min: 0, placeholder: "none", ...standsFor(side) }),
  );
  const sources = [...new Set([...reservoirs, ...values.keys()])].map((id) => ({
    id,
    input: numberInput(values.get(id), { min: 0, placeholder: "0" }),
  }));
  const at = h("input", { value: idList(limit.at ?? []), placeholder: "all of them", autocapitalize: "off" });
  const [legend, remover] = [h("legend"), button("Remove", pressGuard()(onRemove), { class: "small" })];
  const whole = (/** @type {Child} */ child) => h("div", { class: "whole" }, child);
  const [ageField, placesField] = [field("Greatest age, h", age), field("At these tanks or consumers", at)];
  const bounds = [field("Least value", least), field("Greatest value", most)];
  const blend = sources.map(({ id, input }) => field(`Value in ${id}`, input));
  const fields = h(
    "div",
    { class: "two" },
    whole(field("Name", name)),
    whole(field("Limit on", kind)),
    ageField,
    bounds,
    blend,
    whole(placesField),
  );
  const filled = () => sources.filter(({ input }) => input.value !== "");
  return {
    element: h("fieldset", { class: "entry" }, legend, fields, remover),
    name: () => name.value.trim(),
    focus: () => name.focus(),
    /** @param {number} number @param {boolean} isRepeated */
    refresh(number, isRepeated) {
      const [own, isAge, isBlend] = [name.value.trim(), kind.value === "age", kind.value === "blend"];
      legend.textContent = `Limit ${number}`;
      remover.ariaLabel = `Remove limit ${number}`;
      showOnlyIf(isAge, [ageField]);
      showOnlyIf(!isAge, bounds);
      showOnlyIf(isBlend, blend);
      // A failure names a field by its limit.
      Object.assign(age.dataset, { owner: own, key: `Greatest age of ${own}` });
      Object.assign(least.dataset, { owner: own, key: `Least value of ${own}` });
      Object.assign(most.dataset, { owner: own, key: `Greatest value of ${own}` });
      name.setCustomValidity(own === "" ? "Give the limit a name" : isRepeated ? "Another limit has this name" : "");
      kind.setCustomValidity(isBlend && filled().length === 0 ? "Give the value in at least one source" : "");
      most.setCustomValidity(
        least.value === "" && most.value === ""
          ? "Give a least or a greatest value"
          : most.valueAsNumber < least.valueAsNumber
            ? "The greatest value must not be under the least"
            : "",
      );
    },
    /** @returns {QualityLimits} */
    read() {
      const places = { at: idsIn(at.value) };
      if (kind.value === "age") return { max_age_h: numberIn(age), ...places };
      const blended = kind.value === "blend" ? filled().map(({ id, input }) => [id, input.valueAsNumber]) : [];
      return { min: numberIn(least), max: numberIn(most), sources: Object.fromEntries(blended), ...places };
    },
  };
}

/** A field that is disabled is not checked. @param {boolean} isShown @param {HTMLLabelElement[]} fields */
function showOnlyIf(isShown, fields) {
  for (const own of fields) {
    own.hidden = !isShown;
    own.querySelector("input")?.toggleAttribute("disabled", !isShown);
  }
}
