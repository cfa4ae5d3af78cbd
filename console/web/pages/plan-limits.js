// The tables of fields for the limits of each tank, pump and source.

import { h } from "../lib/dom.js";
import { HOUR_S, clockOf, significant } from "../lib/format.js";
import { inUnit, numberIn, numberInput, wholeNumberIn } from "../lib/forms.js";
import { byId } from "../views/parts.js";

/**
 * @template {string} Name
 * @typedef {object} Column
 * @property {Name} name The field of the limits file.
 * @property {string} title
 * @property {string} label After the element's id, it names one input.
 * @property {number} [size] Of the unit that it is typed in.
 * @property {boolean} [isWhole] Whether the file takes only whole numbers.
 */

const LEVELS = /** @type {const} */ ([
  ["Start", "start_level_m", "start_level_m"],
  ["Lowest", "min_level_m", "min_level_m"],
  ["Highest", "max_level_m", "max_level_m"],
  ["End", "end_level_m", "target_level_m"],
]);
/** @type {Column<"max_starts" | "max_changes">[]} */
const COUNTS = [
  { name: "max_starts", title: "Starts", label: "most starts", isWhole: true },
  { name: "max_changes", title: "Speed changes", label: "most speed changes", isWhole: true },
];
/** @type {Column<"min_run_s" | "min_rest_s" | "start_cost">[]} */
const RUNS = [
  { name: "min_run_s", title: "Run, min", label: "shortest run", size: 60, isWhole: true },
  { name: "min_rest_s", title: "Rest, min", label: "shortest rest", size: 60, isWhole: true },
  { name: "start_cost", title: "Start cost", label: "start cost" },
];
/** @type {Column<keyof Api.Interval>[]} */
const OUTAGE = [
  { name: "start_s", title: "From", label: "out from", size: HOUR_S, isWhole: true },
  { name: "end_s", title: "Until", label: "out until", size: HOUR_S, isWhole: true },
];
/** @type {Column<"max_changes">[]} */
const SOURCE = [{ name: "max_changes", title: "Changes of its pumps", label: "most changes", isWhole: true }];

/** @param {Limits} limits @param {Api.Description} network @param {Api.Plan} [plan] Its levels stand in empty fields. */
export function limitFields(limits, { nodes, links, units: { length } }, plan) {
  const ids = (/** @type {Api.NodeKind | Api.LinkKind} */ kind) =>
    [...nodes, ...links].filter((it) => it.kind === kind).map((it) => it.id);
  const [pumps, planned] = [ids("LINK_KIND_PUMP"), byId(plan?.tanks ?? [])];
  const levels = grid(
    `Tank levels, ${length.symbol}`,
    LEVELS.map(([title, name]) => ({ name, title, label: `${title.toLowerCase()} level`, size: length.size })),
    ids("NODE_KIND_TANK"),
    (id) => limits.tanks?.[id],
    (id, column) => {
      const usual = inUnit(planned.get(id)?.[LEVELS[column][2]], length.size);
      return usual === undefined ? "" : significant(Number(usual.toFixed(2)));
    },
  );
  const outages = grid(
    `Outages, in hours after ${plan ? clockOf(plan)(0) : "the start"}`,
    OUTAGE,
    pumps,
    (id) => limits.pumps?.[id]?.off?.[0],
  );
  for (const { inputs } of outages.rows)
    for (const input of inputs) input.oninput = () => inputs.forEach((own) => (own.required = inputs.some(isFilled)));
  const counts = grid("The most in a day, for each pump", COUNTS, pumps, (id) => limits.pumps?.[id]);
  const runs = grid("Shortest run and rest, and cost of a start", RUNS, pumps, (id) => limits.pumps?.[id]);
  const sources = grid(
    "The most in a day, for each source",
    SOURCE,
    ids("NODE_KIND_RESERVOIR"),
    (id) => limits.sources?.[id],
  );

  return {
    main: [levels.element, outages.element],
    more: [counts.element, runs.element, sources.element],
    /** @returns {Limits} */
    read() {
      const byPump = /** @type {Map<string, PumpLimits>} */ (new Map());
      for (const [id, own] of [...counts.read(), ...runs.read()]) byPump.set(id, { ...byPump.get(id), ...own });
      for (const [id, { start_s = 0, end_s = 0 }] of outages.read())
        byPump.set(id, { ...byPump.get(id), off: [{ start_s, end_s }] });
      return {
        tanks: Object.fromEntries(levels.read()),
        pumps: Object.fromEntries(byPump),
        sources: Object.fromEntries(sources.read()),
      };
    },
  };
}

/**
 * @template {string} Name
 * @param {string} title
 * @param {Column<Name>[]} columns
 * @param {string[]} ids
 * @param {(id: string) => Partial<Record<Name, number>> | undefined} given
 * @param {(id: string, column: number) => string} [placeholder]
 */
function grid(title, columns, ids, given, placeholder) {
  const rows = ids.map((id) => ({
    id,
    inputs: columns.map(({ name, label, size = 1, isWhole }, column) =>
      numberInput(inUnit(given(id)?.[name], size), {
        min: 0,
        step: isWhole && size === 1 ? 1 : "any",
        placeholder: placeholder?.(id, column),
        "aria-label": `${id} ${label}`,
        "data-key": `${id} ${label}`,
      }),
    ),
  }));
  const head = h(
    "tr",
    {},
    h("td"),
    columns.map((column) => h("th", { scope: "col" }, column.title)),
  );
  const body = rows.map(({ id, inputs }) =>
    h(
      "tr",
      {},
      h("th", { scope: "row", title: id }, id),
      inputs.map((input) => h("td", {}, input)),
    ),
  );
  const values = (/** @type {HTMLInputElement[]} */ inputs) => {
    /** @type {Partial<Record<Name, number>>} */
    const own = {};
    columns.forEach(
      ({ name, size, isWhole }, at) => (own[name] = (isWhole ? wholeNumberIn : numberIn)(inputs[at], size)),
    );
    return own;
  };
  return {
    rows,
    element:
      rows.length > 0 &&
      h("fieldset", {}, h("legend", {}, title), h("div", { class: "inputs" }, h("table", {}, head, body))),
    /** The rows in which something is given. */
    read: () =>
      rows
        .filter(({ inputs }) => inputs.some(isFilled))
        .map(({ id, inputs }) => /** @type {const} */ ([id, values(inputs)])),
  };
}

/** @param {HTMLInputElement} input */
function isFilled(input) {
  return input.value !== "";
}
