// A simulation, a risk analysis and a check.

import { linesRow } from "../charts/lines.js";
import { Timeline, key } from "../charts/timeline.js";
import { h } from "../lib/dom.js";
import {
  HOUR_S,
  significant,
  count,
  elapsed,
  fixed,
  gradientSymbol,
  measure,
  named,
  numeric,
  percent,
  velocityUnit,
} from "../lib/format.js";
import { aligned, graded } from "../map/layers.js";
import { byId, card, figures, notice, sentence, table, warnings } from "./parts.js";
import { BAND_WIDTH } from "./plan-chart.js";
import { qualityLayers, qualitySummary } from "./quality.js";

/** @param {Api.Simulation} found @param {Api.Description} network @returns {View} */
export function simulationView(found, network) {
  const { times_s, units, summary, energy } = found;
  const [lowest, heads] = [summary.lowest_pressure, byId(found.nodes)];
  const tanks = found.tanks
    .flatMap(({ id }) => heads.get(id) ?? [])
    .map(({ id, head_m, elevation_m }) => {
      const values = head_m.map((at) => (numeric(at) - elevation_m) / units.length.size);
      return linesRow({ title: named("Tank", id), unit: units.length.symbol, series: [{ times_s, values }] });
    });
  const chart = tankChart(tanks, times_s, summary.duration_s);
  const body = [
    figures(
      [
        "Network",
        count(summary.node_count, "node"),
        `${count(summary.link_count, "link")}, ${significant(summary.duration_s / HOUR_S)} hours`,
      ],
      lowest && [
        "Lowest pressure",
        measure(lowest.pressure_m, units.pressure),
        `at ${named("junction", lowest.id)}, ${elapsed(lowest.time_s)}`,
      ],
      found.pumps.length > 0 && ["Energy", `${fixed(energy.kwh, 0)} kWh`, `peak ${fixed(energy.peak_kw, 0)} kW`],
      energy.cost !== 0 && ["Cost", fixed(energy.cost, 2), "at the file’s prices"],
    ),
    warnings(found.warnings),
    summary.quality && qualitySummary(summary.quality, network.nodes),
    chart && card("Tank levels", chart.element),
    found.tanks.length > 0 && tankTable(found),
    found.pumps.length > 0 &&
      card(
        "Pumps",
        table(found.pumps, [
          ["Pump", (it) => it.id],
          ["Starts", (it) => fixed(it.starts, 0), "number"],
          ["Hours", (it) => fixed(it.running_s / HOUR_S, 2), "number"],
          ["kWh", (it) => fixed(it.kwh, 1), "number"],
          ["Cost", (it) => fixed(it.cost, 2), "number"],
        ]),
      ),
  ];
  const layers = [...qualityLayers(found, network.nodes), ...simulationLayers(found, network)];
  return { body, layers: followedBy(chart, layers) };
}

/** @param {import("../charts/timeline.js").Row[]} tanks @param {number[]} times_s @param {number} end_s */
function tankChart(tanks, times_s, end_s) {
  return tanks.length > 0 && times_s.length > 1 ? new Timeline(tanks, { name: "tank levels", end_s }) : undefined;
}

/** The chart then reads out the map's time. @param {Timeline | undefined} chart @param {Layer[]} layers @returns {Layer[]} */
function followedBy(chart, layers) {
  return layers.map((layer) => ({ ...layer, onTime: (time_s) => chart?.choose(time_s) }));
}

/** @param {Api.Simulation} found */
function tankTable({ tanks, units: { length } }) {
  /** @type {(title: string, field: Exclude<keyof Api.TankRange, "id">) => Column<Api.TankRange>} */
  const level = (title, field) => [title, (it) => fixed(it[field] / length.size, 2), "number"];
  return card(
    `Levels of the tanks, ${length.symbol}`,
    table(tanks, [
      ["Tank", (it) => it.id],
      level("Start", "start_level_m"),
      level("Lowest", "lowest_level_m"),
      level("Highest", "highest_level_m"),
      level("End", "end_level_m"),
    ]),
  );
}

