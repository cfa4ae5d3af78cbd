// Finding a node or a link by its id. It never takes another id for the one that was typed.

import { button, fill, h } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { form } from "../lib/forms.js";

/** @typedef {Picked & {id: string, kind: string}} Entry */

const MAX_SUGGESTIONS = 6;

/** @param {() => Api.Description} network @param {(found: Picked) => void} onFound */
export function searchForm(network, onFound) {
  const input = h("input", { type: "search", placeholder: "Find an id", "aria-label": "Find an id" });
  const answer = h("p", { class: "row hint", role: "status" });
  // The network may be edited before a suggestion is taken.
  const take = (/** @type {Entry} */ { on, id }) => {
    const index = network()[on].findIndex((it) => it.id === id);
    if (index >= 0) onFound({ on, index });
  };
  const offer = (/** @type {Entry} */ entry) =>
    button(`${entry.kind} ${entry.id}`, () => (fill(answer), take(entry)), { class: "small" });

  const search = () => {
    const [typed, entries] = [input.value.trim(), entriesOf(network())];
    if (!typed) return fill(answer);
    const [found, ...others] = matches(entries, typed);
    if (found) {
      take(found);
      return fill(answer, others.length > 0 && [`This is ${found.kind} ${found.id}. There is also`, others.map(offer)]);
    }
    const alike = entries.filter((it) => it.id.toLowerCase().includes(typed.toLowerCase())).slice(0, MAX_SUGGESTIONS);
    return fill(
      answer,
      `No node or link has the id “${typed}”.`,
      alike.length > 0 && " These are like it:",
      alike.map(offer),
    );
  };
  return { form: form(search, input), answer };
}

/** @param {Api.Description} network @returns {Entry[]} */
function entriesOf(network) {
  return /** @type {const} */ (["nodes", "links"]).flatMap((on) =>
    network[on].map(({ id, kind }, index) => ({ on, index, id, kind: words(kind) })),
  );
}

/** Nodes come first. A word such as "pipe" or "link" before the id picks among those that share it. @param {Entry[]} entries @param {string} typed */
function matches(entries, typed) {
  const exact = entries.filter((it) => it.id === typed);
  const [, word = "", id] = /^(\S+)\s+(.+)$/.exec(typed) ?? [];
  const isOfKind = (/** @type {Entry} */ { kind, on }) => [kind, on.slice(0, -1)].includes(word.toLowerCase());
  return exact.length > 0 ? exact : entries.filter((it) => it.id === id && isOfKind(it));
}
