// The jobs that plan a fleet as one: the progress of the latest, and the plans and the curve that stand.

import { Activity, failure } from "../lib/activity.js";
import { isKind } from "../lib/api.js";
import { button, fill, h } from "../lib/dom.js";
import { uploadAgain } from "../lib/files.js";
import { callJob, latestOnly, result, unlessGone, wait } from "../lib/jobs.js";
import { sharedLimitsView } from "../views/shared-limits.js";
import { FlexibilityPanel } from "./fleet-flexibility.js";
import { FLEXIBILITY, findFleetInputs, keptFleetInputs, submitTogether } from "./fleet-inputs.js";

/** @typedef {{job: Api.Job, plan: Api.FleetPlan}} Solved */

export class JointPlanning {
  #activity = new Activity();
  #limits = h("div", { class: "stack" });
  element = h("div", { class: "stack" }, this.#activity.element, this.#limits);
  /** By job. @type {Map<string, Api.FleetPlan | undefined>} */
  #results = new Map();
  /** The jobs and their states, as they are shown. */
  #shown = "";
  /** The latest that gave the districts plans. @type {Solved | undefined} */
  #planned;
  #fleet;
  #signal;
  #next;
  flexibility;

  /** @param {import("./fleet-districts.js").Fleet} fleet @param {AbortSignal} signal */
  constructor(fleet, signal) {
    this.#fleet = fleet;
    this.#signal = signal;
    this.#next = latestOnly(signal);
    this.flexibility = new FlexibilityPanel(
      () => findFleetInputs(fleet.members, this.#planned, signal),
      (inputs) => this.#submit(inputs),
      signal,
    );
  }

  /** Takes in any change of the fleet's jobs. */
  update() {
    const jobs = this.#fleet.jointJobs;
    this.flexibility.offer(this.#fleet.members.length > 0);
    const state = jobs.map(({ job, isGone }) => `${job.id} ${job.state.replace("QUEUED", "RUNNING")} ${isGone}`).join();
    if (state === this.#shown) return;
    this.#shown = state;
    const [{ job }, signal] = [jobs[0], this.#next()];
    const isFlexibility = job.name === FLEXIBILITY;
    const [activity, other] = isFlexibility
      ? [this.flexibility.activity, this.#activity]
      : [this.#activity, this.flexibility.activity];
    other.clear();
    const work = async (/** @type {(job: Api.Job) => void} */ onJob) => {
      await this.#showResults(signal);
      if (!this.#results.get(job.id)) await wait(job.id, signal, onJob);
    };
    const explain = (/** @type {unknown} */ error) => {
      const retry = () => activity.run("Sending", () => this.#retry(job, error));
      // A curve is asked for again by its own form.
      const canRetry = !isFlexibility && !isKind(error, "BAD_INPUT", "NONE_FOUND", "UNAVAILABLE", "THROTTLED");
      return [failure(error), canRetry && h("div", {}, button("Retry the fleet", retry))];
    };
    activity.run(isFlexibility ? "Planning for the window" : "Planning the districts together", work, explain);
  }

  /** A job that only finds a curve leaves the earlier plans standing. @param {AbortSignal} signal */
  async #showResults(signal) {
    /** @type {Solved[]} */
    const solved = [];
    for (const { job } of this.#fleet.jointJobs.filter(({ job }) => job.state === "JOB_STATE_SUCCEEDED")) {
      if (!this.#results.has(job.id)) this.#results.set(job.id, await unlessGone(result("fleet", job.id, signal)));
      const plan = this.#results.get(job.id);
      if (plan) solved.push({ job, plan });
      if (plan && hasPlans(plan)) break;
    }
    signal.throwIfAborted();
    const planned = solved.find(({ plan }) => hasPlans(plan));
    if (planned?.job.id !== this.#planned?.job.id) fill(this.#limits, planned && sharedLimitsView(planned.plan));
    this.#planned = planned;
    this.#fleet.showOutcomes(planned?.plan.districts);
    await this.flexibility.show(solved.at(0), planned);
  }

  /** @param {Api.Job} job @param {unknown} error Why it has no result. */
  async #retry(job, error) {
    if (!isKind(error, "NOT_FOUND")) {
      await callJob("Retry", job.id, this.#signal);
      // The fleet's watch may never have seen the job end, and would then report no change.
      this.#shown = "";
      return this.update();
    }
    const inputs = await keptFleetInputs(job.id);
    if (!inputs) throw error;
    await this.#submit(inputs);
  }

  /** @param {import("./fleet-inputs.js").FleetInputs} inputs */
  async #submit(inputs) {
    // Its files may have gone with the jobs that the server lost.
    if ([...this.#fleet.members, ...this.#fleet.jointJobs].some((own) => own.isGone)) await uploadAgain(inputs);
    const job = await submitTogether(this.#fleet.group, inputs, this.#signal);
    await this.#fleet.addJoint(job);
    return job;
  }
}

/** @param {Api.FleetPlan} plan */
function hasPlans({ flexibility }) {
  return !flexibility || Boolean(flexibility.accepted);
}
