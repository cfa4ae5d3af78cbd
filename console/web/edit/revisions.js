// Saving a draft to the registry, opening what is there, and comparing two revisions.

import { Activity } from "../lib/activity.js";
import { call, isKind, send } from "../lib/api.js";
import { button, fill, h } from "../lib/dom.js";
import { fromRegistry, stem } from "../lib/files.js";
import { count, moment } from "../lib/format.js";
import { choice, field, form } from "../lib/forms.js";
import { card, table } from "../views/parts.js";

/** @typedef {import("./draft.js").Draft} Draft */
/** @typedef {{revisions: Api.Revision[]}} Listing */

const PAGE_SIZE = 1000;

/** @param {Draft["kind"]} kind */
const fileKind = (kind) => `FILE_KIND_${kind.toUpperCase()}`;

/** A list of the registry's names, if it has any. @param {Draft["kind"]} kind @param {(file: Promise<File>) => unknown} onOpen */
export async function savedNames(kind, onOpen) {
  const { revisions } = /** @type {Listing} */ (
    await call("RegistryService/ListNames", { kind: fileKind(kind), page_size: PAGE_SIZE })
  );
  const names = revisions.map((it, at) => /** @type {[string, string]} */ ([`${at}`, it.name]));
  const select = choice(
    [["", "Open a saved one…"], ...names],
    "",
    (at) => at && onOpen(fromRegistry(fileKind(kind), revisions[Number(at)])),
  );
  select.ariaLabel = `Open a saved ${kind}`;
  return revisions.length > 0 && select;
}

/**
 * @param {Draft} draft
 * @param {(file: File) => Promise<Map<string, string>>} entriesOf A file's content, as things that can differ.
 * @param {HTMLElement} output Where differences are shown.
 * @param {() => void} onSaved
 */
export function revisionsPanel(draft, entriesOf, output, onSaved) {
  const [kind, activity, history, saved] = [
    fileKind(draft.kind),
    new Activity(),
    h("div", { class: "stack" }),
    h("p", { class: "muted", role: "status" }),
  ];
  const name = h("input", {
    required: true,
    value: stem(draft.name).replace(/[^\p{L}\p{N}_.-]+/gu, "-"),
    onchange: () => activity.run("Reading", list),
  });

  const list = async () => {
    const none = (/** @type {unknown} */ error) =>
      isKind(error, "NOT_FOUND") ? { revisions: [] } : Promise.reject(error);
    const names = /** @type {Listing} */ (await call("RegistryService/ListNames", { kind, page_size: PAGE_SIZE }))
      .revisions;
    if (names.length < PAGE_SIZE && !names.some((it) => it.name === name.value)) return fill(history);
    const { revisions } = /** @type {Listing} */ (
      await call("RegistryService/ListRevisions", { kind, name: name.value, page_size: PAGE_SIZE }).catch(none)
    );
    const options = revisions.map(
      (it, at) => /** @type {[string, string]} */ ([`${at}`, `${moment(it.create_time)}, ${it.revision.slice(0, 8)}`]),
    );
    const isEdited = !draft.isSaved || revisions.length < 2;
    const [from, to] = [
      choice(options, isEdited ? "0" : "1"),
      choice([["", "As it is in the editor"], ...options], isEdited ? "" : "0"),
    ];
    const entries = async (/** @type {string} */ at) =>
      entriesOf(at ? await fromRegistry(kind, revisions[Number(at)]) : new File([draft.text], draft.name));
    const compare = async () =>
      fill(output, differences(await entries(from.value), await entries(to.value))).scrollIntoView({
        block: "nearest",
      });
    return fill(
      history,
      revisions.length > 0 && [
        field("Compare", from),
        field("With", to),
        h(
          "div",
          {},
          button("Show differences", () => activity.run("Comparing", compare)),
        ),
      ],
    );
  };
  const save = async () => {
    await draft.pending;
    const { text } = draft;
    const { revision } = /** @type {{revision: Api.Revision}} */ (
      await send("RegistryService/PutRevision", { kind, name: name.value }, new Blob([text]))
    );
    draft.markSaved(revision.name, text);
    fill(saved, `Saved as ${revision.name}@${revision.revision.slice(0, 8)}`);
    onSaved();
    await list();
  };
  activity.run("Reading", list);
  return h(
    "div",
    { class: "stack" },
    form(
      () => activity.run("Saving", save),
      field("Name in the registry", name),
      h("div", {}, h("button", { class: "primary" }, "Save a revision")),
      saved,
    ),
    activity.element,
    history,
  );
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
