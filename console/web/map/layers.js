// Ways to colour a map. No two colours of a scale differ only as red does from green.

import { significant, fixed, roundStep } from "../lib/format.js";

/** From calm to alarming. */
const SCALE = ["#8fbcdd", "#4a8fc7", "#2c4f9e", "#7a3b92", "#c2417a", "#ec8410"];
const ZONES = ["#0b6299", "#e69f00", "#7a3b92", "#56b4e9", "#b3400b", "#2a9d8f", "#e08fc0", "#55606b"];
const SAMPLES = 4000;
/** More rings and labels than these would hide the map. */
const MAX_MARKS = 40;

/**
 * A layer in classes of equal width, which span nearly all of its values.
 * @param {Pick<Layer, "name" | "on" | "unit" | "value" | "signed" | "marks" | "first_step"> & {size: number, times_s?: number[], breaks?: number[], lowIsBad?: boolean, setsScale?: (index: number) => boolean}} layer
 * `size` is the number of nodes or links, and `setsScale` picks those whose values the classes span.
 * @returns {Layer}
 */
export function graded({ size, times_s = [0], breaks, lowIsBad, setsScale = () => true, ...layer }) {
  const bounds =
    breaks ?? evenBreaks((index, step) => (setsScale(index) ? layer.value(index, step) : NaN), size, times_s.length);
  const colours = [...bounds, 0].map(
    (_, at) => SCALE[Math.round((at * (SCALE.length - 1)) / Math.max(1, bounds.length))],
  );
  const label = (/** @type {number} */ at) =>
    at === 0
      ? `under ${significant(bounds[0])}`
      : at === bounds.length
        ? `${significant(bounds[at - 1])} and over`
        : `${significant(bounds[at - 1])} to ${significant(bounds[at])}`;
  const legend = (lowIsBad ? colours.toReversed() : colours).map((colour, at) => ({ colour, label: label(at) }));
  return { ...layer, times_s, legend, classOf: (value) => bounds.findLastIndex((bound) => value >= bound) + 1 };
}

/** A layer's twin, on the same scale. @param {Layer} layer @param {string} name @param {Layer["value"]} value @returns {Layer} */
export function twin(layer, name, value) {
  return { ...layer, name, value, marks: undefined };
}

/**
 * Some links in a colour of their own, and each with its label if they are few.
 * @param {string} name
 * @param {[others: string, chosen: string]} meanings
 * @param {(string | undefined)[]} labels For each link, if it is one of them.
 * @returns {Layer}
 */
export function singledOut(name, [others, chosen], labels) {
  const marks = labels.flatMap((label, index) => (label ? { on: /** @type {const} */ ("links"), index, label } : []));
  return {
    name,
    on: "links",
    unit: "",
    times_s: [0],
    legend: [
      { colour: SCALE[0], label: others },
      { colour: SCALE[SCALE.length - 1], label: chosen },
    ],
    value: (link) => Number(labels[link] !== undefined),
    classOf: (value) => value,
    describe: (link) => labels[link] ?? "no",
    marks: marks.length <= MAX_MARKS ? marks : undefined,
  };
}

/**
 * Nodes that no pump, pressure-reducing valve or closed pipe divides, numbered from the largest zone.
 * @param {string} name
 * @param {Api.Description} network
 * @param {Set<string>} [cuts] The ids of more links that divide.
 * @returns {Layer}
 */
export function zones(name, { nodes, links }, cuts) {
  const parents = [...nodes.keys()];
  const root = (/** @type {number} */ node) => {
    while (parents[node] !== node) node = parents[node] = parents[parents[node]];
    return node;
  };
  for (const link of links) {
    const divides = link.kind === "LINK_KIND_PUMP" || link.reduces_pressure || link.closed || cuts?.has(link.id);
    if (!divides) parents[root(link.from_node)] = root(link.to_node);
  }
  const sizes = nodes.map(() => 0);
  nodes.forEach((node, index) => (sizes[root(index)] += Number(node.kind === "NODE_KIND_JUNCTION")));
  const roots = [...sizes.keys()].filter((node) => sizes[node] > 0).sort((a, b) => sizes[b] - sizes[a]);
  const numbers = new Map(roots.map((node, rank) => [node, rank + 1]));
  const label = (/** @type {number} */ rank) =>
    roots.length > ZONES.length
      ? `Zone ${rank + 1}, ${rank + 1 + ZONES.length}…`
      : `Zone ${rank + 1} (${fixed(sizes[roots[rank]], 0)})`;
  const legend = ZONES.slice(0, roots.length).map((colour, rank) => ({ colour, label: label(rank) }));
  return {
    name,
    on: "nodes",
    unit: "",
    times_s: [0],
    legend,
    value: (node) => numbers.get(root(node)) ?? NaN,
    classOf: (zone) => (zone - 1) % ZONES.length,
  };
}

/** A result's entries, in the order of a network's elements. @template {{id: string}} T @param {{id: string}[]} elements @param {T[]} entries */
export function aligned(elements, entries) {
  const found = new Map(entries.map((entry) => [entry.id, entry]));
  return elements.map(({ id }) => found.get(id));
}

/** @param {Layer["value"]} value @param {number} size @param {number} steps */
function evenBreaks(value, size, steps) {
  const all = size * steps;
  const positions = Array.from({ length: Math.min(all, SAMPLES) }, (_, at) =>
    Math.floor((at * all) / Math.min(all, SAMPLES)),
  );
  const sample = positions
    .map((at) => value(at % size, Math.floor(at / size)))
    .filter(Number.isFinite)
    .sort((a, b) => a - b);
  const [low, high] = [0.05, 0.95].map((share) => sample[Math.floor(share * sample.length)] ?? 0);
  const step = roundStep((high - low || Math.abs(high) || 1) / SCALE.length);
  const bounds = SCALE.slice(1).map((_, at) => step * (Math.floor(low / step) + 1 + at));
  return bounds.filter((bound, at) => at === 0 || bound <= high);
}
