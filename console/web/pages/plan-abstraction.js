// The fields for what may be drawn from each source: its flow by the time of day, and its licences.

import { h } from "../lib/dom.js";
import { entryList } from "../lib/entry-list.js";
import { choice, field, inUnit, numberIn, numberInput } from "../lib/forms.js";
import { windowFields } from "./window-fields.js";

/** @typedef {{id: string, window: FlowWindow}} SourceWindow */
/** @typedef {{id: string, period: "monthly_licence" | "yearly_licence", licence: Licence}} SourceLicence */

/** @type {[SourceLicence["period"], string][]} */
const PERIODS = [
  ["monthly_licence", "A month"],
  ["yearly_licence", "A year"],
];

/** @param {Record<string, SourceLimits>} given @param {string[]} reservoirs @param {Api.Unit} flow */
export function abstractionFields(given, reservoirs, flow) {
  const sources = Object.entries(given);
  const windows = entryList(
    "Flow limit",
    sources.flatMap(([id, own]) => (own.windows ?? []).map((window) => ({ id, window }))),
    (entry) => flowFields(entry, reservoirs, flow),
  );
  const licences = entryList(
    "Licence",
    sources.flatMap(([id, own]) =>
      PERIODS.flatMap(([period]) => (own[period] ? [{ id, period, licence: own[period] }] : [])),
    ),
    (entry) => licenceFields(entry, reservoirs),
  );
  // A second licence for the same source and period would silently take the first one's place.
  licences.element.addEventListener("input", () => {
    const keys = licences.read().map(({ id, period }) => `${period} ${id}`);
    const periods = /** @type {NodeListOf<HTMLSelectElement>} */ (
      licences.element.querySelectorAll("[data-key=Period]")
    );
    periods.forEach((select, at) =>
      select.setCustomValidity(keys.indexOf(keys[at]) < at ? "The source already has such a licence" : ""),
    );
  });
  return {
    element: reservoirs.length > 0 && [windows.element, licences.element],
    /** Adds them to the sources' other limits. @param {Iterable<readonly [string, SourceLimits]>} others */
    read(others) {
      const all = new Map(others);
      for (const { id, window } of windows.read())
        all.set(id, { ...all.get(id), windows: [...(all.get(id)?.windows ?? []), window] });
      for (const { id, period, licence } of licences.read()) all.set(id, { ...all.get(id), [period]: licence });
      return Object.fromEntries(all);
    },
  };
}

/** @param {SourceWindow | undefined} given @param {string[]} reservoirs @param {Api.Unit} unit */
function flowFields(given, reservoirs, unit) {
  const [source, window] = [sourceChoice(given?.id, reservoirs), windowFields(given?.window)];
  const [least, most] = [given?.window.min_flow_m3_s, given?.window.max_flow_m3_s].map((flow_m3_s) =>
    numberInput(inUnit(flow_m3_s, unit.size), { min: 0, placeholder: "none" }),
  );
  const check = () => {
    most.required = least.value === "";
    most.min = least.value || "0";
  };
  least.oninput = check;
  check();
  return {
    fields: [
      h("div", { class: "whole" }, field("Source", source)),
      window.fields,
      field(`Least flow, ${unit.symbol}`, least),
      field(`Most flow, ${unit.symbol}`, most),
    ],
    /** @returns {SourceWindow} */
    read: () => ({
      id: source.value,
      window: { ...window.read(), min_flow_m3_s: numberIn(least, unit.size), max_flow_m3_s: numberIn(most, unit.size) },
    }),
  };
}

/** @param {SourceLicence | undefined} given @param {string[]} reservoirs */
function licenceFields(given, reservoirs) {
  const [source, period] = [sourceChoice(given?.id, reservoirs), choice(PERIODS, given?.period ?? "")];
  const volume = numberInput(given?.licence.max_m3, { min: 0, required: true });
  const month = numberInput(given?.licence.first_month, { min: 1, max: 12, step: 1, placeholder: "1" });
  const drawn = numberInput(given?.licence.drawn_m3, { min: 0 });
  const until = h("input", { type: "date", value: given?.licence.drawn_until });
  const check = () => {
    month.disabled = period.value === "monthly_licence";
    drawn.required = until.required = Boolean(drawn.value || until.value);
  };
  period.oninput = drawn.oninput = until.oninput = check;
  check();
  return {
    fields: [
      field("Source", source),
      field("Period", period),
      field("Volume, m³", volume),
      field("First month, 1 to 12", month),
      field("Drawn so far, m³", drawn),
      field("Drawn before", until),
    ],
    /** @returns {SourceLicence} */
    read: () => ({
      id: source.value,
      period: PERIODS[period.selectedIndex][0],
      licence: {
        max_m3: volume.valueAsNumber,
        first_month: month.disabled ? undefined : numberIn(month),
        drawn_m3: numberIn(drawn),
        drawn_until: until.value || undefined,
      },
    }),
  };
}

/** @param {string | undefined} chosen @param {string[]} reservoirs */
function sourceChoice(chosen, reservoirs) {
  return choice(
    reservoirs.map((id) => [id, id]),
    chosen ?? "",
  );
}
