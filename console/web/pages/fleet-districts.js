// A fleet's districts: submitting them, and following their jobs through any restart of the server.

import { listAll } from "../lib/api.js";
import { pause } from "../lib/connection.js";
import { watch } from "../lib/jobs.js";
import { keep, kept } from "../lib/store.js";
import { wordedError } from "../lib/wording.js";
import { sentence } from "../views/parts.js";
import { submitTogether } from "./fleet-inputs.js";
import { isPlannedWithOthers, keptInputs, loadPlan, nameOf, submitPlan } from "./plan-inputs.js";

/** @typedef {import("./plan-inputs.js").PlanInputs} PlanInputs */

/**
 * @typedef {object} Member
 * @property {Api.Job} job
 * @property {PlanInputs} [inputs] Known if this browser submitted it.
 * @property {Partial<District>} [outcome] What the job's state does not say.
 * @property {boolean} [isGone] Whether the server has lost the job.
 */

/** Sending the same districts to the same group again starts no more jobs. @param {string} group @param {import("./fleet-inputs.js").FleetInputs} fleet @param {AbortSignal} signal */
export async function submitFleet(group, fleet, signal) {
  const jobs = [];
  if (fleet.shared) jobs.push(await submitTogether(group, fleet, signal, "together"));
  else
    for (const [at, inputs] of fleet.districts.entries())
      jobs.push(await submitPlan(inputs, signal, { group, idempotency_key: `${at}` }));
  await keep(`fleet.${group}`, jobs);
}

export class Fleet {
  /** By job. @type {Map<string, Member>} */
  #members = new Map();
  /** The jobs that plan the districts as one, by id. @type {Map<string, {job: Api.Job, isGone: boolean}>} */
  #joint = new Map();
  /** What the latest of those to give plans made of each district. @type {Api.DistrictOutcome[] | undefined} */
  #outcomes;
  /** Plans are read one at a time. */
  #reading = Promise.resolve();
  #group;
  #signal;
  #onChange;

  /** @param {string} group @param {AbortSignal} signal @param {() => void} onChange */
  constructor(group, signal, onChange) {
    this.#group = group;
    this.#signal = signal;
    this.#onChange = onChange;
  }

  get group() {
    return this.#group;
  }

