// The coming demand, with its band and its record on the last days of the history.

import { linesRow } from "../charts/lines.js";
import { key, timeline } from "../charts/timeline.js";
import { h } from "../lib/dom.js";
import { HOUR_S, clockOf, count, fixed, percent, wallClock } from "../lib/format.js";
import { card, figures, table, warnings } from "./parts.js";

/** @param {Api.DemandForecast} found @param {Child} actions @returns {View} */
export function forecastView(found, actions) {
  const { step_s, districts, clock_s } = found;
  const [times_s, duration_s] = [clock_s.map((_, step) => step * step_s), clock_s.length * step_s];
  const clock = clockOf({ clock: times_s.map((time_s, step) => ({ time_s, clock_s: clock_s[step] })), duration_s });
  const volume = (/** @type {Api.DemandForecast} */ { flow_m3_s }) =>
    fixed(step_s * flow_m3_s.reduce((sum, flow) => sum + flow, 0), 0);
  const row = (/** @type {Api.DemandForecast} */ it) => {
    const [values, low, high] = [it.flow_m3_s, it.low_m3_s, it.high_m3_s].map((own) => own.map((flow) => 1e3 * flow));
    const title = it.zone || (districts.length > 0 ? "All districts" : "Demand");
    return linesRow({ title, unit: "L/s", series: [{ times_s, values, bounds: [low, high] }] });
  };
  const history = `The history has ${count(found.history_days, "day")}, with ${count(found.missing_hours, "hour")} missing and ${fixed(found.outlier_hours, 0)} left out as outliers.`;
  const body = [
    figures(
      ["Volume", `${volume(found)} m³`, `in ${count(duration_s / HOUR_S, "hour")} from ${wallClock(found.start)}`],
      ["A day’s total varies by", percent(found.daily_cv)],
      ["Hourly error", percent(found.error), `on the history’s last ${count(found.tested_days, "day")}`],
      ["“Same as last week”", percent(found.last_week_error), "is its error on those days"],
    ),
    warnings(found.warnings),
    actions,
    card(
      "The coming demand",
      key(["main", "Mean of the hour that starts then"], ["band", "Within this 9 times in 10"]),
      timeline([found, ...districts].map(row), { name: "demand forecast", end_s: duration_s, clock }),
      h("p", { class: "muted" }, history),
    ),
    districts.length > 0 &&
      card(
        "Each district",
        table(districts, [
          ["District", (it) => it.tag],
          ["Zone", (it) => it.zone],
          ["Volume, m³", volume, "number"],
          ["A day varies by", (it) => percent(it.daily_cv), "number"],
          ["Hourly error", (it) => percent(it.error), "number"],
        ]),
      ),
  ];
  return { body };
}
