// What changes a network: pressure zones and pipe sizes, and the diagnosis that comes before them.

import { linesRow } from "../charts/lines.js";
import { timeline } from "../charts/timeline.js";
import { h } from "../lib/dom.js";
import {
  significant,
  count,
  diameterUnit,
  elapsed,
  fixed,
  gradientSymbol,
  measure,
  named,
  percent,
  velocityUnit,
  words,
} from "../lib/format.js";
import { aligned, graded, singledOut, twin, zones } from "../map/layers.js";
import { card, figures, table, warnings } from "./parts.js";

/** For a table of sections, which has no units of its own. @type {Api.Units} */
const METRIC = {
  length: { symbol: "m", size: 1 },
  pressure: { symbol: "m", size: 1 },
  flow: { symbol: "m³/s", size: 1 },
};

/** @param {Api.Zoning} found @param {Api.Description} network @returns {View} */
export function zoningView(found, network) {
  const { valves, closed_pipes, boosters, units } = found;
  const range = (/** @type {Api.ZoneValve} */ { settings }) => {
    const all = settings.map((it) => it.pressure_m);
    return [...new Set([Math.min(...all), Math.max(...all)].map((it) => measure(it, units.pressure)))].join(" to ");
  };
  const squared = { symbol: `${units.pressure.symbol}²`, size: units.pressure.size ** 2 };
  /** @type {{on: Picked["on"], id: string, what: string, how: string}[]} */
  const changes = [
    ...valves.map((it) => ({
      on: /** @type {const} */ ("links"),
      id: it.pipe,
      what: "New valve",
      how: `Holds node ${it.outlet_node} at ${range(it)}`,
    })),
    ...closed_pipes.map((id) => ({ on: /** @type {const} */ ("links"), id, what: "Closed", how: "" })),
    ...boosters.map((it) => ({
      on: /** @type {const} */ ("nodes"),
      id: it.node,
      what: "Booster",
      how: `Adds ${measure(it.head_m, units.length)}`,
    })),
  ];
  const periods = found.stations.flatMap((station) =>
    station.periods.map((period) => ({ ...period, pumps: station.pumps })),
  );
  const body = [
    figures(
      [
        "Mean pressure",
        measure(found.after.mean_pressure_m, units.pressure),
        `from ${measure(found.before.mean_pressure_m, units.pressure)}`,
      ],
      [
        "Excess pressure",
        measure(found.excess_m2, squared),
        `from ${measure(found.excess_before_m2, squared)}, as a mean square`,
      ],
      [
        "Proposed",
        count(valves.length, "valve"),
        `${count(closed_pipes.length, "closure")}, ${count(boosters.length, "booster")}`,
      ],
    ),
    warnings(found.warnings),
    changes.length > 0 &&
      card(
        "Changes",
        table(changes, [
          ["At", (it) => it.id],
          ["Change", (it) => it.what],
          ["Setting", (it) => it.how, "wide"],
        ]),
      ),
    settingsChart(found),
    periods.length > 0 &&
      card(
        "Stations",
        table(periods, [
          ["Station", (it) => it.pumps.join(", ")],
          ["Running", (it) => it.running.join(", ")],
          ["From", (it) => elapsed(it.start_s), "number"],
          ["Outlet head", (it) => measure(it.outlet_head_m, units.length), "number"],
          ["Speed", (it) => percent(it.speed), "number"],
          ["kW", (it) => fixed(it.power_kw, 1), "number"],
        ]),
      ),
    beforeAndAfter(found),
  ];

  const marks = changes
    .map(({ on, id, what }) => ({ on, index: network[on].findIndex((it) => it.id === id), label: what }))
    .filter((it) => it.index >= 0);
  const zoneOf = aligned(
    network.nodes,
    found.zones.flatMap((zone) => zone.consumers.map((id) => ({ id, zone }))),
  );
  const mean = (/** @type {"mean_pressure_m" | "mean_pressure_before_m"} */ when) => (/** @type {number} */ node) =>
    (zoneOf[node]?.zone[when] ?? NaN) / units.pressure.size;
  const before = graded({
    name: "Zone’s mean pressure, before",
    unit: units.pressure.symbol,
    on: "nodes",
    size: zoneOf.length,
    value: mean("mean_pressure_before_m"),
    lowIsBad: true,
  });
  const layers = [
    { ...zones("Zone, after", network, new Set([...closed_pipes, ...valves.map((it) => it.pipe)])), marks },
    zones("Zone, before", network),
    { ...twin(before, "Zone’s mean pressure, after", mean("mean_pressure_m")), marks },
    before,
  ];
  return { body, layers };
}

/** Nothing, if no setting changes. @param {Api.Zoning} found */
function settingsChart({ valves, units: { pressure } }) {
  const end_s = Math.max(0, ...valves.map((it) => it.settings.at(-1)?.start_s ?? 0));
  const rows = valves.map(({ pipe, settings }) => {
    const [times_s, values] = [settings.map((it) => it.start_s), settings.map((it) => it.pressure_m / pressure.size)];
    return linesRow({
      title: `${named("Pipe", pipe)}’s valve`,
      unit: pressure.symbol,
      series: [{ times_s, values, steps: true }],
    });
  });
  return end_s > 0 && card("Settings of the valves", timeline(rows, { name: "valve settings", end_s }));
}

