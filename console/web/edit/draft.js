// A file that is being edited, with undo. A tab has one network and one scheme.

import { button } from "../lib/dom.js";
import { recall, remember } from "../lib/memory.js";

/** The revision in the registry that a draft was opened from, or last saved as. @typedef {Pick<Api.Revision, "name" | "revision">} Base */

const MAX_UNDO = 100;

/** @type {Map<string, Draft>} */
const drafts = new Map();

export class Draft {
  onChange = () => {};
  /** @type {(error: unknown) => void} */
  onError = () => {};
  /** Settles when the changes that were asked for have been made. */
  pending = Promise.resolve(true);
  /** @type {string[]} */
  #past = [];
  /** @type {string[]} */
  #future = [];
  /** @type {string | undefined} */
  #saved;

  /** @param {"network" | "scheme"} kind @param {string} name @param {string} text @param {Base} [base] */
  constructor(kind, name, text, base, isSaved = true) {
    this.kind = kind;
    this.name = name;
    this.text = text;
    this.base = base;
    this.#saved = isSaved ? text : undefined;
    drafts.set(kind, this);
    this.#keep();
  }

  /** @param {Draft["kind"]} kind */
  static current(kind) {
    /** @type {{name: string, text: string, base?: Base} | undefined} */
    const kept = recall(kind);
    return drafts.get(kind) ?? (kept && new Draft(kind, kept.name, kept.text, kept.base, !recall(`${kind}.unsaved`)));
  }

  /** Takes the place of the current one, unless the user would rather keep its edits. @param {Draft["kind"]} kind @param {string} name @param {string} text @param {Base} [base] */
  static open(kind, name, text, base) {
    const mayGo =
      !recall(`${kind}.unsaved`) || confirm(`Discard the edits to ${Draft.current(kind)?.name} that are not saved?`);
    return mayGo ? new Draft(kind, name, text, base) : undefined;
  }

  static areUnsaved() {
    return Boolean(recall("network.unsaved") || recall("scheme.unsaved"));
  }

  get isSaved() {
    return this.text === this.#saved;
  }

  /** @param {string} text */
  change(text) {
    if (text === this.text) return;
    [this.#past, this.#future] = [[...this.#past.slice(1 - MAX_UNDO), this.text], []];
    this.#become(text);
  }

  /** Makes a change that takes time, after those that were asked for before it, and says whether it was made. @param {(text: string) => Promise<string>} edit */
  update(edit) {
    const make = async () => {
      try {
        this.change(await edit(this.text));
        return true;
      } catch (error) {
        this.onError(error);
        return false;
      }
    };
    return (this.pending = this.pending.then(make));
  }

  /** @param {Base} base @param {string} text */
  markSaved({ name, revision }, text) {
    [this.name, this.base, this.#saved] = [name, { name, revision }, text];
    this.#keep();
  }

  buttons() {
    return [
      button("Undo", () => this.#step("undo"), { disabled: this.#past.length === 0 }),
      button("Redo", () => this.#step("redo"), { disabled: this.#future.length === 0 }),
    ];
  }

  /** Ctrl-Z undoes, and with Shift redoes. A field keeps those keys for its own text. @param {KeyboardEvent} event */
  hear(event) {
    if (
      !(event.ctrlKey || event.metaKey) ||
      event.key.toLowerCase() !== "z" ||
      event.target instanceof HTMLInputElement
    )
      return;
    event.preventDefault();
    if (event.shiftKey) this.#step("redo");
    else this.#step("undo");
  }

  /** @param {"undo" | "redo"} direction */
  async #step(direction) {
    // An edit that is under way is the one to undo.
    await this.pending;
    const [from, to] = direction === "undo" ? [this.#past, this.#future] : [this.#future, this.#past];
    const text = from.pop();
    if (text === undefined) return;
    to.push(this.text);
    this.#become(text);
  }

  /** @param {string} text */
  #become(text) {
    this.text = text;
    this.#keep();
    queueMicrotask(() => this.onChange());
  }

  #keep() {
    remember(this.kind, { name: this.name, text: this.text, base: this.base });
    remember(`${this.kind}.unsaved`, !this.isSaved);
  }
}
