// The panel that edits the node or link that is selected on the map.

import { ApiError } from "../lib/api.js";
import { button, h } from "../lib/dom.js";
import { diameterUnit, words } from "../lib/format.js";
import { choice, field } from "../lib/forms.js";
import { HOMES, edited, rowsNaming } from "./inp.js";

/** @typedef {import("./draft.js").Draft} Draft */
/** @typedef {import("../map/map.js").NetworkMap} NetworkMap */

/** Each kind's fields after its id, with what the last ones are when left out. @param {Api.Units} units @returns {Record<string, string[][]>} */
function columns(units) {
  const [length, bore, ends] = [units.length.symbol, diameterUnit(units).symbol, [["From"], ["To"]]];
  return {
    junction: [
      [`Elevation, ${length}`, "0"],
      [`Demand, ${units.flow.symbol}`, "0"],
      ["Pattern", ""],
    ],
    reservoir: [[`Head, ${length}`], ["Pattern", ""]],
    tank: ["Floor", "Start level", "Lowest level", "Highest level", "Diameter"].map((name) => [`${name}, ${length}`]),
    pipe: [
      ...ends,
      [`Length, ${length}`],
      [`Diameter, ${bore}`],
      ["Roughness"],
      ["Minor loss", "0"],
      ["Status", "Open"],
    ],
    pump: [...ends, ["Given by"], ["Curve or power"]],
    valve: [...ends, [`Diameter, ${bore}`], ["Type"], ["Setting"], ["Minor loss", "0"]],
  };
}

/** @param {Draft} draft @param {NetworkMap} map @param {() => void} redraw */
export async function elementPanel(draft, map, redraw) {
  const { network, selected } = map.scene;
  const element = selected && network[selected.on][selected.index];
  const id = selected?.on === "nodes" ? { node: element?.id } : { link: element?.id };
  map.onPick = () => false;
  const rows = element ? await rowsNaming(draft.text, id) : [];
  const kind = words(element?.kind ?? "");
  const home = rows.find((row) => row.section === HOMES[kind]);
  if (!selected || !element || !home)
    return h("p", { class: "muted" }, "Click a node or a link on the map, or find it by its id.");

  // Rows in [DEMANDS] replace a junction's own demand, which would then be a field that does nothing.
  const own = columns(network.units)[kind].slice(0, rows.some((row) => row.section === "DEMANDS") ? 1 : undefined);
  const inputs = own.map(([label, usual], at) => {
    // Only the last field can be emptied: any other would take those after it along.
    const required = usual === undefined || at + 2 < home.fields.length;
    const input = h("input", { value: home.fields[at + 1] ?? "", placeholder: usual, required, pattern: '[^;"]*' });
    input.onchange = () => {
      const set_field = { element: id, position: at + 1, value: input.value.trim() };
      if (input.reportValidity()) draft.update((text) => edited(text, { set_field }));
    };
    return field(label, input);
  });
  const others = rows.filter((row) => row !== home).slice(0, 20);
  return [
    h("h3", {}, element.id, h("span", { class: "muted" }, ` ${kind}`)),
    h("div", { class: "two" }, inputs),
    others.map((row) => lineField(draft, row.line, `[${row.section}], line ${row.line}`)),
    selected.on === "nodes" && addPanel(draft, map, element.id, redraw),
    h(
      "div",
      {},
      button(selected.on === "nodes" ? "Remove it and its links" : "Remove it", () =>
        draft.update((text) => edited(text, { remove: id })),
      ),
    ),
  ];
}

/** One line of the file, to rewrite or to empty. @param {Draft} draft @param {number} line From 1. @param {string} label */
export function lineField(draft, line, label) {
  const lineOf = (/** @type {string} */ text) => text.split("\n", line)[line - 1];
  const shown = lineOf(draft.text);
  const input = h("input", { class: "code", value: shown.trim() });
  input.onchange = () => {
    const replace_line = { line, text: ` ${input.value}` };
    draft.update(async (text) => {
      if (lineOf(text) === shown) return edited(text, { replace_line });
      const message = `line ${line} was moved or changed by the edit before this one, so type this one again`;
      throw new ApiError({ kind: "FAILURE_KIND_BAD_INPUT", message });
    });
  };
  return field(label, input);
}

