// The part of a page that tells of work under way, and of what went wrong with it.

import { diagnostics, notice } from "../views/parts.js";
import { ApiError } from "./api.js";
import { button, fill, h } from "./dom.js";
import { fixed } from "./format.js";
import { callJob } from "./jobs.js";

/** @type {Record<string, string>} */
const HEADLINES = {
  BAD_INPUT: "This cannot be used as it is",
  INFEASIBLE: "No answer can keep the limits",
  NONE_FOUND: "No answer that keeps the limits was found",
  CANCELLED: "Cancelled",
  DENIED: "Your token may not do this",
  NOT_FOUND: "Not found",
  UNAVAILABLE: "The server is not answering",
};
const SEARCHES = ["schedule", "zone", "size"];

/** @param {unknown} error @param {{name: string, text: string}[]} [files] Those whose lines can be quoted. */
export function failure(error, files = []) {
  if (!(error instanceof ApiError)) return notice("bad", "Something went wrong", h("p", {}, String(error)));
  const causes =
    error.diagnostics.length > 0 ? error.diagnostics : [{ file: "", line: 0, element: "", message: error.message }];
  return notice("bad", HEADLINES[error.kind] ?? "Something went wrong", diagnostics(causes, files));
}

export class Activity {
  element = h("div", { class: "activity", "aria-live": "polite" });
  #turn = 0;

  /**
   * Shows `label` while `work` runs, and then its error if it has one.
   * @param {string} label
   * @param {(onChange: (job: Api.Job) => void) => Promise<unknown>} work
   * @param {(error: unknown) => Child} [explain]
   */
  async run(label, work, explain = failure) {
    const turn = ++this.#turn;
    const [bar, best, controls] = [
      h("progress", { "aria-label": label }),
      h("span", { class: "muted" }),
      h("span", { class: "row" }),
    ];
    fill(this.element, h("div", { class: "working" }, h("strong", {}, label), bar, best, controls));
    try {
      await work((job) => {
        const { fraction, best_cost } = job.progress ?? {};
        if (fraction) bar.value = fraction;
        const waiting = job.state === "JOB_STATE_QUEUED" ? "Waiting for a free core" : "";
        fill(best, best_cost === undefined ? waiting : `Best so far: ${fixed(best_cost, 2)}`);
        if (!SEARCHES.includes(job.kind) || controls.hasChildNodes()) return;
        const ask = (/** @type {"Finish" | "Cancel"} */ verb) => () =>
          callJob(verb, job.id).catch((error) => controls.after(failure(error)));
        fill(controls, button("Take the best so far", ask("Finish")), button("Cancel", ask("Cancel")));
      });
      if (turn === this.#turn) fill(this.element);
    } catch (error) {
      const wasLeft = error instanceof DOMException && error.name === "AbortError";
      if (turn === this.#turn) fill(this.element, !wasLeft && explain(error));
    }
  }
}
