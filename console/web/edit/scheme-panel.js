// The fields of a scheme, or of the object that is selected in it.

import { button, h } from "../lib/dom.js";
import { HOUR_S } from "../lib/format.js";
import { choice, field, standsFor, withInput } from "../lib/forms.js";
import { SERIES, addConsumer, addStorage, addStructure, find, objectsOf, remove, rename } from "./scheme.js";

/** Makes a change. If that returns an id, its object is selected. @typedef {(change: (scheme: Scheme) => string | void) => void} Edit */

const MAX_PERIOD_H = 366 * 24;
const FLOWS = [
  ["max_m3_s", "Most flow, m³/s"],
  ["min_m3_s", "Least flow, m³/s"],
  ["cost_per_m3", "Cost of a m³"],
];
/** A field whose name ends in `_s` alone is typed in hours. */
const FIELDS = {
  scheme: [
    ["periods_s", "Each period’s length, h"],
    ["price_per_kwh", "Price of a kWh"],
  ],
  storages: [
    ["min_m3", "Least, m³"],
    ["max_m3", "Most, m³"],
    ["initial_m3", "At the start, m³"],
    ["final_min_m3", "Least at the end, m³"],
    ["travel_s", "Travel time, h"],
    ["seepage_m3_s", "Seepage, m³/s"],
    ["seepage_fraction", "Seepage, fraction"],
  ],
  structures: [
    ...FLOWS,
    ["present_m3_s", "Flow now, m³/s"],
    ["max_change_m3_s_per_h", "Most change an hour"],
    ["head_m", "Pump’s head, m"],
    ["efficiency", "Efficiency, fraction"],
  ],
  consumers: [["demand_m3_s", "Demand, m³/s"], ...FLOWS, ["penalty", "Penalty"]],
};

/** What the panel calls each of the file's fields. */
export const LABELS = Object.fromEntries(Object.values(FIELDS).flat());

/** @param {Scheme} scheme @param {string} selected @param {Edit} edit */
export function schemePanel(scheme, selected, edit) {
  const found = find(scheme, selected);
  /** @type {Record<string, unknown>} */
  const object = found?.object ?? scheme;
  const set = (/** @type {string} */ name, /** @type {unknown} */ value) =>
    edit((next) => void Object.assign(find(next, selected)?.object ?? next, { [name]: value }));
  const options = (/** @type {string} */ label, /** @type {string} */ name, /** @type {[string, string][]} */ all) =>
    field(
      label,
      choice(all, `${object[name] ?? all[0][0]}`, (value) => set(name, value || undefined), standsFor(`--${name}`)),
    );
  const numbers = FIELDS[found?.family ?? "scheme"].map(([name, label]) =>
    numbersField(label, name, object[name], found?.object.id, (value) => set(name, value)),
  );
  const hint =
    found?.family !== "storages" &&
    h("p", { class: "hint" }, "A wide field takes one number, or one for each period with spaces between.");
  if (!found) {
    const supply = options("Supply", "supply", [
      ["free", "More or less than demand"],
      ["full", "At least the demand"],
      ["deficit", "At most the demand"],
    ]);
    const shortage = options("A shortage is", "deviation", [
      ["quadratic", "Shared by penalty"],
      ["absolute", "Borne by the lowest penalty"],
    ]);
    return [h("h3", {}, "The whole scheme"), h("div", { class: "two" }, numbers), hint, supply, shortage];
  }

  const storages = scheme.storages.map(({ id }) => /** @type {[string, string]} */ ([id, id]));
  const add = (/** @type {string} */ label, /** @type {(scheme: Scheme) => string} */ change) =>
    button(label, () => edit(change), { class: "small" });
  const onchange = withInput((input) => {
    const typed = input.value.trim();
    const isTaken = typed !== selected && objectsOf(scheme).some((it) => it.id === typed);
    input.setCustomValidity(isTaken ? "Another object has this id" : typed ? "" : "Type an id");
    if (input.reportValidity()) edit((next) => (rename(next, selected, typed), typed));
  });
  const id = h("input", { value: selected, onchange });
  const joins = {
    storages: [],
    structures: [
      options("Kind", "kind", [
        ["gate", "Gate"],
        ["pump", "Pump"],
        ["spillway", "Spillway"],
      ]),
      options("From", "from", [["", "Outside"], ...storages]),
      options("To", "to", [["", "Outside"], ...storages]),
    ],
    consumers: [options("From", "from", storages)],
  };
  return [
    h("div", { class: "two" }, field("Id", id), joins[found.family], numbers),
    hint,
    found.family === "storages" &&
      h(
        "fieldset",
        {},
        h("legend", {}, "Add from here"),
        h(
          "div",
          { class: "row" },
          add("Consumer", (next) => addConsumer(next, selected)),
          add("Gate to a reach", (next) => addStorage(next, "gate", selected)),
          add("Pump to a basin", (next) => addStorage(next, "pump", selected)),
          add("Spillway", (next) => addStructure(next, "spillway", selected)),
        ),
      ),
    h(
      "div",
      { class: "row" },
      button("Remove it", () => edit((next) => remove(next, selected))),
      button("Whole scheme", () => edit(() => "")),
    ),
  ];
}

/**
 * @param {string} label
 * @param {string} name
 * @param {unknown} value
 * @param {string | undefined} owner
 * @param {(value: number | number[] | undefined) => void} onValue
 */
function numbersField(label, name, value, owner, onValue) {
  const [size, isList] = [/(?<!m3)_s$/.test(name) ? HOUR_S : 1, name === "periods_s"];
  const mayBeList = isList || SERIES.includes(name);
  const faultOf = (/** @type {number[]} */ numbers) => {
    if (!numbers.every(Number.isFinite) || (!mayBeList && numbers.length > 1))
      return `Type ${mayBeList ? "numbers" : "a number"} such as 1.5, with a point for decimals`;
    // The server would tell of these in seconds.
    if (isList && numbers.some((it) => it < 1 || it > MAX_PERIOD_H * HOUR_S))
      return `A period lasts over 0 h, and at most ${MAX_PERIOD_H} h`;
    return size === HOUR_S && numbers[0] < 0 ? "A time cannot be negative" : "";
  };
  const onchange = withInput((input) => {
    const numbers = input.value
      .split(/,?\s+/)
      .filter(Boolean)
      .map((it) => Number(it) * size);
    input.setCustomValidity(faultOf(numbers));
    if (input.reportValidity()) onValue(isList || numbers.length > 1 ? numbers : numbers[0]);
  });
  const shown = [value ?? []].flat().map((it) => Number((Number(it) / size).toPrecision(15)));
  const element = field(
    label,
    h("input", {
      value: shown.join(" "),
      required: isList,
      onchange,
      ...standsFor(name, { owner }),
      "data-phrase": owner && `${JSON.stringify(owner)}: ${name} `,
    }),
  );
  element.classList.toggle("whole", mayBeList);
  return element;
}
