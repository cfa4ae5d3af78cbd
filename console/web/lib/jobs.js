// Submitting a job, waiting for it, and putting its result together.

import { ApiError, call, isKind, stream } from "./api.js";

/** For each kind of job: its service, the call that submits it, and the one that streams its result. */
const CALLS = {
  describe: ["Simulation", "Describe", "GetDescription"],
  edit: ["Simulation", "Edit", "GetEdit"],
  simulate: ["Simulation", "Simulate", "GetSimulation"],
  risk: ["Simulation", "Risk", "GetRisk"],
  check: ["Simulation", "Check", "GetCheck"],
  tariff: ["Scheduling", "Tariff", "GetTariff"],
  schedule: ["Scheduling", "Schedule", "GetSchedule"],
  verify: ["Scheduling", "VerifyPlan", "GetVerifyPlan"],
  appraise: ["Scheduling", "Appraise", "GetAppraise"],
  allocate: ["Optimization", "Allocate", "GetAllocation"],
  dispatch: ["Optimization", "Dispatch", "GetDispatch"],
  zone: ["Optimization", "Zone", "GetZoning"],
  size: ["Optimization", "Size", "GetDesign"],
  diagnose: ["Optimization", "Diagnose", "GetDiagnosis"],
};
const RECONNECT_MS = 1500;
const MAX_RECONNECTS = 20;

/** @typedef {keyof typeof CALLS} JobKind */

/** @param {JobKind} kind @param {object} request @returns {Promise<Api.Job>} */
export async function submit(kind, request) {
  const [service, method] = CALLS[kind];
  return /** @type {{job: Api.Job}} */ (await call(`${service}Service/${method}`, request)).job;
}

/** @param {"Get" | "Cancel" | "Finish" | "Retry"} verb @param {string} id @returns {Promise<Api.Job>} */
export async function callJob(verb, id) {
  return /** @type {{job: Api.Job}} */ (await call(`JobService/${verb}Job`, { id })).job;
}

/**
 * Waits for a job to succeed, through a broken connection if need be.
 * @param {string} id
 * @param {AbortSignal} signal
 * @param {(job: Api.Job) => void} [onChange]
 */
export async function wait(id, signal, onChange) {
  for (let attempt = 0; ; attempt++) {
    /** @type {Api.Job | undefined} */
    let job;
    try {
      for await (const change of stream("JobService/WatchJob", { id }, signal)) {
        job = /** @type {{job: Api.Job}} */ (change).job;
        attempt = 0;
        onChange?.(job);
      }
    } catch (error) {
      if (!isKind(error, "UNAVAILABLE") || attempt === MAX_RECONNECTS) throw error;
    }
    if (job?.state === "JOB_STATE_SUCCEEDED") return;
    if (job?.failure) throw new ApiError(job.failure);
    await pause();
  }
}

export function pause() {
  return new Promise((resolve) => setTimeout(resolve, RECONNECT_MS));
}

/** @template T @param {JobKind} kind @param {string} id @param {AbortSignal} signal @returns {Promise<T>} */
export async function result(kind, id, signal) {
  const [service, , method] = CALLS[kind];
  const parts = [];
  for await (const reply of stream(`${service}Service/${method}`, { job_id: id }, signal)) {
    parts.push(/** @type {{part: object}} */ (reply).part);
  }
  return merged(parts);
}

/**
 * A job from start to end. It is cancelled if `signal` aborts, since nobody could find its result.
 * @template T
 * @param {JobKind} kind
 * @param {object} request
 * @param {AbortSignal} signal
 * @param {(job: Api.Job) => void} [onChange]
 * @returns {Promise<T>}
 */
export async function solve(kind, request, signal, onChange) {
  const { id } = await submit(kind, request);
  try {
    await wait(id, signal, onChange);
  } finally {
    if (signal.aborted) await callJob("Cancel", id);
  }
  return result(kind, id, signal);
}

/** A result's parts as one message. @template T @param {object[]} parts @returns {T} */
export function merged(parts) {
  return /** @type {T} */ (parts.reduce(merge, {}));
}

/** As protobuf merges, but a series that goes on under the same id joins its start. @param {object} whole @param {object} part */
function merge(whole, part) {
  const fields = /** @type {Record<string, unknown>} */ (whole);
  for (const [name, value] of Object.entries(part)) {
    const known = fields[name];
    if (Array.isArray(known)) {
      const goesOn = (/** @type {{id?: string}} */ entry) =>
        ["nodes", "links", "tanks"].includes(name) && entry.id === known.at(-1)?.id;
      for (const entry of value) {
        if (goesOn(entry)) merge(known.at(-1), entry);
        else known.push(entry);
      }
    } else if (known && typeof known === "object") merge(known, value);
    else if (known === undefined || (value && !/^0$|_UNSPECIFIED$/.test(value))) fields[name] = value;
  }
  return whole;
}

/** For work of which only the latest matters: each call aborts the signal of the call before. @param {AbortSignal} parent */
export function latestOnly(parent) {
  let current = new AbortController();
  return () => {
    current.abort();
    current = new AbortController();
    return AbortSignal.any([parent, current.signal]);
  };
}
