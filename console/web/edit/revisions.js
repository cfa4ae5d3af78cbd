// Saving a draft to the registry, and opening, restoring and comparing its revisions.

import { Activity, failure } from "../lib/activity.js";
import { isKind } from "../lib/api.js";
import { button, fill, h } from "../lib/dom.js";
import { stem } from "../lib/files.js";
import { count, moment } from "../lib/format.js";
import { choice, field, form, pressGuard } from "../lib/forms.js";
import { card, firstFew, notice, table } from "../views/parts.js";
import { fetchRevision, listRevisions, putRevision } from "./registry.js";

/**
 * @typedef {object} Editor
 * @property {(file: File) => Promise<string>} textOf A file as the draft's text.
 * @property {(text: string) => Promise<Map<string, string>>} entriesOf A text's content, as things that can differ.
 * @property {HTMLElement} output Where differences are shown.
 * @property {() => void} onSaved
 */

const REVISIONS_SHOWN = 5;

export class RevisionsPanel {
  #activity = new Activity();
  #guard = pressGuard();
  #status = h("p", { class: "muted", role: "status" });
  #history = h("div", { class: "stack" });
  #name = h("input", { required: true, oninput: () => fill(this.#history) });
  /** Those of the name, as they were last listed. @type {Api.Revision[]} */
  #revisions = [];
  #draft;
  #editor;

  /** @param {import("./draft.js").Draft} draft @param {Editor} editor */
  constructor(draft, editor) {
    this.#draft = draft;
    this.#editor = editor;
    this.#name.value = draft.base?.name ?? stem(draft.name).replace(/[^\p{L}\p{N}_.-]+/gu, "-");
    this.#name.onchange = () => this.#activity.run("Reading", () => this.#list());
    const fields = form(
      () => this.#save(() => (draft.base?.name === this.#name.value ? draft.base.revision : "")),
      field("Name in the registry", this.#name),
      h("div", {}, h("button", { class: "primary" }, "Save a revision")),
      this.#status,
    );
    this.element = h("div", { class: "stack" }, fields, this.#activity.element, this.#history);
    this.#activity.run("Reading", () => this.#list());
  }

  /** @param {() => string | Promise<string>} expected Gives the revision that the saved one is to follow. */
  #save(expected) {
    const [draft, name] = [this.#draft, this.#name.value];
    const work = async () => {
      fill(this.#status);
      const after = await expected();
      await draft.pending;
      const { text } = draft;
      const saved = await putRevision(draft.kind, name, text, after).catch(async (error) => {
        if (isKind(error, "CONFLICT")) await this.#list();
        throw error;
      });
      draft.markSaved(saved, text);
      this.#editor.onSaved();
      await this.#list();
      fill(this.#status, `Saved as ${name}@${short(saved)}`);
    };
    return this.#activity.run("Saving", work, (error) =>
      isKind(error, "CONFLICT") ? this.#conflict(name) : failure(error),
    );
  }

  /** @param {string} name */
  #conflict(name) {
    const [{ base, kind }, [latest]] = [this.#draft, this.#revisions];
    const cause = !latest
      ? `The registry no longer has “${name}”.`
      : base?.name === name
        ? `A newer revision of “${name}” was saved on ${moment(latest.create_time)}.`
        : `The registry already has a ${kind} called “${name}”. You can give yours another name.`;
    const overrule = this.#guard(() => this.#save(() => latest?.revision ?? ""));
    return notice(
      "bad",
      "Nothing was saved",
      h("p", {}, cause),
      h("p", {}, button("Save mine as the latest", overrule)),
    );
  }

  async #list() {
    const name = this.#name.value;
    const revisions = name ? await listRevisions(this.#draft.kind, name) : [];
    if (name !== this.#name.value) return;
    this.#revisions = revisions;
    const list = (/** @type {Api.Revision[]} */ shown) =>
      h(
        "ul",
        { class: "revisions" },
        shown.map((it) => this.#entry(it)),
      );
    fill(this.#history, revisions.length > 0 && [firstFew(revisions, REVISIONS_SHOWN, list), this.#comparer()]);
  }

  /** @param {Api.Revision} revision */
  #entry(revision) {
    const [latest] = this.#revisions;
    // Its text becomes an edit, which Undo takes back.
    const open = async () => {
      const text = await this.#editor.textOf(await fetchRevision(revision));
      await this.#draft.pending;
      this.#draft.change(text);
      if (revision === latest) this.#draft.markSaved(latest, text);
      this.#editor.onSaved();
      fill(this.#status, `Opened ${revision.name}@${short(revision)}`);
    };
    const restore = () => this.#save(() => open().then(() => latest.revision));
    const action = (/** @type {string} */ label, /** @type {() => unknown} */ work) =>
      button(label, this.#guard(work), { class: "small", "aria-label": `${label} ${short(revision)}` });
    return h(
      "li",
      { class: "row" },
      h(
        "span",
        {},
        moment(revision.create_time),
        h("small", { class: "muted" }, `${short(revision)}${revision === latest ? ", the latest" : ""}`),
      ),
      revision !== latest && action("Restore", restore),
      action("Open", () => this.#activity.run("Reading", open)),
    );
  }

  #comparer() {
    const [draft, revisions, { textOf, entriesOf, output }] = [this.#draft, this.#revisions, this.#editor];
    const options = revisions.map(
      (it, at) => /** @type {[string, string]} */ ([`${at}`, `${moment(it.create_time)}, ${short(it)}`]),
    );
    const isLatest = draft.isSaved && draft.base?.revision === revisions[0].revision && revisions.length > 1;
    const [from, to] = [
      choice(options, isLatest ? "1" : "0"),
      choice([["", "As it is in the editor"], ...options], isLatest ? "0" : ""),
    ];
    const entries = async (/** @type {string} */ at) =>
      entriesOf(at ? await textOf(await fetchRevision(revisions[Number(at)])) : draft.text);
    // A conflict stays in sight while its differences are read.
    const activity = new Activity();
    const compare = async () => {
      await draft.pending;
      fill(output, differences(await entries(from.value), await entries(to.value))).scrollIntoView({
        block: "nearest",
      });
    };
    return [
      field("Compare", from),
      field("With", to),
      h(
        "div",
        {},
        button("Show differences", () => activity.run("Comparing", compare)),
      ),
      activity.element,
    ];
  }
}

/** @param {Api.Revision} revision */
function short({ revision }) {
  return revision.slice(0, 8);
}

/** @param {Map<string, string>} before @param {Map<string, string>} after */
function differences(before, after) {
  const changed = [...new Set([...before.keys(), ...after.keys()])].filter((key) => before.get(key) !== after.get(key));
  const side = (/** @type {string | undefined} */ text) =>
    text === undefined ? h("span", { class: "muted" }, "not there") : h("code", {}, text);
  return card(
    count(changed.length, "difference"),
    changed.length > 0 &&
      table(changed, [
        ["What", (key) => key],
        ["Before", (key) => side(before.get(key))],
        ["After", (key) => side(after.get(key))],
      ]),
  );
}
