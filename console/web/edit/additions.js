// A new link, and a new node at its end, as rows of a network's file.

import { diameterUnit } from "../lib/format.js";
import { HOMES, edited, rowsNaming } from "./inp.js";

/**
 * The text with a link from `start` to a node that is there, or to a new one.
 * @param {string} text
 * @param {Api.Description} network It may be from before the last edits.
 * @param {string} kind
 * @param {Api.NodeDescription} start
 * @param {{id?: string, kind?: string, place?: Api.MapPoint}} end
 */
export async function withLink(text, { nodes, links, units }, kind, start, end) {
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
