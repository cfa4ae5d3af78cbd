// A pump station's units.

import { linesRow } from "../charts/lines.js";
import { runsRow } from "../charts/runs.js";
import { key, timeline } from "../charts/timeline.js";
import { significant, count, elapsed, fixed, percent } from "../lib/format.js";
import { card, figures, table, warnings } from "./parts.js";

/** @param {Api.StationPlan} found @returns {View} */
export function dispatchView({ setting, present, day, ...found }) {
  const body = [
    figures(
      [
        day ? "Power at first" : "Power",
        `${fixed(setting.power_kw, 1)} kW`,
        `for ${significant(setting.flow_m3_s)} m³/s`,
      ],
      present && [
        "Present setting",
        `${fixed(present.setting.power_kw, 1)} kW`,
        `for ${significant(present.setting.flow_m3_s)} m³/s${present.meets_target ? "" : ", which misses the target"}`,
      ],
      present && saving(present, setting),
      day && ["Energy", `${fixed(day.energy_kwh, 0)} kWh`, `over ${count(day.periods.length, "period")}`],
    ),
    warnings(found.warnings),
    day && card("", key(["main", "Plan"], ["other", "Target"]), dayChart(day)),
    day && periodTable(day),
    pointTable(day?.periods ?? [{ start_s: 0, setting }]),
  ];
  return { body };
}

/**
 * Two powers can be compared only at the same flow, so the saving is that of the energy for each m³.
 * @param {Api.PresentSetting} present
 * @param {Api.StationSetting} planned
 * @returns {[string, string, string] | false}
 */
function saving({ setting: now, saving_kw, meets_target }, planned) {
  const share = 1 - planned.power_kw / planned.flow_m3_s / (now.power_kw / now.flow_m3_s);
  const power = meets_target ? `, or ${fixed(saving_kw, 1)} kW` : "";
  return Number.isFinite(share) && ["Saving", percent(share), `of the energy for each m³${power}`];
}

/** @param {Api.StationDay} day */
function periodTable({ periods }) {
  return card(
    "Periods",
    table(periods, [
      ["From", (it) => elapsed(it.start_s)],
      ["To", (it) => elapsed(it.end_s)],
      ["Running", (it) => it.setting.running.map(({ id }) => id).join(", ") || "All off"],
      ["Lift, m", (it) => fixed(it.static_head_m, 2), "number"],
      ["Target, m³/s", (it) => fixed(it.target_m3_s, 2), "number"],
      ["Flow, m³/s", (it) => fixed(it.setting.flow_m3_s, 2), "number"],
      ["kW", (it) => fixed(it.setting.power_kw, 1), "number"],
    ]),
  );
}

/** @param {{start_s: number, setting: Api.StationSetting}[]} periods */
function pointTable(periods) {
  /** @type {(Partial<Api.RunningUnit> & {start_s: number})[]} */
  const points = periods.flatMap(({ start_s, setting: { running } }) =>
    running.length > 0 ? running.map((unit) => ({ start_s, ...unit })) : [{ start_s, flow_m3_s: 0, power_kw: 0 }],
  );
  return card(
    "Working points",
    table(points, [
      ["From", (it) => elapsed(it.start_s)],
      ["Unit", (it) => it.id ?? "All off"],
      ["Blades, °", (it) => significant(it.blade_angle_deg ?? NaN), "number"],
      ["Speed", (it) => percent(it.speed ?? NaN), "number"],
      ["m³/s", (it) => fixed(it.flow_m3_s, 2), "number"],
      ["Head, m", (it) => fixed(it.head_m, 2), "number"],
      ["Efficiency", (it) => percent(it.efficiency ?? NaN), "number"],
      ["kW", (it) => fixed(it.power_kw, 1), "number"],
    ]),
  );
}

/** @param {Api.StationDay} day */
function dayChart({ periods, starts }) {
  const series = (/** @type {(period: Api.StationPeriod) => number} */ of) => ({
    times_s: periods.map((it) => it.start_s),
    values: periods.map(of),
    steps: true,
  });
  const runs = (/** @type {string} */ id) =>
    periods.flatMap(({ start_s, end_s, setting }) =>
      setting.running.filter((it) => it.id === id).map(({ speed }) => ({ start_s, end_s, speed })),
    );
  const rows = [
    linesRow({
      title: "Flow",
      unit: "m³/s",
      series: [
        series((it) => it.setting.flow_m3_s),
        { ...series((it) => it.target_m3_s), style: "other", name: "target" },
      ],
    }),
    ...starts.map(({ id }) => runsRow({ title: id, runs: runs(id), clock: elapsed })),
    linesRow({ title: "Power", unit: "kW", series: [series((it) => it.setting.power_kw)] }),
  ];
  return timeline(rows, { name: "station", end_s: periods[periods.length - 1].end_s });
}
