// Entries of a form, of which the user adds as many as are needed.

import { button, h } from "./dom.js";
import { pressGuard } from "./forms.js";

/**
 * @template T
 * @param {string} title Of one entry, such as "Meter".
 * @param {T[]} given
 * @param {(entry?: T) => {fields: Child, read: () => T}} fieldsOf
 */
export function entryList(title, given, fieldsOf) {
  /** @type {{read: () => T, number: (at: number) => void}[]} */
  const entries = [];
  const [list, noun] = [h("div", { class: "stack" }), title.toLowerCase()];
  const changed = () => {
    entries.forEach((entry, at) => entry.number(at + 1));
    list.dispatchEvent(new Event("input", { bubbles: true }));
  };
  const add = (/** @type {T | undefined} */ value) => {
    const { fields, read } = fieldsOf(value);
    const remove = () => {
      entries.splice(entries.indexOf(entry), 1);
      element.remove();
      changed();
      adder.focus();
    };
    const [legend, remover] = [h("legend"), button("Remove", pressGuard()(remove), { class: "small" })];
    const element = h("fieldset", { class: "entry" }, legend, h("div", { class: "two" }, fields), remover);
    const number = (/** @type {number} */ at) => {
      legend.textContent = `${title} ${at}`;
      remover.ariaLabel = `Remove ${noun} ${at}`;
    };
    const entry = { read, number };
    entries.push(entry);
    list.append(element);
    changed();
    return element;
  };
  const adder = button(
    `Add a ${noun}`,
    pressGuard()(() => /** @type {HTMLElement | null} */ (add(undefined).querySelector("input, select"))?.focus()),
  );
  given.forEach(add);
  return {
    element: h("div", { class: "stack" }, list, h("div", {}, adder)),
    read: () => entries.map((entry) => entry.read()),
  };
}
