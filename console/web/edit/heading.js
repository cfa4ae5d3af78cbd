// The heading of a draft's page: its name, undo, download, and the ways to open another.

import { button, h } from "../lib/dom.js";
import { download } from "../lib/download.js";
import { stem } from "../lib/files.js";
import { patch } from "../lib/patch.js";

/** @param {import("./draft.js").Draft} draft @param {string} noun @param {string} extension @param {Child} openers */
export function draftHeading(draft, noun, extension, openers) {
  const [text, buttons] = [h("div"), h("div", { class: "row" })];
  const save = async () => {
    await draft.pending;
    download(`${stem(draft.name)}.${extension}`, new Blob([draft.text]));
  };
  return {
    element: h("header", { class: "heading" }, text, h("div", { class: "row actions" }, buttons, openers)),
    draw() {
      const state = draft.isSaved ? noun : `${noun}, with edits that are not saved`;
      patch(text, h("h1", {}, stem(draft.name)), h("p", { class: "muted" }, state));
      patch(buttons, draft.buttons(), button("Download", save));
    },
  };
}
