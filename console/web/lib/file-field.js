// A form's field for files, which are uploaded as soon as they are chosen.

import { Activity } from "./activity.js";
import { button, h } from "./dom.js";
import { openFile } from "./files.js";
import { filePicker } from "./forms.js";
import { patch } from "./patch.js";

export class FileField {
  /** @type {OpenFile[]} */
  files = [];
  /** Settles when the files that were last chosen have been uploaded, or have failed to be. */
  pending = Promise.resolve();
  #activity = new Activity();
  #names = h("span", { class: "row" });
  #turn = 0;
  #label;
  #hint;

  /**
   * @param {string} label
   * @param {string} hint It stands in place of a name while there is no file.
   * @param {object} [more]
   * @param {boolean} [more.multiple]
   * @param {Child} [more.beside] Another way to choose.
   * @param {(DeepPartial<Api.Input> | undefined)[]} [more.given] Uploads to begin with. Their text is not known.
   */
  constructor(label, hint, { multiple, beside, given = [] } = {}) {
    this.#label = label;
    this.#hint = hint;
    const picker = filePicker("Choose", (files) => this.choose(...files), { multiple, "aria-label": label });
    const row = h("div", { class: "row" }, picker, beside, this.#names);
    this.element = h("div", { class: "field file" }, h("span", {}, label), row, this.#activity.element);
    const uploads = /** @type {Api.Input[]} */ (given.filter(Boolean));
    this.#take(uploads.map((input) => ({ name: input.upload?.name ?? "", text: "", input })));
  }

  /** @returns {Api.Input | undefined} */
  get input() {
    return this.files[0]?.input;
  }

  /** @param {(File | Promise<File>)[]} chosen */
  choose(...chosen) {
    const turn = ++this.#turn;
    // If these cannot be read, the ones before must not be used in their place.
    this.#take([]);
    return (this.pending = this.#activity.run("Reading", async () => {
      const files = await Promise.all((await Promise.all(chosen)).map((file) => openFile(file.name, file)));
      if (turn === this.#turn) this.#take(files);
    }));
  }

  /** @param {OpenFile[]} files */
  #take(files) {
    this.files = files;
    this.element.classList.toggle("filled", files.length > 0);
    const remove = button("Remove", () => this.choose(), { class: "quiet", "aria-label": `Remove: ${this.#label}` });
    patch(
      this.#names,
      files.length > 0
        ? [h("span", {}, files.map((file) => file.name).join(", ")), remove]
        : h("span", { class: "muted" }, this.#hint),
    );
    this.element.dispatchEvent(new Event("change", { bubbles: true }));
  }
}
