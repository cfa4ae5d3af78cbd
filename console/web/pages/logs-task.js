// The form of one job on the Logs page, and its result.

import { Activity, failure } from "../lib/activity.js";
import { ApiError } from "../lib/api.js";
import { button, fill, h } from "../lib/dom.js";
import { field, form, standsFor } from "../lib/forms.js";
import { latestOnly, solve } from "../lib/jobs.js";
import { card, notice } from "../views/parts.js";

/**
 * @typedef {object} Task
 * @property {import("../lib/jobs.js").JobKind} kind
 * @property {[button: string, underWay: string]} labels
 * @property {string} about
 * @property {() => Child} sources The fields that stand first. Two tasks may share them.
 * @property {Child} fields
 * @property {import("../lib/file-field.js").FileField[]} fileFields
 * @property {() => {name: string, text: string}[]} [texts] What is typed and sent as a file.
 * @property {() => string | undefined} lack What must be given first, if anything.
 * @property {() => object} request
 * @property {() => (result: never) => View} viewer It keeps what it needs of the form as that now is.
 * @property {() => Promise<unknown>} [useExample]
 */

/** The label of each flag's input on this page. */
export const LABELS = {
  "--all-districts": "Every series is a district",
  "--carbon-column": "Carbon column",
  "--from": "Start",
  "--hours": "Hours to forecast",
  "--since": "Date of the change",
  "--tag": "Series",
  "--test-from": "Test from",
  "--unit": "Unit",
  "--until": "End",
  "--zone": "Time zone",
};

/** @param {keyof typeof LABELS} flag @param {import("../lib/dom.js").Attributes} attributes */
export function flagField(flag, attributes) {
  const input = h("input", { type: "text", ...standsFor(flag), ...attributes });
  return { input, element: field(LABELS[flag], input), read: () => input.value.trim() };
}

/** A date on the log's clock, which need not be the browser's. */
export function startField() {
  return flagField("--from", { type: "date", ...standsFor("--from --start") });
}

export function zoneField() {
  return flagField("--zone", { placeholder: "such as Europe/Oslo" });
}

/** @param {string} message */
export function badInput(message) {
  return new ApiError({ kind: "FAILURE_KIND_BAD_INPUT", message });
}

/** The files whose faulty lines can be quoted, which a workbook's cannot. @param {import("../lib/file-field.js").FileField[]} fields */
export function quotable(fields) {
  return fields.flatMap((it) => it.files).filter((file) => !file.text.startsWith("PK\x03\x04"));
}

export class TaskForm {
  #activity = new Activity();
  #sources = h("div", { class: "card" });
  #outdated = h("div");
  #result = h("div", { class: "stack" });
  /** The request that the result is of. */
  #answered = "";
  /** @type {AbortSignal | undefined} */
  #signal;
  #next = latestOnly(AbortSignal.abort());
  #element;
  #task;

  /** @param {Task} task */
  constructor(task) {
    this.#task = task;
    const submit = h("div", {}, h("button", { class: "primary" }, task.labels[0]));
    const options = card("", h("p", { class: "muted" }, task.about), task.fields, submit);
    const fields = form(() => this.#run(), h("div", { class: "halves" }, this.#sources, options));
    for (const type of ["input", "change"]) fields.addEventListener(type, () => this.#markOutdated());
    this.#element = h("div", { class: "stack" }, fields, this.#activity.element, this.#outdated, this.#result);
  }

  /** @param {AbortSignal} signal That of the visit to the page. */
  show(signal) {
    if (signal !== this.#signal) [this.#signal, this.#next] = [signal, latestOnly(signal)];
    fill(this.#sources, this.#task.sources());
    this.#markOutdated();
    return this.#element;
  }

  async #run() {
    const task = this.#task;
    /** @type {(...hooks: Parameters<import("../lib/activity.js").Work>) => Promise<void>} */
    const work = async (onJob, report) => {
      const signal = this.#next();
      this.#showResult("", undefined);
      report({ note: "", actions: button("Cancel", () => this.#next()) });
      this.#activity.reveal();
      await Promise.all(task.fileFields.map((it) => it.pending));
      const lack = task.lack();
      if (lack) throw badInput(lack);
      const [request, view] = [task.request(), task.viewer()];
      const found = await solve(task.kind, request, signal, onJob);
      signal.throwIfAborted();
      this.#showResult(JSON.stringify(request), view(/** @type {never} */ (found)).body);
      this.#result.firstElementChild?.scrollIntoView({ block: "nearest" });
    };
    await this.#activity.run(task.labels[1], work, (error) =>
      failure(error, [...(task.texts?.() ?? []), ...quotable(task.fileFields)]),
    );
  }

  /** @param {string} request @param {Child} body */
  #showResult(request, body) {
    this.#answered = request;
    fill(this.#result, body);
    this.#markOutdated();
  }

  /** A result must not be taken for that of other files or fields. */
  #markOutdated() {
    const isOutdated = this.#answered !== "" && this.#answered !== JSON.stringify(this.#task.request());
    if (isOutdated === this.#result.inert) return;
    const advice = h("p", {}, `Press “${this.#task.labels[0]}” again.`);
    this.#result.inert = this.#result.classList.toggle("stale", isOutdated);
    fill(this.#outdated, isOutdated && notice("warning", "The form has changed since this result", advice));
  }
}
