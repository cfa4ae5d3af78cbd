// The fields for meters, with their generation and batteries, and for caps on the pumps' power.

import { h } from "../lib/dom.js";
import { entryList } from "../lib/entry-list.js";
import { field, inUnit, numberIn, numberInput } from "../lib/forms.js";
import { idList, idsIn } from "../lib/ids.js";
import { windowFields } from "./window-fields.js";

const USUAL_EFFICIENCY = 0.9;

/** @param {Limits} limits @param {string[]} pumps */
export function powerFields(limits, pumps) {
  const meters = entryList("Meter", Object.values(limits.meters ?? {}), (meter) => meterFields(meter, pumps));
  const caps = entryList("Power cap", Object.values(limits.groups ?? {}), (cap) => capFields(cap, pumps));
  return {
    meters: meters.element,
    caps: caps.element,
    /** Each is named by its number, so that a message finds it in the form. */
    read: () => ({
      meters: Object.fromEntries(meters.read().map((meter, at) => [`${at + 1}`, meter])),
      groups: Object.fromEntries(caps.read().map((cap, at) => [`power cap ${at + 1}`, cap])),
    }),
  };
}

/** @param {MeterTerms | undefined} meter @param {string[]} all */
function meterFields(meter, all) {
  const [pumps, battery] = [pumpsField(meter?.pumps, all), batteryFields(meter?.battery)];
  const generation = seriesField("Generation, kW", meter?.generation);
  const otherLoad = seriesField("Other load, kW", meter?.other_load);
  const exportPrice = seriesField("Export price per kWh", meter?.export_price_per_kwh);
  return {
    fields: [pumps.element, generation.element, otherLoad.element, exportPrice.element, battery.fields],
    /** @returns {MeterTerms} */
    read: () => ({
      pumps: pumps.read(),
      generation: generation.read(),
      other_load: otherLoad.read(),
      export_price_per_kwh: exportPrice.read(),
      battery: battery.read(),
    }),
  };
}

/** @param {string} label @param {number | string} [given] */
function seriesField(label, given) {
  const input = h("input", { value: given, placeholder: "a number, or a file’s name", autocapitalize: "off" });
  const read = () => {
    const text = input.value.trim();
    return text === "" ? undefined : Number.isFinite(Number(text)) ? Number(text) : text;
  };
  return { element: h("div", { class: "whole" }, field(label, input)), read };
}

/** @param {Battery} [given] */
function batteryFields(given) {
  const [power, capacity] = [given?.power_kw, given?.capacity_kwh].map((value) =>
    numberInput(value, { min: 0.01, placeholder: "none" }),
  );
  const efficiency = numberInput(inUnit(given?.efficiency, 0.01), {
    min: 10,
    max: 100,
    placeholder: `${100 * USUAL_EFFICIENCY}`,
  });
  const stored = numberInput(given?.start_kwh, { min: 0, placeholder: "half" });
  const inputs = [power, capacity, efficiency, stored];
  const check = () => {
    power.required = capacity.required = inputs.some((input) => input.value !== "");
    stored.max = capacity.value;
  };
  for (const input of inputs) input.oninput = check;
  check();
  return {
    fields: [
      field("Battery power, kW", power),
      field("Battery capacity, kWh", capacity),
      field("Round trip, %", efficiency),
      field("Stored at first, kWh", stored),
    ],
    /** @returns {Battery | undefined} */
    read: () =>
      power.value === ""
        ? undefined
        : {
            power_kw: power.valueAsNumber,
            capacity_kwh: capacity.valueAsNumber,
            efficiency: numberIn(efficiency, 0.01) ?? USUAL_EFFICIENCY,
            start_kwh: numberIn(stored),
          },
  };
}

/** @param {PowerCap | undefined} cap @param {string[]} all */
function capFields(cap, all) {
  const [pumps, window] = [pumpsField(cap?.pumps, all), windowFields(cap?.windows[0])];
  const most = numberInput(cap?.windows[0].max_power_kw, { min: 0, required: true });
  return {
    fields: [pumps.element, window.fields, field("Most power, kW", most)],
    /** @returns {PowerCap} */
    read: () => ({ pumps: pumps.read(), windows: [{ ...window.read(), max_power_kw: most.valueAsNumber }] }),
  };
}

/** @param {string[] | undefined} given @param {string[]} all */
function pumpsField(given = [], all) {
  const value = idList(given) === idList(all) ? "" : idList(given);
  const input = h("input", { value, placeholder: "all of them", autocapitalize: "off" });
  return {
    element: h("div", { class: "whole" }, field("Pumps", input)),
    read: () => (idsIn(input.value).length > 0 ? idsIn(input.value) : all),
  };
}
