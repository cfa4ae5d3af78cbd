// Forecasting demand from meters' histories.

import { button, h } from "../lib/dom.js";
import { download } from "../lib/download.js";
import { FileField } from "../lib/file-field.js";
import { example } from "../lib/files.js";
import { HOUR_S } from "../lib/format.js";
import { checkbox, field, folded, standsFor, wholeNumberIn } from "../lib/forms.js";
import { forecastView } from "../views/forecast.js";
import { LABELS, flagField, startField, zoneField } from "./logs-task.js";

/** Of the file that `--forecast` reads. */
const VERSION = 1;

/** @returns {import("./logs-task.js").Task} */
export function forecastTask() {
  const history = new FileField("History", "Meters’ readings for two weeks or more");
  const weather = new FileField("Weather", "Past and coming, if you have it");
  const calendar = new FileField("Calendar of holidays", "A table of dates, or an iCalendar file");
  const fileFields = [history, weather, calendar];
  const unit = flagField("--unit", { placeholder: "such as L/s or m3" });
  const tag = flagField("--tag", { placeholder: "if it has several" });
  const hours = flagField("--hours", { type: "number", min: 1, placeholder: "24" });
  const [start, zone] = [startField(), zoneField()];
  const all = h("input", { type: "checkbox", ...standsFor("--all-districts") });
  all.onchange = () => (tag.input.disabled = all.checked);
  const holidays = h("input", { type: "text", placeholder: "2027-01-01, 2027-05-17", "data-phrase": "the holiday " });
  const sources = [fileFields.map((it) => it.element), field("Other holidays", holidays)];
  return {
    kind: "forecast",
    labels: ["Forecast the demand", "Forecasting"],
    about: "Forecasts each hour from the first midnight after the history. A holiday is taken to be like a Sunday.",
    sources: () => sources,
    fields: [
      h("div", { class: "two" }, unit.element, tag.element, hours.element),
      checkbox(LABELS["--all-districts"], all, "Each is forecast for the zone of the model that has its name."),
      folded("More options", h("div", { class: "two" }, start.element, zone.element)),
    ],
    fileFields,
    lack: () => (history.input ? undefined : "choose a file under “History”."),
    request: () => ({
      history: history.input,
      weather: weather.input,
      holidays: calendar.input,
      options: {
        horizon: { start: start.read(), zone: zone.read(), duration_s: wholeNumberIn(hours.input, HOUR_S) },
        unit: unit.read(),
        tag: all.checked ? "" : tag.read(),
        all_districts: all.checked,
        holidays: holidays.value.split(/[\s,;]+/).filter(Boolean),
      },
    }),
    viewer: () => (/** @type {Api.DemandForecast} */ found) =>
      forecastView(
        found,
        h(
          "div",
          { class: "actions" },
          button("Forecast file", () => downloadForecast(found)),
        ),
      ),
    useExample() {
      [unit.input.value, tag.input.value] = ["L/s", ""];
      return history.choose(example("town-meter.csv"));
    },
  };
}

/** @param {Api.DemandForecast} found */
function downloadForecast({ start, step_s, flow_m3_s, daily_cv, districts }) {
  const zones = districts.map(({ zone, flow_m3_s }) => ({ zone, flow_m3_s }));
  const file = { version: VERSION, start, step_s, flow_m3_s, daily_cv, districts: zones };
  download("forecast.json", new Blob([JSON.stringify(file, null, 2), "\n"]));
}
