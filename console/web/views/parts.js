// The pieces that every result is shown with.

import { button, fill, h } from "../lib/dom.js";
import { count, fixed } from "../lib/format.js";

const LINE_NOTES_SHOWN = 3;

/** A report keeps the command line's words. @type {(diagnostic: Api.Diagnostic) => string} */
let worded = ({ message }) => message;

/** @param {typeof worded} wording */
export function setWording(wording) {
  worded = wording;
}

/** @param {string} title @param {Child[]} children */
export function card(title, ...children) {
  return h("section", { class: "card" }, title && h("h2", {}, title), children);
}

/** @param {string} title @param {Child} subtitle @param {Child[]} actions */
export function heading(title, subtitle, ...actions) {
  const text = h("div", {}, h("h1", {}, title), h("p", { class: "muted" }, subtitle));
  return h("header", { class: "heading" }, text, h("div", { class: "row actions" }, actions));
}

/** @param {([label: string, value: string, note?: string] | false | undefined)[]} entries */
export function figures(...entries) {
  const figure = (/** @type {(string | undefined)[]} */ [label, value, note]) =>
    h("div", {}, h("dt", {}, label), h("dd", {}, value), note && h("dd", { class: "note" }, note));
  return h(
    "dl",
    { class: "figures" },
    entries.map((entry) => entry && figure(entry)),
  );
}

/** @param {"good" | "warning" | "bad"} tone @param {string} title @param {Child[]} children */
export function notice(tone, title, ...children) {
  return h(
    "div",
    { class: `notice ${tone}`, role: tone === "bad" ? "alert" : "status" },
    h("strong", {}, title),
    children,
  );
}

/** @param {Api.Diagnostic[]} entries @param {{name: string, text: string}[]} [files] Those whose lines can be quoted. */
export function diagnostics(entries, files = []) {
  const item = (/** @type {Api.Diagnostic} */ entry) => {
    const [{ file, line }, message] = [entry, worded(entry)];
    const quoted = line > 0 && files.find((it) => it.name === file)?.text.split("\n", line)[line - 1];
    const place = file && h("b", {}, line > 0 ? `${file}, line ${line}: ` : `${file}: `);
    return h("li", {}, place, file ? message : sentence(message), quoted && h("code", {}, quoted.slice(0, 300)));
  };
  return h("ul", {}, entries.map(item));
}

/** A result's own remarks, as a list. @param {string[]} messages */
export function clauses(messages) {
  return diagnostics(messages.map((message) => ({ file: "", line: 0, element: "", message })));
}

/** A warning may change what a result means, so only a long list of notes on one file's lines is cut short. @param {Api.Diagnostic[]} entries */
export function warnings(entries) {
  const notes = entries.filter((it) => it.line > 0);
  const rest = notes.filter((note) => notes.filter((it) => it.file === note.file).indexOf(note) >= LINE_NOTES_SHOWN);
  const shown = [...entries.filter((it) => it.line === 0), ...notes.filter((it) => !rest.includes(it))];
  return (
    entries.length > 0 &&
    notice("warning", count(entries.length, "warning"), diagnostics(shown), more(rest, diagnostics))
  );
}

/** The rest of a list, folded. @template T @param {T[]} rest @param {(entries: T[]) => Child} list */
export function more(rest, list) {
  return rest.length > 0 && h("details", {}, h("summary", {}, `${rest.length} more`), list(rest));
}

/** @param {string} text */
export function sentence(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/**
 * The first `limit` entries, and a button for ten times as many.
 * @template T
 * @param {T[]} entries
 * @param {number} limit
 * @param {(shown: T[]) => Child} render
 * @param {(limit: number) => void} [onMore]
 */
export function firstFew(entries, limit, render, onMore) {
  const element = h("div");
  const show = (/** @type {number} */ most) => {
    const next = Math.min(entries.length, 10 * most);
    const showMore = () => {
      onMore?.(10 * most);
      show(10 * most);
    };
    const rest = h(
      "p",
      { class: "row more muted" },
      `${fixed(most, 0)} of ${fixed(entries.length, 0)}`,
      button(`Show ${fixed(next, 0)}`, showMore),
    );
    return fill(element, render(entries.slice(0, most)), entries.length > most && rest);
  };
  return show(limit);
}

/**
 * @template T
 * @param {T[]} entries
 * @param {Column<T>[]} columns
 * @param {number} [limit]
 * @param {(limit: number) => void} [onMore]
 * @param {(entry: T) => string} [keyOf] With it, a row that is patched stays with its entry.
 */
export function table(entries, columns, limit = 40, onMore, keyOf) {
  const head = () =>
    h(
      "tr",
      {},
      columns.map(([title, , style]) => h("th", { scope: "col", class: style }, title)),
    );
  const row = (/** @type {T} */ entry) =>
    h(
      "tr",
      { "data-key": keyOf?.(entry) },
      columns.map(([title, cell, style]) => h("td", { class: style, "data-title": title }, cell(entry))),
    );
  const render = (/** @type {T[]} */ shown) =>
    h("div", { class: "scrolls" }, h("table", {}, h("thead", {}, head()), h("tbody", {}, shown.map(row))));
  return firstFew(entries, limit, render, onMore);
}

/** @template {{id: string}} T @param {T[]} entries */
export function byId(entries) {
  return new Map(entries.map((entry) => [entry.id, entry]));
}