/** @param {Api.Simulation} found @param {Api.Description} network */
export function simulationLayers({ times_s, units, ...found }, { nodes, links }) {
  const [heads, flows, speed] = [aligned(nodes, found.nodes), aligned(links, found.links), velocityUnit(units)];
  const head_m = (/** @type {number} */ node, /** @type {number} */ step) => numeric(heads[node]?.head_m[step]);
  const flow_m3_s = (/** @type {number} */ link, /** @type {number} */ step) =>
    Math.abs(numeric(flows[link]?.flow_m3_s[step]));
  /** @type {Layer["value"]} */
  const pressure = (node, step) => (head_m(node, step) - nodes[node].elevation_m) / units.pressure.size;
  /** @type {Layer["value"]} */
  const velocity = (link, step) =>
    flow_m3_s(link, step) / ((Math.PI / 4) * (links[link].diameter_m || NaN) ** 2) / speed.size;
  /** @type {Layer["value"]} */
  const loss = (link, step) => {
    const { from_node, to_node, length_m } = links[link];
    // The heads at the ends of a shut pipe differ, but it loses nothing.
    const lost_m = flow_m3_s(link, step) === 0 ? 0 : Math.abs(head_m(from_node, step) - head_m(to_node, step));
    return (1000 * lost_m) / (length_m || NaN);
  };
  const onLinks = { on: /** @type {const} */ ("links"), size: links.length, times_s };
  return [
    graded({
      name: "Pressure",
      unit: units.pressure.symbol,
      on: "nodes",
      size: nodes.length,
      times_s,
      value: pressure,
      setsScale: isJunction(nodes),
      lowIsBad: true,
    }),
    graded({ name: "Velocity", unit: speed.symbol, ...onLinks, value: velocity }),
    graded({ name: "Head loss", unit: gradientSymbol(units), ...onLinks, value: loss, breaks: [0.5, 1, 2, 5, 10] }),
    graded({
      name: "Flow",
      unit: units.flow.symbol,
      ...onLinks,
      value: (link, step) => flow_m3_s(link, step) / units.flow.size,
      signed: (link, step) => numeric(flows[link]?.flow_m3_s[step]) / units.flow.size,
    }),
  ];
}

/** Tanks and reservoirs take no colour, and their low pressures would stretch the scale. @param {Api.NodeDescription[]} nodes */
function isJunction(nodes) {
  return (/** @type {number} */ node) => nodes[node].kind === "NODE_KIND_JUNCTION";
}

/** @param {Api.RiskAnalysis} found @param {Api.Description} network @returns {View} */
export function riskView(found, { nodes }) {
  const {
    times_s,
    units: { length, pressure },
    summary,
    most_at_risk: [worst],
  } = found;
  const tanks = found.tanks.map(({ id, level_mean_m, level_std_m }) => {
    const [values, spreads] = [
      level_mean_m.map((at) => at / length.size),
      level_std_m.map((at) => (BAND_WIDTH * at) / length.size),
    ];
    return linesRow({ title: named("Tank", id), unit: length.symbol, series: [{ times_s, values, spreads }] });
  });
  const chart = tankChart(tanks, times_s, times_s.at(-1) ?? 0);
  const body = [
    figures(
      worst && [
        "Highest chance of low pressure",
        percent(worst.deficit_probability),
        `at ${named("junction", worst.id)}, ${elapsed(worst.time_s)}`,
      ],
      summary.cost_mean !== 0 && [
        "Cost",
        `${fixed(summary.cost_mean, 2)} ± ${fixed(summary.cost_std, 2)}`,
        "one standard deviation",
      ],
      ["Method", found.samples > 0 ? count(found.samples, "draw") : "Linearisation"],
    ),
    warnings(found.warnings),
    chart && card("Tank levels", key(["main", "Mean"], ["band", "95% of demands"]), chart.element),
    card(
      "Consumers most at risk",
      table(found.most_at_risk, [
        ["Junction", (it) => it.id],
        ["Chance", (it) => percent(it.deficit_probability), "number"],
        ["At", (it) => elapsed(it.time_s), "number"],
        ["Mean pressure", (it) => measure(it.pressure_mean_m, pressure), "number"],
        ["Standard deviation", (it) => measure(it.pressure_std_m, pressure), "number"],
      ]),
    ),
  ];
  const [own, common] = [
    aligned(nodes, found.nodes),
    { on: /** @type {const} */ ("nodes"), size: nodes.length, times_s },
  ];
  const layers = [
    graded({
      name: "Risk",
      unit: "%",
      ...common,
      first_step: worst && Math.max(0, times_s.indexOf(worst.time_s)),
      breaks: [1, 5, 10, 25, 50],
      value: (node, step) => 100 * numeric(own[node]?.deficit_probability[step]),
    }),
    graded({
      name: "Mean pressure",
      unit: pressure.symbol,
      ...common,
      lowIsBad: true,
      setsScale: isJunction(nodes),
      value: (node, step) => numeric(own[node]?.pressure_mean_m[step]) / pressure.size,
    }),
    graded({
      name: "Spread",
      unit: pressure.symbol,
      ...common,
      value: (node, step) => numeric(own[node]?.pressure_std_m[step]) / pressure.size,
    }),
  ];
  return { body, layers: followedBy(chart, layers) };
}

/** @param {Api.CheckReport} found @returns {View} */
export function checkView({ findings, omitted, ...found }) {
  const more = omitted.reduce((sum, it) => sum + it.count, 0);
  const list = h(
    "ul",
    {},
    findings.map((it) => h("li", {}, sentence(it.message))),
    more > 0 && h("li", {}, `And ${more} more like these`),
  );
  const verdict =
    findings.length > 0
      ? notice("bad", count(findings.length + more, "finding"), list)
      : notice("good", "The check found nothing");
  return { body: [verdict, warnings(found.warnings)] };
}