  /** A later job takes the place of an earlier one of its name. */
  get members() {
    // Plans that were made together hold only as a set, which may take over jobs that are older than another set's.
    const chosen = new Set(this.#outcomes?.map((own) => own.job_id));
    const takesAny = !this.#outcomes && this.jointJobs.every(({ job, isGone }) => isGone || hasSucceeded(job));
    const counts = (/** @type {Member} */ { job }) => takesAny || chosen.has(job.id) || !isPlannedWithOthers(job);
    const all = [...this.#members.values()].filter(counts).sort(byAge);
    return [...new Map(all.map((member) => [member.job.name || member.job.id, member])).values()];
  }

  /** The newest first. */
  get jointJobs() {
    return [...this.#joint.values()].sort(byAge).reverse();
  }

  /** Those that failed when they were planned together, and so have no job. @returns {District[]} */
  get unplanned() {
    const names = new Set(this.members.map(({ job }) => job.name));
    return (this.#outcomes ?? [])
      .filter((own) => !own.job_id && !names.has(own.name))
      .map(({ name, failure }) => ({
        name,
        state: "failed",
        note: failure ? wordedError(failure) : "It could not be submitted",
      }));
  }

  /** @param {Api.DistrictOutcome[] | undefined} outcomes */
  showOutcomes(outcomes) {
    this.#outcomes = outcomes;
    this.#onChange();
  }

  /** @param {Api.Job} job One that plans the districts as one, and was just submitted. */
  addJoint(job) {
    // The stream may already have told of a later state than this one.
    if (!this.#joint.has(job.id)) this.#update(job);
    return this.save();
  }

  /** Goes on until the signal aborts. @param {(isLive: boolean) => void} onConnection */
  async follow(onConnection) {
    const [group, signal] = [this.#group, this.#signal];
    for (const job of (await kept(`fleet.${group}`)) ?? [])
      if (job.kind === "fleet") this.#update(job);
      else this.#add(job);
    for (; !signal.aborted; await pause()) {
      await this.#list();
      onConnection(true);
      await watch("WatchJobs", { group }, signal, (job) => this.#update(job));
      onConnection(false);
    }
  }

  /** @param {PlanInputs} inputs */
  async submit(inputs) {
    const job = await submitPlan(inputs, this.#signal, { group: this.#group });
    // The stream may already have told of a later state than this answer's.
    (this.#members.get(job.id) ?? this.#add(job)).inputs = inputs;
    this.#onChange();
    await this.save();
  }

  /** Only the browser can tell later of a job that the server has lost. */
  save() {
    return keep(
      `fleet.${this.#group}`,
      [...this.#members.values(), ...this.#joint.values()].map(({ job }) => job),
    );
  }

  /** @param {Member} member */
  read(member) {
    member.outcome = { state: "running", note: "Reading its plan" };
    this.#reading = this.#reading.then(async () => {
      const outcome = await outcomeOf(member.job, this.#signal);
      // A job that was taken for lost may have come back meanwhile.
      member.outcome = member.isGone || member.job.state === "JOB_STATE_SUCCEEDED" ? outcome : undefined;
      this.#onChange();
    });
    this.#onChange();
  }

  /** A stream says nothing of the jobs that are no more, so each connection begins with a list. */
  async #list() {
    const [group, signal] = [this.#group, this.#signal];
    /** @type {Api.Job[]} */
    const live = await listAll("JobService/ListJobs", "jobs", { group }, signal);
    if (live.length + this.#members.size === 0) {
      /** @type {Api.Job[]} */
      const stored = await listAll("RegistryService/ListPlans", "jobs", {}, signal);
      for (const job of stored) if (job.group === group) this.#add(job);
    }
    live.forEach((job) => this.#update(job));
    const ids = new Set(live.map((job) => job.id));
    for (const own of this.#joint.values()) own.isGone = !ids.has(own.job.id);
    for (const member of this.#members.values()) {
      const isNewlyGone = !ids.has(member.job.id) && !member.isGone;
      member.isGone = !ids.has(member.job.id);
      if (member.outcome?.state === "unread" || (isNewlyGone && !member.outcome?.figures)) this.read(member);
    }
    this.#onChange();
    await this.save();
  }

  /** @param {Api.Job} job */
  #add(job) {
    /** @type {Member} */
    const member = { job };
    this.#members.set(job.id, member);
    keptInputs(job.id).then((inputs) => ((member.inputs ??= inputs), this.#onChange()));
    return member;
  }

  /** @param {Api.Job} job */
  #update(job) {
    if (job.kind === "fleet") {
      this.#joint.set(job.id, { job, isGone: false });
      this.#onChange();
    }
    if (job.kind !== "schedule") return;
    const member = Object.assign(this.#members.get(job.id) ?? this.#add(job), { job, isGone: false });
    if (job.state !== "JOB_STATE_SUCCEEDED") member.outcome = undefined;
    else if (!member.outcome || member.outcome.state === "lost") this.read(member);
    this.#onChange();
  }
}

/** @param {{job: Api.Job}} a @param {{job: Api.Job}} b */
function byAge(a, b) {
  return Date.parse(a.job.create_time) - Date.parse(b.job.create_time);
}

/** @param {Api.Job} job */
function hasSucceeded(job) {
  return job.state === "JOB_STATE_SUCCEEDED";
}

/** @param {Member} member @returns {District} */
export function districtOf({ job, outcome }) {
  const state = /** @type {District["state"]} */ (job.state.replace("JOB_STATE_", "").toLowerCase());
  const progress = state === "running" && job.progress ? `${Math.round(100 * job.progress.fraction)}%` : "";
  const note = state === "failed" && job.failure ? wordedError(job.failure) : progress;
  return { name: nameOf(job), state, note, href: `#/plan/${job.id}`, ...outcome };
}

/** A best effort is a job that succeeded, but no plan to use. @param {Api.Job} job @param {AbortSignal} signal @returns {Promise<Partial<District>>} */
async function outcomeOf(job, signal) {
  try {
    const plan = await loadPlan({ ...job, state: "JOB_STATE_SUCCEEDED" }, signal);
    if (!plan) return { state: "lost", note: "The server no longer has its job" };
    const { breaches, warnings, currency, cost, baseline, keep_controls } = plan;
    if (breaches.length > 0) return { state: "failed", note: `Its plan does not hold: ${breaches[0].message}` };
    return {
      state: "planned",
      note: warningsNote(warnings),
      figures: { currency, cost, baseline_cost: baseline?.cost, saving: baseline?.saving, keep_controls },
    };
  } catch (error) {
    return { state: "unread", note: `Its plan could not be read: ${/** @type {Error} */ (error).message}` };
  }
}

/** One about the whole plan says more than one about a line of a file. @param {Api.Diagnostic[]} warnings */
function warningsNote(warnings) {
  const first = warnings.find((it) => it.line === 0) ?? warnings.at(0);
  const others = warnings.length > 1 ? ` (1 of ${warnings.length} warnings)` : "";
  return first ? sentence(wordedError(first)) + others : "";
}
