// The tables of fields for the limits of each tank, pump and source.

import { h } from "../lib/dom.js";
import { HOUR_S, clockOf, significant } from "../lib/format.js";
import { inUnit, numberIn, numberInput, standsFor, wholeNumberIn } from "../lib/forms.js";
import { byId } from "../views/parts.js";
import { abstractionFields } from "./plan-abstraction.js";
import { powerFields } from "./plan-power.js";
import { qualityFields } from "./plan-quality.js";

/**
 * @template {string} Name
 * @typedef {object} LimitColumn
 * @property {Name} name The field of the limits file.
 * @property {string} title
 * @property {string} label After the element's id, it names one input.
 * @property {Api.Unit} [unit] That it is typed in.
 * @property {string} [within] The field that holds it, if there is one.
 * @property {boolean} [isWhole] Whether the file takes only whole numbers.
 */

/** What a network has that can be given limits. @typedef {{units: Api.Units, tanks: string[], pumps: string[], sources: string[]}} Equipment */

const MINUTES = { symbol: "min", size: 60 };
const HOURS = { symbol: "h", size: HOUR_S };
const LEVELS = /** @type {const} */ ([
  ["Start", "start_level_m", "start_level_m"],
  ["Lowest", "min_level_m", "min_level_m"],
  ["Highest", "max_level_m", "max_level_m"],
  ["End", "end_level_m", "target_level_m"],
]);
/** @type {LimitColumn<"max_starts" | "max_changes">[]} */
const COUNTS = [
  { name: "max_starts", title: "Starts", label: "most starts", isWhole: true },
  { name: "max_changes", title: "Speed changes", label: "most speed changes", isWhole: true },
];
/** @type {LimitColumn<"min_run_s" | "min_rest_s" | "start_cost">[]} */
const RUNS = [
  { name: "min_run_s", title: "Run, min", label: "shortest run", unit: MINUTES, isWhole: true },
  { name: "min_rest_s", title: "Rest, min", label: "shortest rest", unit: MINUTES, isWhole: true },
  { name: "start_cost", title: "Start cost", label: "start cost" },
];
/** @type {LimitColumn<keyof Api.Interval>[]} */
const OUTAGE = [
  { name: "start_s", title: "From", label: "out from", unit: HOURS, within: "off", isWhole: true },
  { name: "end_s", title: "Until", label: "out until", unit: HOURS, within: "off", isWhole: true },
];
/** @type {LimitColumn<"max_changes">[]} */
const SOURCE = [{ name: "max_changes", title: "Changes of its pumps", label: "most changes", isWhole: true }];

/** What the form calls the fields of a limits file. */
export const LABELS = Object.fromEntries([
  ...LEVELS.map(([title, name]) => [name, `${title} level`]),
  ...[...COUNTS, ...RUNS].map(({ name, label }) => [name, label]),
  ["max_age_h", "Greatest age"],
  ["min", "Least value"],
  ["max", "Greatest value"],
]);

/** From the network if it is known, and otherwise from a plan for it. @param {Api.Description} [network] @param {Api.Plan} [plan] @param {Limits} [limits] @returns {Equipment | undefined} */
export function equipmentOf(network, plan, limits) {
  const ids = (/** @type {{id: string}[]} */ elements) => elements.map((it) => it.id);
  if (!network)
    return (
      plan && {
        units: plan.units,
        tanks: ids(plan.tanks),
        pumps: ids(plan.pumps),
        sources: Object.keys(limits?.sources ?? {}),
      }
    );
  const of = (/** @type {Api.NodeKind | Api.LinkKind} */ kind) =>
    ids([...network.nodes, ...network.links].filter((it) => it.kind === kind));
  return {
    units: network.units,
    tanks: of("NODE_KIND_TANK"),
    pumps: of("LINK_KIND_PUMP"),
    sources: of("NODE_KIND_RESERVOIR"),
  };
}

/** @param {Limits} limits @param {Equipment} equipment */
export function limitFields(limits, { units: { length, flow }, tanks, pumps, sources: reservoirs }) {
  const levels = grid(
    `Tank levels, ${length.symbol}`,
    LEVELS.map(([title, name]) => ({ name, title, label: `${title.toLowerCase()} level`, unit: length })),
    tanks,
    (id) => limits.tanks?.[id],
  );
  const since = h("span", {}, "the start");
  const outages = grid(["Outages, in hours after ", since], OUTAGE, pumps, (id) => limits.pumps?.[id]?.off?.[0]);
  for (const { inputs } of outages.rows) {
    const [from, until] = inputs;
    from.oninput = until.oninput = () => {
      from.required = until.required = inputs.some(isFilled);
      until.setCustomValidity(until.valueAsNumber <= from.valueAsNumber ? "An outage must end after it starts" : "");
    };
  }
  const counts = grid("The most in a day, for each pump", COUNTS, pumps, (id) => limits.pumps?.[id]);
  const runs = grid("Shortest run and rest, and cost of a start", RUNS, pumps, (id) => limits.pumps?.[id]);
  const sources = grid("The most in a day, for each source", SOURCE, reservoirs, (id) => limits.sources?.[id]);
  const quality = qualityFields(limits.quality ?? {}, reservoirs);
  const [power, abstraction] = [powerFields(limits, pumps), abstractionFields(limits.sources ?? {}, reservoirs, flow)];

  return {
    main: [levels.element, outages.element],
    more: [counts.element, runs.element, sources.element],
    quality: quality.element,
    meters: power.meters,
    supply: [power.caps, abstraction.element],
    /** Its levels stand in the fields that are empty. @param {Api.Plan} plan */
    showPlan(plan) {
      const planned = byId(plan.tanks);
      since.textContent = clockOf(plan)(0);
      for (const { id, inputs } of levels.rows)
        inputs.forEach((input, column) => {
          const usual = inUnit(planned.get(id)?.[LEVELS[column][2]], length.size);
          input.placeholder = usual === undefined ? "" : significant(Number(usual.toFixed(2)));
        });
    },
    /** @returns {Limits} */
    read() {
      const byPump = /** @type {Map<string, PumpLimits>} */ (new Map());
      for (const [id, own] of [...counts.read(), ...runs.read()]) byPump.set(id, { ...byPump.get(id), ...own });
      for (const [id, { start_s = 0, end_s = 0 }] of outages.read())
        byPump.set(id, { ...byPump.get(id), off: [{ start_s, end_s }] });
      const added = Object.entries({ ...power.read(), quality: quality.read() });
      return {
        tanks: Object.fromEntries(levels.read()),
        pumps: Object.fromEntries(byPump),
        sources: abstraction.read(sources.read()),
        ...Object.fromEntries(added.filter(([, own]) => Object.keys(own).length > 0)),
      };
    },
  };
}

/**
 * @template {string} Name
 * @param {Child} title
 * @param {LimitColumn<Name>[]} columns
 * @param {string[]} ids
 * @param {(id: string) => Partial<Record<Name, number>> | undefined} given
 */
function grid(title, columns, ids, given) {
  const rows = ids.map((id) => ({
    id,
    inputs: columns.map(({ name, label, unit, within, isWhole }) =>
      numberInput(inUnit(given(id)?.[name], unit?.size ?? 1), {
        min: 0,
        step: isWhole && !unit ? 1 : "any",
        ...standsFor(within ?? name, { owner: id, unit }),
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
      ({ name, unit, isWhole }, at) => (own[name] = (isWhole ? wholeNumberIn : numberIn)(inputs[at], unit?.size)),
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
