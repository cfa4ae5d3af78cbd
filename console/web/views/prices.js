// Prices as they were read, before anything is planned with them.

import { linesRow } from "../charts/lines.js";
import { timeline } from "../charts/timeline.js";
import { h } from "../lib/dom.js";
import { HOUR_S, clockOf, significant } from "../lib/format.js";
import { card, warnings } from "./parts.js";

/** @param {string} title @param {Api.Price[]} prices @param {string} currency */
export function priceRow(title, prices, currency) {
  const [times_s, values] = [prices.map((it) => it.start_s), prices.map((it) => it.price_per_kwh)];
  return linesRow({
    title,
    unit: `${currency} per kWh`.trim(),
    series: [{ times_s, values, steps: true, style: "price" }],
  });
}

/** @param {Api.PriceList} list */
export function pricesView(list) {
  const { prices, currency, duration_s, demand_windows } = list;
  const values = prices.map((it) => it.price_per_kwh);
  const [low, high] = [Math.min(...values), Math.max(...values)].map((it) => significant(it, 4));
  const range = `${low === high ? low : `From ${low} to ${high}`} ${currency} per kWh`;
  const charges = demand_windows.length > 0 ? " There are demand charges too." : "";
  return [
    warnings(list.warnings),
    card(
      "The prices as they were read",
      h("p", { class: "muted" }, `${range}, over ${significant(duration_s / HOUR_S)} hours.${charges}`),
      timeline([priceRow("Price", prices, currency)], { name: "prices", end_s: duration_s, clock: clockOf(list) }),
    ),
  ];
}