/** @param {Api.Design} found @param {Api.Description} network @returns {View} */
export function sizingView(found, { links }) {
  const [bore, speed, built] = [
    diameterUnit(found.units),
    velocityUnit(found.units),
    found.pipes.filter((it) => !it.kept && it.diameter_mm > 0),
  ];
  const body = [
    figures(
      ["Cost", fixed(found.cost, 0)],
      [
        "New pipes",
        fixed(built.length, 0),
        measure(
          built.reduce((sum, it) => sum + it.length_m, 0),
          found.units.length,
        ),
      ],
    ),
    warnings(found.warnings),
    beforeAndAfter(found),
    card(
      "Pipes",
      table(
        found.pipes.toSorted((a, b) => Number(a.kept) - Number(b.kept)),
        [
          ["Pipe", (it) => it.id],
          ["Change", (it) => (it.kept ? "Keep" : it.diameter_mm > 0 ? h("b", {}, "New pipe") : "Leave out")],
          ["Length", (it) => measure(it.length_m, found.units.length), "number"],
          ["Before", (it) => measure(it.diameter_before_mm, bore), "number"],
          [
            "After",
            (it) => (it.kept ? "kept" : it.diameter_mm > 0 ? measure(it.diameter_mm, bore) : "not built"),
            "number",
          ],
          ["Velocity", (it) => measure(it.velocity_m_s, speed), "number"],
          ["Cost", (it) => fixed(it.cost, 0), "number"],
        ],
      ),
    ),
    found.order.length > 0 &&
      card(
        "Order of replacement",
        table(found.order, [
          ["Pipe", (it) => it.id],
          ["Cost so far", (it) => fixed(it.total_cost, 0), "number"],
          ["Pressure still lacking", (it) => measure(it.shortfall_m, found.units.pressure), "number"],
        ]),
      ),
  ];
  const sized = aligned(links, found.pipes);
  const pair = (
    /** @type {string} */ name,
    /** @type {Api.Unit} */ unit,
    /** @type {((pipe: Api.SizedPipe) => number)[]} */ ...reads
  ) => {
    const [after, before] = reads.map(
      (read) => (/** @type {number} */ link) => (sized[link] ? read(sized[link]) / unit.size : NaN),
    );
    const layer = graded({ name: `${name}, after`, unit: unit.symbol, on: "links", size: links.length, value: after });
    return [layer, twin(layer, `${name}, before`, before)];
  };
  const diameters = pair(
    "Diameter",
    bore,
    (it) => it.diameter_mm || NaN,
    (it) => it.diameter_before_mm,
  );
  return {
    body,
    layers: [
      singledOut(
        "New pipes",
        ["Stays as it is", "New or replaced"],
        links.map((_, link) => {
          const pipe = sized[link];
          return pipe && !pipe.kept && pipe.diameter_mm > 0 ? measure(pipe.diameter_mm, bore) : undefined;
        }),
      ),
      ...diameters,
      ...pair(
        "Velocity",
        speed,
        (it) => it.velocity_m_s,
        (it) => it.velocity_before_m_s,
      ),
    ],
  };
}

/** @param {Api.Diagnosis} found @param {Api.Description} [network] @returns {View} */
export function diagnosisView({ pipes, units = METRIC, ...found }, network) {
  const speed = velocityUnit(units);
  const body = [
    figures(
      ["Lost to friction", `${significant(pipes.reduce((sum, it) => sum + it.wasted_kwh_per_day, 0))} kWh`, "each day"],
      ["Critical pipes", fixed(pipes.filter((it) => it.critical.length > 0).length, 0), `of ${fixed(pipes.length, 0)}`],
    ),
    warnings(found.warnings),
    card(
      "Pipes by the energy that they waste, with critical ones first",
      table(
        pipes.toSorted((a, b) => Number(b.critical.length > 0) - Number(a.critical.length > 0)),
        [
          ["Pipe", (it) => it.id],
          ["Critical for", (it) => it.critical.map(words).join(", ")],
          ["kWh a day", (it) => significant(it.wasted_kwh_per_day), "number"],
          ["Velocity", (it) => measure(it.velocity_m_s, speed), "number"],
          [`Loss, ${gradientSymbol(units)}`, (it) => significant(it.loss_m_per_km), "number"],
          ["Demand lost if shut", (it) => percent(it.demand_lost_share ?? NaN), "number"],
        ],
        20,
      ),
    ),
  ];
  const own = aligned(network?.links ?? [], pipes);
  const common = { on: /** @type {const} */ ("links"), size: own.length };
  const layers = [
    graded({
      name: "Wasted energy",
      unit: "kWh a day",
      ...common,
      value: (link) => own[link]?.wasted_kwh_per_day ?? NaN,
    }),
    graded({
      name: "Demand lost if shut",
      unit: "%",
      ...common,
      breaks: [0.1, 1, 5, 10, 25],
      value: (link) => 100 * (own[link]?.demand_lost_share ?? NaN),
    }),
  ];
  return { body, layers };
}

/** @param {{before?: Api.NetworkFigures, after: Api.NetworkFigures, units: Api.Units}} found */
function beforeAndAfter({ before, after, units }) {
  /** @type {[string, keyof Api.NetworkFigures, Api.Unit][]} */
  const rows = [
    ["Lowest pressure", "lowest_pressure_m", units.pressure],
    ["Mean pressure", "mean_pressure_m", units.pressure],
    ["Highest pressure", "highest_pressure_m", units.pressure],
    ["Highest velocity", "highest_velocity_m_s", velocityUnit(units)],
    ["Leakage", "leakage_m3_per_day", { symbol: "m³ a day", size: 1 }],
    ["Pumping", "energy_kwh_per_day", { symbol: "kWh a day", size: 1 }],
  ];
  return card(
    "Before and after",
    table(rows, [
      ["Figure", ([name]) => name],
      ["Before", ([, field, unit]) => measure(before?.[field] ?? NaN, unit), "number"],
      ["After", ([, field, unit]) => measure(after[field], unit), "number"],
    ]),
  );
}
