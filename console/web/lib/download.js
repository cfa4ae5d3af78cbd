// Files for the user to save.

import { h } from "./dom.js";

/** @param {string} name @param {Blob} content */
export function download(name, content) {
  const href = URL.createObjectURL(content);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** A table as CSV. Its byte order mark tells a spreadsheet that it is UTF-8. @param {string} name @param {(string | number | null | undefined)[][]} rows */
export function downloadTable(name, rows) {
  download(`${name}.csv`, new Blob(["\ufeff", ...rows.map((row) => `${row.map(cell).join(",")}\r\n`)]));
}

/** An apostrophe goes before any text that a spreadsheet would run as a formula. @param {string | number | null | undefined} value */
function cell(value) {
  if (typeof value === "number") return Number.isFinite(value) ? String(Number(value.toPrecision(10))) : "";
  const text = /^([\t\r]|\s*[=+\-@])/.test(value ?? "") ? `'${value}` : (value ?? "");
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