/** @param {Draft} draft @param {NetworkMap} map @param {string} from @param {() => void} redraw */
function addPanel(draft, map, from, redraw) {
  const kinds = (/** @type {string[]} */ ...names) =>
    choice(
      names.map((name) => [name, name]),
      names[0],
    );
  const [link, node, action] = [
    kinds("pipe", "pump", "valve"),
    kinds("junction", "tank", "reservoir"),
    h("div", { class: "stack" }),
  ];
  const begin = () => {
    action.replaceChildren(
      h("p", { class: "notice", role: "status" }, "Click a node to join it, or empty ground to put a new one there."),
      button("Stop", redraw),
    );
    map.onPick = (picked, place) => {
      const { network } = map.scene;
      const joined = picked?.on === "nodes" ? picked.index : undefined;
      const start = network.nodes.find((it) => it.id === from);
      if (!start || (joined === undefined ? !place : network.nodes[joined] === start)) return true;
      const end = joined === undefined ? { kind: node.value, place } : { id: network.nodes[joined].id };
      const kind = link.value;
      draft.update((text) => withLink(text, network, kind, start, end));
      return true;
    };
  };
  action.append(h("div", {}, button("Draw it on the map", begin)));
  return h(
    "fieldset",
    { class: "stack" },
    h("legend", {}, "Add from here"),
    h("div", { class: "two" }, field("A new", link), field("To a node or a new", node)),
    action,
  );
}

/**
 * The text with a link from `start` to a node that is there, or to a new one.
 * @param {string} text
 * @param {Api.Description} network It may be from before the last edits.
 * @param {string} kind
 * @param {Api.NodeDescription} start
 * @param {{id?: string, kind?: string, place?: Api.MapPoint}} end
 */
async function withLink(text, { nodes, links, units }, kind, start, end) {
  const row = (/** @type {string} */ section, /** @type {(string | number)[]} */ ...fields) => ({
    add_row: { section, fields: fields.map(String) },
  });
  const unused = async (
    /** @type {string} */ kind,
    /** @type {"node" | "link"} */ on,
    /** @type {{id: string}[]} */ known,
  ) => {
    for (const taken = [...known]; ; taken.push({ id: freeId(kind, taken) }))
      if ((await rowsNaming(text, { [on]: freeId(kind, taken) })).length === 0) return freeId(kind, taken);
  };
  const id = end.id ?? (await unused(end.kind ?? "", "node", nodes));
  const edits = [];
  if (end.kind) edits.push(row(HOMES[end.kind], id, ...nodeFields(end.kind, start, units)));
  if (end.place && start.place) edits.push(row("COORDINATES", id, rounded(end.place.x), rounded(end.place.y)));
  // A pipe is as rough as the file's last, since the scale depends on its law.
  const last = links.findLast((it) => it.kind === "LINK_KIND_PIPE");
  const roughness = last && (await rowsNaming(text, { link: last.id })).find((it) => it.section === "PIPES")?.fields[5];
  const fields = linkFields(kind, roughness ?? "130", units);
  return edited(text, ...edits, row(HOMES[kind], await unused(kind, "link", links), start.id, id, ...fields));
}

/** Values to start from. @param {string} kind @param {Api.NodeDescription} neighbour @param {Api.Units} units */
function nodeFields(kind, neighbour, { length }) {
  const elevation = rounded(neighbour.elevation_m / length.size);
  return kind === "junction"
    ? [elevation, 0]
    : kind === "tank"
      ? [elevation, ...[2, 0, 4, 10, 0].map((size_m) => Math.round(size_m / length.size))]
      : [elevation];
}

/** Values to start from. @param {string} kind @param {string} roughness @param {Api.Units} units */
function linkFields(kind, roughness, units) {
  const bore = Math.round(150 / diameterUnit(units).size);
  return kind === "pipe" ? [100, bore, roughness] : kind === "pump" ? ["POWER", 10] : [bore, "TCV", 0];
}

/** @param {string} kind @param {{id: string}[]} taken */
export function freeId(kind, taken) {
  const ids = new Set(taken.map((it) => it.id));
  let number = 1;
  while (ids.has(`${kind}-${number}`)) number++;
  return `${kind}-${number}`;
}

/** @param {number} value */
function rounded(value) {
  return Number(value.toPrecision(9));
}
