// A network, its log and the log's tags, which calibration and savings share.

import { savedMenu } from "../edit/openers.js";
import { fetchRevision, latestRevision } from "../edit/registry.js";
import { Activity, failure } from "../lib/activity.js";
import { button, fill, h } from "../lib/dom.js";
import { download } from "../lib/download.js";
import { asNetwork } from "../lib/epanet.js";
import { FileField } from "../lib/file-field.js";
import { example, inline, textOf } from "../lib/files.js";
import { field, filePicker, pressGuard } from "../lib/forms.js";
import { solve } from "../lib/jobs.js";
import { recall, remember } from "../lib/memory.js";
import { warnings } from "../views/parts.js";
import { badInput, quotable } from "./logs-task.js";

/** What a message calls the text of the tags. */
const TAGS = "Tags";

export class LoggedNetwork {
  #saved = h("div", { class: "row" });
  network = new FileField("Network", "An EPANET .inp file", { beside: this.#saved });
  #log = new FileField("Log", "Readings over time, as CSV or .xlsx");
  #sideFile = new FileField("Side file", "If the network has one");
  fileFields = [this.network, this.#log, this.#sideFile];
  #tags = h("textarea", {
    class: "code",
    rows: 9,
    spellcheck: "false",
    autocapitalize: "off",
    placeholder: '[tags]\nLT-101 = { level = "West" }\nP-101 = { running = "Works1" }',
  });
  #activity = new Activity();
  #notes = h("div");
  #signal = AbortSignal.abort();
  /** The revision that a network came from. @type {WeakMap<OpenFile, Api.Revision>} */
  #revisions = new WeakMap();

  constructor() {
    this.#tags.value = recall("tags") ?? "";
    this.#tags.oninput = () => remember("tags", this.#tags.value);
    const open = (/** @type {File[]} */ [file]) =>
      this.#activity.run("Reading", async () => this.#setTags(await textOf(file)));
    this.element = h(
      "div",
      { class: "stack" },
      this.fileFields.map((it) => it.element),
      field(TAGS, this.#tags),
      h(
        "div",
        { class: "row" },
        button(
          "Draft the tags",
          pressGuard()(() => this.#draftTags()),
        ),
        filePicker("Open tags", open),
        button("Download tags", () => this.#downloadTags()),
      ),
      this.#activity.element,
      this.#notes,
    );
  }

  /** @param {AbortSignal} signal */
  visit(signal) {
    this.#signal = signal;
    fill(this.#saved, savedMenu("network", (name) => this.#openSaved(name), signal).element);
  }

  /** The registry's revision that the network is, if it is one. */
  get base() {
    return this.#revisions.get(this.network.files[0]);
  }

  texts() {
    return [{ name: TAGS, text: this.#tags.value }];
  }

  lack() {
    const advice = `say under “${TAGS}” what the log’s columns measure. “Draft the tags” makes a start.`;
    return this.#lackOfFiles() ?? (this.#tags.value.trim() ? undefined : advice);
  }

  request() {
    return { ...this.#inputs(), tags: inline(TAGS, this.#tags.value) };
  }

  /** It says whether it did, as the user may rather keep the tags. */
  async useExample() {
    if (!this.#setTags(await textOf(await example("town-weeks.toml")))) return false;
    this.network.choose(example("town.inp"));
    this.#log.choose(example("town-weeks.csv"));
    this.#sideFile.choose();
    return true;
  }

  #inputs() {
    const { input } = this.network;
    return { network: input && asNetwork(input), side_file: this.#sideFile.input, log: this.#log.input };
  }

  #lackOfFiles() {
    if (!this.network.input) return "choose a file under “Network”.";
    return this.#log.input ? undefined : "choose a file under “Log”.";
  }

  /** @param {string} name */
  async #openSaved(name) {
    const latest = latestRevision("network", name);
    await this.network.choose(latest.then(fetchRevision));
    const [file] = this.network.files;
    if (file?.name === name) this.#revisions.set(file, await latest);
  }

  #draftTags() {
    const work = async (/** @type {(job: Api.Job) => void} */ onJob) => {
      fill(this.#notes);
      await Promise.all(this.fileFields.map((it) => it.pending));
      const lack = this.#lackOfFiles();
      if (lack) throw badInput(lack);
      /** @type {Api.Calibration} */
      const found = await solve("calibrate", this.#inputs(), this.#signal, onJob);
      if (this.#setTags(found.drafted_tags)) fill(this.#notes, warnings(found.warnings));
    };
    return this.#activity.run("Drafting", work, (error) => failure(error, quotable(this.fileFields)));
  }

  #downloadTags() {
    const { value } = this.#tags;
    download(value.trimStart().startsWith("{") ? "tags.json" : "tags.toml", new Blob([value]));
  }

  /** Tags that were typed are not lost without a word. @param {string} text */
  #setTags(text) {
    const { value } = this.#tags;
    if (
      value.trim() &&
      value !== text &&
      value !== recall("tags.given") &&
      !confirm("Replace the tags that you typed?")
    )
      return false;
    remember("tags.given", (this.#tags.value = text));
    fill(this.#notes);
    this.#tags.dispatchEvent(new Event("input", { bubbles: true }));
    return true;
  }
}
