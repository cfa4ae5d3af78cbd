// A network's file as the server's reader sees it, and the edits that the server makes to it.

import { joined, openFile } from "../lib/files.js";
import { solve } from "../lib/jobs.js";

/** The section that defines each kind of element. @type {Record<string, string>} */
export const HOMES = {
  junction: "JUNCTIONS",
  reservoir: "RESERVOIRS",
  tank: "TANKS",
  pipe: "PIPES",
  pump: "PUMPS",
  valve: "VALVES",
};

/** @param {string} text @param {DeepPartial<Api.EditOptions>} options @returns {Promise<Api.EditedFile>} */
async function edit(text, options) {
  const network = (await openFile("network.inp", new Blob([text]))).input;
  const none = { content: [], rows: [] };
  return { ...none, ...(await solve("edit", { network, options }, new AbortController().signal)) };
}

/** The text after these changes. @param {string} text @param {DeepPartial<Api.FileEdit>[]} edits */
export async function edited(text, ...edits) {
  return joined((await edit(text, { edits })).content).text();
}

/** The rows that name an element. @param {string} text @param {Api.ElementId} element */
export async function rowsNaming(text, element) {
  return (await edit(text, { rows_of: [element] })).rows;
}

/** The rows by section and id, without comments or spacing, for comparing two files. @param {string} text */
export async function entries(text) {
  const found = /** @type {Map<string, string>} */ (new Map());
  let rule = "";
  for (const { section, fields } of (await edit(text, { all_rows: true })).rows) {
    if (section === "RULES" && /^RULE$/i.test(fields[0])) rule = fields[1];
    const key = `[${section}] ${section === "RULES" ? rule : section === "CONTROLS" ? fields[1] : fields[0]}`;
    const shown = fields.map((field) => (field.includes(" ") ? `"${field}"` : field)).join(" ");
    found.set(key, `${found.has(key) ? `${found.get(key)}\n` : ""}${shown}`);
  }
  return found;
}
