// A canal scheme's flows.

import { linesRow } from "../charts/lines.js";
import { key, timeline } from "../charts/timeline.js";
import { significant, count, elapsed, fixed, money, percent, words } from "../lib/format.js";
import { card, figures, sentence, table, warnings } from "./parts.js";

/** @param {Api.Allocation} found @param {Scheme} [scheme] For the storages' limits. @returns {View} */
export function allocationView({ periods, outcome, limits, currency, season, ...found }, scheme) {
  const [times_s, ends_s] = [periods.map((it) => it.start_s), periods.map((it) => it.end_s)];
  const axis = { start_s: times_s[0], end_s: ends_s[ends_s.length - 1] };
  const flow = (/** @type {number[]} */ values) => ({ times_s, values, steps: true });
  const structures = outcome.structures.map(({ id, flow_m3_s }) =>
    linesRow({ title: id, unit: "m³/s", series: [flow(flow_m3_s)] }),
  );
  const consumers = outcome.consumers.map((it) =>
    linesRow({
      title: it.id,
      unit: "m³/s",
      series: [flow(it.flow_m3_s), { ...flow(it.demand_m3_s), style: "other", name: "demand" }],
    }),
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
    structures.length > 0 && card("Gates and pumps", timeline(structures, { name: "gates and pumps", ...axis })),
    consumers.length > 0 &&
      card(
        "Consumers",
        key(["main", "Delivered"], ["other", "Demand"]),
        timeline(consumers, { name: "consumers", ...axis }),
      ),
    card("Reaches and basins", timeline(storages, { name: "reaches and basins", ...axis })),
    flowTable(periods, [...outcome.structures, ...outcome.consumers]),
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

/** @param {Api.AllocationPeriod[]} periods @param {(Api.StructureFlows | Api.ConsumerFlows)[]} channels */
function flowTable(periods, channels) {
  /** @type {Column<typeof channels[0]>[]} */
  const flows = periods.map(({ start_s }, at) => [elapsed(start_s), (it) => fixed(it.flow_m3_s[at], 3), "number"]);
  return (
    channels.length > 0 &&
    card(
      "Flows from the start of each period, m³/s",
      table(channels, [["Of", (it) => it.id], ["In all, m³", (it) => fixed(it.volume_m3, 0), "number"], ...flows]),
    )
  );
}
