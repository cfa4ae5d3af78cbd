// Edits to an .inp file's text. Only the rows concerned change, so comments, layout and units stay the author's.
// The server reads the result, and is the judge of what it means.

/** @typedef {{section: string, line: number, text: string, fields: string[], spans: [number, number][]}} Row */

/** The section that defines each kind of element. @type {Record<string, string>} */
export const HOMES = {
  junction: "JUNCTIONS",
  reservoir: "RESERVOIRS",
  tank: "TANKS",
  pipe: "PIPES",
  pump: "PUMPS",
  valve: "VALVES",
};

/** The sections whose rows start with the id of a node or of a link. */
const OWN_ROWS = {
  nodes: ["JUNCTIONS", "RESERVOIRS", "TANKS", "DEMANDS", "EMITTERS", "QUALITY", "SOURCES", "MIXING", "COORDINATES"],
  links: ["PIPES", "PUMPS", "VALVES", "STATUS", "LEAKAGE", "VERTICES"],
};
/** The words that an id follows elsewhere. */
const KEYWORDS = { nodes: /^(NODE|JUNCTION|RESERVOIR|TANK)$/i, links: /^(LINK|PIPE|PUMP|VALVE|BULK|WALL)$/i };
const SECTIONS = [...OWN_ROWS.nodes, ...OWN_ROWS.links, "CONTROLS", "RULES", "TAGS", "REACTIONS"];

/** Every row before `[END]`, with lines counted from 0. @param {string} file @returns {Row[]} */
export function rowsOf(file) {
  const rows = [];
  let section = "";
  for (const [line, text] of file.split("\n").entries()) {
    const header = /^\s*\[\s*([^\];\s]*)/.exec(text)?.[1].toUpperCase();
    if (header === "END") break;
    if (header !== undefined) section = SECTIONS.find((name) => name === `${header}S`) ?? header;
    const found = header === undefined ? [...text.split(";")[0].matchAll(/"[^"]*"?|[^ \t]+/g)] : [];
    const spans = found.map((it) => /** @type {[number, number]} */ ([it.index, it.index + it[0].length]));
    if (found.length > 0)
      rows.push({ section, line, text, spans, fields: found.map(([field]) => field.replace(/^"([^"]*)"?$/, "$1")) });
  }
  return rows;
}

/** The rows that name an element, other than the links that end at a node. @param {Row[]} rows @param {Picked["on"]} on @param {string} id */
export function rowsNaming(rows, on, id) {
  const mentions = (/** @type {Row} */ { section, fields }) =>
    ["CONTROLS", "RULES", "ENERGY", "TAGS", "REACTIONS"].includes(section) &&
    fields.some((field, at) => field === id && KEYWORDS[on].test(fields[at - 1] ?? ""));
  return rows.filter((row) => (OWN_ROWS[on].includes(row.section) ? row.fields[0] === id : mentions(row)));
}

/**
 * A row's text with one field changed. An empty value removes the field and those after it.
 * @param {Row} row
 * @param {number} position
 * @param {string} value
 * @param {string[]} defaults By position, for the fields before it that the row leaves out.
 */
export function withField({ text, spans }, position, value, defaults) {
  const end = spans[spans.length - 1][1];
  if (position >= spans.length)
    return value === ""
      ? text
      : [text.slice(0, end), ...defaults.slice(spans.length, position), quoted(value)].join("  ") + text.slice(end);
  if (value === "") return text.slice(0, spans[position - 1][1]) + text.slice(end);
  return text.slice(0, spans[position][0]) + quoted(value) + text.slice(spans[position][1]);
}

/** @param {string} file @param {number} line @param {string} text Empty to remove the line. */
export function withLine(file, line, text) {
  return file
    .split("\n")
    .toSpliced(line, 1, ...(text.trim() ? [text] : []))
    .join("\n");
}

/** Adds a row after the last of its section. @param {string} file @param {string} section @param {(string | number)[]} fields */
export function withRow(file, section, fields) {
  const [rows, lines, text] = [
    rowsOf(file),
    file.split("\n"),
    ` ${fields.map((field) => quoted(`${field}`)).join("  ")}`,
  ];
  const last = rows.findLast((row) => row.section === section);
  if (last) return lines.toSpliced(last.line + 1, 0, text).join("\n");
  // EPANET needs an element defined before the rows that use it.
  const family = [OWN_ROWS.nodes, OWN_ROWS.links]
    .map((all) => all.slice(0, 3))
    .find((homes) => homes.includes(section));
  const anchor = rows.findLast((row) => family?.includes(row.section)) ?? rows[rows.length - 1];
  return lines.toSpliced(anchor.line + 1, 0, "", `[${section}]`, text).join("\n");
}

/** Removes an element, and a node's links. Controls and rules that name them stay, for the user to decide on. @param {string} file @param {Picked["on"]} on @param {string} id */
export function without(file, on, id) {
  const rows = rowsOf(file);
  const links = rows.filter(
    ({ section, fields }) =>
      on === "nodes" && OWN_ROWS.links.slice(0, 3).includes(section) && fields.slice(1, 3).includes(id),
  );
  const gone = [...rowsNaming(rows, on, id), ...links.flatMap((link) => rowsNaming(rows, "links", link.fields[0]))];
  const lines = new Set(gone.filter((row) => !["CONTROLS", "RULES"].includes(row.section)).map((row) => row.line));
  return file
    .split("\n")
    .filter((_, line) => !lines.has(line))
    .join("\n");
}

/** The rows by section and id, without comments or spacing, for comparing two files. @param {string} file */
export function entries(file) {
  const found = /** @type {Map<string, string>} */ (new Map());
  let rule = "";
  for (const { section, fields } of rowsOf(file)) {
    if (section === "RULES" && /^RULE$/i.test(fields[0])) rule = fields[1];
    const key = `[${section}] ${section === "RULES" ? rule : section === "CONTROLS" ? fields[1] : fields[0]}`;
    found.set(key, `${found.has(key) ? `${found.get(key)}\n` : ""}${fields.map(quoted).join(" ")}`);
  }
  return found;
}

/** @param {string} field */
function quoted(field) {
  return /[ \t]/.test(field) ? `"${field}"` : field;
}
