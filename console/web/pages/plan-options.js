// The fields that every form which asks for a plan has.

import { h } from "../lib/dom.js";
import { HOUR_S } from "../lib/format.js";
import {
  checkbox,
  choice,
  field,
  horizonFrom,
  inUnit,
  localTime,
  localZone,
  numberIn,
  numberInput,
  standsFor,
  wholeNumberIn,
} from "../lib/forms.js";

/** @type {[Api.Weekday, string][]} */
const WEEKDAYS = [
  ["WEEKDAY_MONDAY", "Monday"],
  ["WEEKDAY_TUESDAY", "Tuesday"],
  ["WEEKDAY_WEDNESDAY", "Wednesday"],
  ["WEEKDAY_THURSDAY", "Thursday"],
  ["WEEKDAY_FRIDAY", "Friday"],
  ["WEEKDAY_SATURDAY", "Saturday"],
  ["WEEKDAY_SUNDAY", "Sunday"],
];

/** @param {Api.Weekday} [chosen] */
export function firstDayField(chosen) {
  const input = choice([["", "Not known"], ...WEEKDAYS], chosen ?? "", undefined, standsFor("--first-day"));
  const read = () => WEEKDAYS.find(([day]) => day === input.value)?.[0];
  return { input, element: field("The file starts on", input), read };
}

/** @param {boolean} [checked] */
export function proofField(checked) {
  const input = h("input", { type: "checkbox", checked, ...standsFor("--prove") });
  const element = checkbox("Prove a lower bound", input, "No plan under these limits costs less. It takes longer.");
  return { input, element };
}

/** @param {DeepPartial<Api.ScheduleOptions>} [options] Without them, those of `qanat plan`. */
export function optionFields(options = { as_today: true }) {
  const asToday = h("input", { type: "checkbox", checked: options.as_today });
  const givenStart = options.horizon?.start ? localTime(options.horizon.start) : "";
  const start = h("input", { type: "datetime-local", value: givenStart, ...standsFor("--start --zone") });
  const hours = numberInput(inUnit(options.horizon?.duration_s, HOUR_S), {
    min: 1,
    max: 169,
    placeholder: "24",
    ...standsFor("--hours"),
  });
  const firstDay = firstDayField(options.first_day);
  const fileClock = h("input", { type: "checkbox", checked: options.keep_file_clock });
  const startCost = numberInput(options.start_cost || undefined, { min: 0, placeholder: "0" });
  const noDemand = h("input", { type: "checkbox", checked: options.omit_file_demand_charges });
  const setPoints = h("input", { type: "checkbox", checked: options.set_points, ...standsFor("--setpoints") });
  const todayField = checkbox(
    "Keep today’s limits",
    asToday,
    "Limits that you do not give come from the file’s own controls.",
  );
  setPoints.oninput = showKind;
  showKind();
  function showKind() {
    todayField.hidden = setPoints.checked;
    [hours.min, hours.placeholder] = setPoints.checked ? ["24", "168"] : ["1", "24"];
  }
  fileClock.onchange = () => (firstDay.input.disabled = fileClock.checked);
  firstDay.input.disabled = fileClock.checked;

  return {
    asToday: todayField,
    setPoints: checkbox(
      "Set-points, not a timetable",
      setPoints,
      "Start and stop levels for each part of the day, within today’s limits. The pumps need no link to qanat.",
    ),
    wantsSetPoints: () => setPoints.checked,
    start: field(`Start, in ${localZone()} time, for dated prices or a week’s patterns`, start),
    hours: field("Hours to plan", hours),
    more: [
      h("div", { class: "two" }, firstDay.element, field("Cost of a start", startCost)),
      checkbox("Keep the file’s clock", fileClock, "The start then moves the prices, but not the demands or controls."),
      checkbox("Leave out demand charges", noDemand, "Those of the tariff or the network’s file are then not billed."),
    ],
    /** @returns {DeepPartial<Api.ScheduleOptions>} */
    read: () => ({
      // A start that is left alone keeps its own zone, which may not be the browser's.
      horizon: {
        ...options.horizon,
        ...(start.value !== givenStart && horizonFrom(start.value)),
        duration_s: wholeNumberIn(hours, HOUR_S),
      },
      as_today: asToday.checked,
      set_points: setPoints.checked || undefined,
      first_day: fileClock.checked ? undefined : firstDay.read(),
      keep_file_clock: fileClock.checked,
      omit_file_demand_charges: noDemand.checked,
      start_cost: numberIn(startCost),
    }),
  };
}
