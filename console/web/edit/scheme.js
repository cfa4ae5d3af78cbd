// Edits to a canal scheme. Each changes the scheme that it is given.

import { freeId } from "./additions.js";

/** @typedef {"storages" | "structures" | "consumers"} Family */

/** @type {Family[]} */
const FAMILIES = ["storages", "structures", "consumers"];
/** The fields that may have a value for each period. */
export const SERIES = ["price_per_kwh", "min_m3_s", "max_m3_s", "cost_per_m3", "demand_m3_s"];

/** @param {string} json @returns {Scheme} */
export function parse(json) {
  return { periods_s: Array(6).fill(14400), storages: [], structures: [], consumers: [], ...JSON.parse(json) };
}

/** With a line for each object. @param {Scheme} scheme */
export function print(scheme) {
  const value = (/** @type {string} */ name) => {
    const objects =
      FAMILIES.includes(/** @type {Family} */ (name)) &&
      scheme[/** @type {Family} */ (name)].map((it) => `\n    ${JSON.stringify(it)}`);
    return objects ? `[${objects.join(",")}\n  ]` : JSON.stringify(scheme[name]);
  };
  const fields = Object.keys(scheme).filter((name) => scheme[name] !== undefined);
  return `{\n${fields.map((name) => `  ${JSON.stringify(name)}: ${value(name)}`).join(",\n")}\n}\n`;
}

/** @param {Scheme} scheme */
export function objectsOf(scheme) {
  return FAMILIES.flatMap((family) => scheme[family]);
}

/** @param {Scheme} scheme @param {string} id */
export function find(scheme, id) {
  return FAMILIES.flatMap((family) =>
    scheme[family].filter((it) => it.id === id).map((object) => ({ family, object })),
  ).at(0);
}

/** A storage, and the gate or pump that feeds it. Returns its id. @param {Scheme} scheme @param {"gate" | "pump"} kind @param {string} [from] */
export function addStorage(scheme, kind, from) {
  const id = freeId(kind === "pump" ? "basin" : "reach", objectsOf(scheme));
  scheme.storages.push({ id, min_m3: 2000, max_m3: 20000, initial_m3: 10000, final_min_m3: 10000 });
  addStructure(scheme, kind, from, id);
  return id;
}

/** Returns its id. @param {Scheme} scheme @param {string} kind @param {string} [from] @param {string} [to] */
export function addStructure(scheme, kind, from, to) {
  const id = freeId(kind, objectsOf(scheme));
  const own =
    kind === "pump" ? { head_m: 20, efficiency: 0.75 } : kind === "gate" && !from ? { cost_per_m3: 0.01 } : {};
  scheme.structures.push({ id, kind, from, to, max_m3_s: 2, ...own });
  return id;
}

/** Returns its id. @param {Scheme} scheme @param {string} from */
export function addConsumer(scheme, from) {
  const id = freeId("farm", objectsOf(scheme));
  scheme.consumers.push({ id, from, demand_m3_s: 0.5, max_m3_s: 1, penalty: 1 });
  return id;
}

/** Removes an object, and all that is joined to it. @param {Scheme} scheme @param {string} id */
export function remove(scheme, id) {
  for (const family of FAMILIES) scheme[family] = scheme[family].filter((it) => ![it.id, it.from, it.to].includes(id));
}

/** @param {Scheme} scheme @param {string} before @param {string} after */
export function rename(scheme, before, after) {
  for (const object of objectsOf(scheme)) {
    for (const name of /** @type {const} */ (["id", "from", "to"])) if (object[name] === before) object[name] = after;
  }
}

/** Each field by its object and name, for comparing two schemes. @param {Scheme} scheme */
export function entries(scheme) {
  const fields = (/** @type {object} */ object, /** @type {string} */ owner) =>
    Object.entries(object).map(
      ([name, value]) => /** @type {[string, string]} */ ([owner + name, JSON.stringify(value)]),
    );
  const own = fields(scheme, "").filter(([name]) => !FAMILIES.includes(/** @type {Family} */ (name)));
  return new Map([...own, ...objectsOf(scheme).flatMap((object) => fields(object, `${object.id}: `))]);
}
