// The part of a page that tells of work under way, and of what went wrong with it.

import { diagnostics, notice, sentence } from "../views/parts.js";
import { ApiError, isKind } from "./api.js";
import { button, fill, h } from "./dom.js";
import { fixed } from "./format.js";
import { markInvalid } from "./forms.js";
import { callJob } from "./jobs.js";
import { inputsAtFault } from "./wording.js";

/** @typedef {{fraction?: number, note: string, actions?: Child}} Progress */
/** @typedef {(onJob: (job: Api.Job) => void, report: (progress: Progress) => void) => unknown} Work */

/** @type {Record<string, string>} */
const HEADLINES = {
  BAD_INPUT: "This cannot be used as it is",
  INFEASIBLE: "No answer can keep the limits",
  NONE_FOUND: "No answer that keeps the limits was found",
  CANCELLED: "Cancelled",
  CONFLICT: "This cannot be done now",
  UNAUTHENTICATED: "Your token was refused",
  DENIED: "Your token may not do this",
  NOT_FOUND: "Not found",
  THROTTLED: "The server is busy",
  UNAVAILABLE: "The server is not answering",
};
const SEARCHES = ["schedule", "fleet", "zone", "size"];

/** @param {unknown} error @param {{name: string, text: string}[]} [files] Those whose lines can be quoted. */
export function failure(error, files = []) {
  if (!(error instanceof ApiError)) return notice("bad", "Something went wrong", h("p", {}, String(error)));
  return notice("bad", HEADLINES[error.kind] ?? "Something went wrong", diagnostics(error.causes, files));
}

export class Activity {
  element = h("div", { class: "activity", "aria-live": "polite" });
  #turn = 0;
  /** The inputs that the last failure was about. @type {HTMLElement[]} */
  #marked = [];

  /**
   * Shows `label` while `work` runs, and then its error if it has one.
   * @param {string} label
   * @param {Work} work
   * @param {(error: unknown) => Child} [explain]
   */
  async run(label, work, explain = failure) {
    this.clear();
    const turn = this.#turn;
    const [bar, status, controls] = [
      h("progress", { "aria-label": label }),
      h("span", { class: "muted" }),
      h("span", { class: "row" }),
    ];
    const report = (/** @type {Progress} */ { fraction, note, actions }) => {
      if (fraction) bar.value = fraction;
      fill(status, note);
      if (!controls.hasChildNodes()) fill(controls, actions);
    };
    /** @type {Api.Job} */
    let latest;
    const ask = (/** @type {"Finish" | "Cancel"} */ verb) => () =>
      callJob(verb, latest.id).catch((error) => controls.after(failure(error)));
    const actions = [button("Take the best so far", ask("Finish")), button("Cancel", ask("Cancel"))];
    const onJob = (/** @type {Api.Job} */ job) => {
      const { fraction, best_cost, stage = "" } = (latest = job).progress ?? {};
      const waiting = job.state === "JOB_STATE_QUEUED" ? "Waiting for a free core" : "";
      // A fleet has no cost to show until its rounds end.
      const doing = job.kind === "fleet" ? sentence(stage) : "";
      const note = best_cost === undefined ? waiting || doing : `Best so far: ${fixed(best_cost, 2)}`;
      report({ fraction, note, actions: SEARCHES.includes(job.kind) && actions });
    };
    fill(this.element, h("div", { class: "working" }, h("strong", {}, label), bar, status, controls));
    try {
      await work(onJob, report);
      if (turn === this.#turn) fill(this.element);
    } catch (error) {
      if (turn !== this.#turn) return;
      if (error instanceof DOMException && error.name === "AbortError") return this.clear();
      const again = () => this.run(label, work, explain);
      fill(
        this.element,
        explain(error),
        isKind(error, "UNAVAILABLE", "THROTTLED") && h("div", {}, button("Try again", again)),
      );
      this.#marked = error instanceof ApiError ? inputsAtFault(error.causes) : [];
      this.#marked.forEach(markInvalid);
      // The form that was sent may be far from here, but one that is being typed in must stay in sight.
      if (!(document.activeElement instanceof HTMLInputElement) || this.element.getBoundingClientRect().top < 0)
        this.reveal();
    }
  }

  reveal() {
    this.element.scrollIntoView({ block: "nearest" });
  }

  /** Takes away what is shown, and shows no more of the work that is under way. */
  clear() {
    this.#turn++;
    for (const input of this.#marked.splice(0)) input.ariaInvalid = null;
    fill(this.element);
  }
}
