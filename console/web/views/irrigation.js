// A canal scheme's flows, and a pump station's units.

import { linesRow } from "../charts/lines.js";
import { runsRow } from "../charts/runs.js";
import { key, timeline } from "../charts/timeline.js";
import { significant, count, elapsed, fixed, money, percent, words } from "../lib/format.js";
import { card, figures, sentence, table, warnings } from "./parts.js";

/** @param {Api.Allocation} found @param {Scheme} [scheme] For the storages' limits. @returns {View} */
export function allocationView({ periods, outcome, limits, currency, season, ...found }, scheme) {
  const [times_s, ends_s] = [periods.map((it) => it.start_s), periods.map((it) => it.end_s)];
  const axis = { start_s: times_s[0], end_s: ends_s[ends_s.length - 1] };
  const flow = (/** @type {number[]} */ values, style = "main") => ({ times_s, values, steps: true, style });
  const structures = outcome.structures.map(({ id, flow_m3_s }) =>
    linesRow({ title: id, unit: "m³/s", series: [flow(flow_m3_s)] }),
  );
  const consumers = outcome.consumers.map((it) =>
    linesRow({ title: it.id, unit: "m³/s", series: [flow(it.flow_m3_s), flow(it.demand_m3_s, "other")] }),
  );
  const storages = outcome.storages.map(({ id, volume_m3 }) => {
    const own = scheme?.storages.find((it) => it.id === id);
    const series = own
      ? { times_s: [axis.start_s, ...ends_s], values: [Number(own.initial_m3), ...volume_m3] }
      : { times_s: ends_s, values: volume_m3 };
    return linesRow({
      title: id,
      unit: "m³",
      series: [series],
      limits: own && [Number(own.min_m3), Number(own.max_m3)],
    });
  });
  const total = (/** @type {(consumer: typeof outcome.consumers[0]) => number} */ of) =>
    outcome.consumers.reduce((sum, it) => sum + of(it), 0);
  const [wanted_m3, kwh] = [
    total((it) => it.demand_m3),
    outcome.structures.reduce((sum, it) => sum + it.energy_kwh, 0),
  ];
  const body = [
    figures(
      ["Cost", money(outcome.cost, currency), `of which ${fixed(outcome.penalty_cost, 2)} is penalties`],
      wanted_m3 > 0 && [
        "Demand met",
        percent(total((it) => it.share * it.demand_m3) / wanted_m3),
        `of ${fixed(wanted_m3, 0)} m³`,
      ],
      kwh > 0 && ["Energy", `${fixed(kwh, 0)} kWh`, `costs ${fixed(outcome.energy_cost, 2)}`],
      season && ["A drawn season", money(season.outcome.cost, currency), count(season.lapses.length, "lapse")],
    ),
    warnings(found.warnings),
    structures.length > 0 && card("Gates and pumps", timeline(structures, axis)),
    consumers.length > 0 &&
      card("Consumers", key(["main", "Delivered"], ["other", "Demand"]), timeline(consumers, axis)),
    card("Reaches and basins", timeline(storages, axis)),
    limits.length > 0 &&
      card(
        "Limits that cost most",
        table(
          limits,
          [
            ["Of", (it) => it.id],
            ["Limit", (it) => sentence(words(it.kind))],
            ["Period", (it) => fixed(it.period, 0), "number"],
            ["Saving if eased by one m³ or m³/s", (it) => significant(it.worth), "number"],
          ],
          8,
        ),
      ),
  ];
  return { body };
}

/** @param {Api.StationPlan} found @returns {View} */
export function dispatchView({ setting, present, day, ...found }) {
  const periods = day?.periods ?? [{ start_s: 0, setting }];
  const points = periods.flatMap(({ start_s, setting }) => setting.running.map((unit) => ({ start_s, ...unit })));
  const body = [
    figures(
      [
        day ? "Power at first" : "Power",
        `${fixed(setting.power_kw, 1)} kW`,
        `for ${significant(setting.flow_m3_s)} m³/s`,
      ],
      present && [
        "Saving on the present setting",
        `${fixed(present.saving_kw, 1)} kW`,
        present.meets_target ? "" : "which misses the target",
      ],
      day && ["Energy", `${fixed(day.energy_kwh, 0)} kWh`, `over ${count(day.periods.length, "period")}`],
    ),
    warnings(found.warnings),
    day && card("", key(["main", "Plan"], ["other", "Target"]), dayChart(day)),
    card(
      "Working points",
      table(points, [
        ["From", (it) => elapsed(it.start_s)],
        ["Unit", (it) => it.id],
        ["Blades", (it) => `${significant(it.blade_angle_deg)}°`, "number"],
        ["Speed", (it) => percent(it.speed), "number"],
        ["m³/s", (it) => fixed(it.flow_m3_s, 2), "number"],
        ["Head, m", (it) => fixed(it.head_m, 2), "number"],
        ["Efficiency", (it) => percent(it.efficiency), "number"],
        ["kW", (it) => fixed(it.power_kw, 1), "number"],
      ]),
    ),
  ];
  return { body };
}

/** @param {NonNullable<Api.StationPlan["day"]>} day */
function dayChart({ periods, starts }) {
  const series = (/** @type {(period: typeof periods[0]) => number} */ of, style = "main") => ({
    times_s: periods.map((it) => it.start_s),
    values: periods.map(of),
    steps: true,
    style,
  });
  const runs = (/** @type {string} */ id) =>
    periods.flatMap(({ start_s, end_s, setting }) =>
      setting.running.filter((it) => it.id === id).map(({ speed }) => ({ start_s, end_s, speed })),
    );
  const rows = [
    linesRow({
      title: "Flow",
      unit: "m³/s",
      series: [series((it) => it.setting.flow_m3_s), series((it) => it.target_m3_s, "other")],
    }),
    ...starts.map(({ id }) => runsRow({ title: id, runs: runs(id), clock: elapsed })),
    linesRow({ title: "Power", unit: "kW", series: [series((it) => it.setting.power_kw)] }),
  ];
  return timeline(rows, { end_s: periods[periods.length - 1].end_s });
}
