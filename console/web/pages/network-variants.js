// A comparison of upgrades: one job for each variant. It goes on when the page is left, and after a reload the tab
// finds the jobs again by their keys.

import { ApiError, call, isKind } from "../lib/api.js";
import { button } from "../lib/dom.js";
import { inline, keepFiles, textOf } from "../lib/files.js";
import { count } from "../lib/format.js";
import { abandon, complete, randomHex } from "../lib/jobs.js";
import { recall, remember } from "../lib/memory.js";
import { wordedError } from "../lib/wording.js";
import { comparisonView } from "../views/comparison.js";

/** @typedef {import("./network-problems.js").Task} Task */
/** @typedef {{network: string, group: string, requests: Awaited<ReturnType<typeof requestsFor>>}} Study */

/** The tab's one comparison, once it has been started or taken up. @type {Comparison | undefined} */
let current;

/**
 * @param {Task} task
 * @param {File} variants
 * @param {OpenFile[]} others The networks and prices that it names.
 * @param {DeepPartial<Api.ScheduleRequest>} planning
 */
export async function compare(task, variants, others, planning) {
  const requests = await requestsFor(task.network, variants, others, planning);
  await keepFiles(requests);
  if (current && JSON.stringify(current.study.requests) === JSON.stringify(requests)) return current.follow(task);
  current?.cancel();
  current = new Comparison({ network: identity(task.network), group: `compare-${randomHex(8)}`, requests });
  return current.follow(task);
}

/** Takes up the tab's last comparison, if it was of this network. @param {Api.Input} network */
export function earlierComparison(network) {
  /** @type {Study | undefined} */
  const study = recall("comparison");
  if (study?.network !== identity(network)) return undefined;
  return (/** @type {Task} */ task) => (current ??= new Comparison(study)).follow(task);
}

/** @param {Api.Input} network */
function identity({ upload, epanet_version }) {
  return `${upload?.sha256} ${epanet_version}`;
}

class Comparison {
  /** @type {Outcome[]} */
  #outcomes = [];
  /** @type {Api.Job | undefined} */
  #job;
  #stopper = new AbortController();
  #onChange = () => {};
  #done;

  /** @param {Study} study */
  constructor(study) {
    this.study = study;
    remember("comparison", study);
    this.#done = this.#appraiseAll();
  }

  cancel() {
    this.#stopper.abort();
    if (this.#job) abandon(this.#job.id);
  }

  /** @param {Task} task */
  async follow({ report }) {
    const [total, actions] = [this.study.requests.length, button("Cancel", () => this.cancel())];
    this.#onChange = () => {
      const done = this.#outcomes.length;
      const fraction = (done + (this.#job?.progress?.fraction ?? 0)) / total;
      report({ fraction, note: `${done} of ${count(total, "variant")} done`, actions });
    };
    this.#onChange();
    await this.#done;
    return comparisonView(this.#outcomes);
  }

  /** One job at a time leaves a core free for the page's other work. */
  async #appraiseAll() {
    const [{ group, requests }, { signal }] = [this.study, this.#stopper];
    const hear = (/** @type {Api.Job | undefined} */ job) => {
      this.#job = job;
      if (signal.aborted) this.cancel();
      this.#onChange();
    };
    try {
      for (const [at, request] of requests.entries()) {
        const schedule = { ...request.schedule, job: { group, idempotency_key: `${at}` } };
        this.#outcomes.push(
          await outcome(request.variant, complete("appraise", { ...request, schedule }, signal, hear)),
        );
        hear(undefined);
      }
    } catch (error) {
      if (current === this) {
        current = undefined;
        remember("comparison", null);
      }
      throw signal.aborted
        ? new ApiError({ kind: "FAILURE_KIND_CANCELLED", message: "the comparison was cancelled" })
        : error;
    }
  }
}

/** @param {string} name @param {Promise<Api.Appraisal>} appraisal @returns {Promise<Outcome>} */
async function outcome(name, appraisal) {
  try {
    return { name, appraisal: await appraisal };
  } catch (error) {
    // A fault in the network as it is would be every variant's.
    if (!isKind(error, "INFEASIBLE", "NONE_FOUND", ...(name ? ["BAD_INPUT"] : []))) throw error;
    return { name, error: wordedError(/** @type {Error} */ (error)) };
  }
}

/** @param {Api.Input} network @param {File} study @param {OpenFile[]} others @param {DeepPartial<Api.ScheduleRequest>} planning */
async function requestsFor(network, study, others, planning) {
  const variants = inline(study.name, await textOf(study));
  /** @type {{variants: Api.Variant[]}} */
  const listed = await call("SchedulingService/ListVariants", { variants: variants.file });
  const named = (/** @type {string} */ path) => {
    const found = others.find((it) => it.name === path.split(/[\\/]/).at(-1));
    if (found) return found.input;
    const message = `${study.name} names ${path}. Add it under “Files that the variants name”.`;
    throw new ApiError({ kind: "FAILURE_KIND_BAD_INPUT", message });
  };
  // The areas and mappings are for the usual tariffs.
  const priced = (/** @type {string[]} */ paths) => ({
    tariffs: paths.map(named),
    options: { ...planning.options, areas: [], price_mappings: [] },
  });
  return listed.variants.map((it) => ({
    schedule: { network, ...planning, ...(it.tariffs.length > 0 && priced(it.tariffs)) },
    variants,
    variant: it.name,
    other_network: it.network && named(it.network),
  }));
}
