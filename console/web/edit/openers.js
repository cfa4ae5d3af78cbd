// The ways to open a draft: from a file, or from the registry.

import { h } from "../lib/dom.js";
import { filePicker, menu } from "../lib/forms.js";
import { patch } from "../lib/patch.js";
import { Draft } from "./draft.js";
import { fetchRevision, latestRevision, listNames } from "./registry.js";

/**
 * @param {Draft["kind"]} kind
 * @param {(file: File) => Promise<string>} textOf A file as the draft's text.
 * @param {import("../lib/activity.js").Activity} activity
 * @param {() => void} onOpen
 * @param {AbortSignal} signal
 */
export function openers(kind, textOf, activity, onOpen, signal) {
  /** @type {(fetch: () => Promise<[File, Api.Revision?]>) => Promise<void>} */
  const open = (fetch) =>
    activity.run("Reading", async () => {
      const [file, revision] = await fetch();
      const text = await textOf(file);
      if (!signal.aborted && Draft.open(kind, file.name, text, revision)) onOpen();
    });
  const openFile = (/** @type {File | Promise<File>} */ file) => open(async () => [await file]);
  // The list may be old by now, so only its name is used.
  const openSaved = (/** @type {string} */ name) =>
    open(async () => {
      const revision = await latestRevision(kind, name);
      return [await fetchRevision(revision), revision];
    });
  const { element: saved, refresh } = savedMenu(kind, openSaved, signal);
  /** @type {Child[]} */
  const elements = [saved, filePicker("Open a file", ([file]) => openFile(file))];
  return { elements, openFile, refresh };
}

/** The registry's names, as a menu that keeps itself up to date. @param {Draft["kind"]} kind @param {(name: string) => unknown} onChoice @param {AbortSignal} signal */
export function savedMenu(kind, onChoice, signal) {
  const element = h("div", { class: "row" });
  const refresh = async () => {
    // Files can be opened without a registry, and a save says what is the matter with it.
    const names = await listNames(kind, signal).catch(() => undefined);
    if (!names) return;
    const options = names.map(({ name }) => /** @type {[string, string]} */ ([name, name]));
    patch(element, names.length > 0 && menu("Open a saved one…", `Open a saved ${kind}`, options, onChoice));
  };
  addEventListener("focus", refresh, { signal });
  refresh();
  return { element, refresh };
}
