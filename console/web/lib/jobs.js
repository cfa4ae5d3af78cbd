// Submitting a job, waiting for it, and putting its result together.

import { ApiError, call, isKind, retried, stream } from "./api.js";
import { pause } from "./connection.js";
import { uploadAgain } from "./files.js";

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
  calibrate: ["Scheduling", "Calibrate", "GetCalibrate"],
  savings: ["Scheduling", "MeasureSavings", "GetMeasureSavings"],
  forecast: ["Scheduling", "Forecast", "GetForecast"],
  fleet: ["Fleet", "PlanFleet", "GetFleetPlan"],
  allocate: ["Optimization", "Allocate", "GetAllocation"],
  dispatch: ["Optimization", "Dispatch", "GetDispatch"],
  zone: ["Optimization", "Zone", "GetZoning"],
  size: ["Optimization", "Size", "GetDesign"],
  diagnose: ["Optimization", "Diagnose", "GetDiagnosis"],
};

/** @typedef {keyof typeof CALLS} JobKind */

/** A server that has lost the request's files gets them again. @param {JobKind} kind @param {object} request @param {AbortSignal} [signal] */
export async function submit(kind, request, signal) {
  const [service, method] = CALLS[kind];
  const ask = async () => {
    signal?.throwIfAborted();
    // The call itself is never aborted, or nobody would know of the job that it started.
    return /** @type {{job: Api.Job}} */ (await call(`${service}Service/${method}`, request)).job;
  };
  const job = await unlessGone(ask());
  if (job) return job;
  const missing = await uploadAgain(request);
  return ask().catch((error) => {
    if (!isKind(error, "NOT_FOUND") || missing.length === 0) throw error;
    const message = `the server no longer has ${missing.join(" or ")}. Begin again from the files, on the Start page.`;
    throw new ApiError({ kind: "FAILURE_KIND_NOT_FOUND", message });
  });
}

/** Nothing, if the server does not have it. @template T @param {Promise<T>} answer */
export function unlessGone(answer) {
  return answer.catch((error) => (isKind(error, "NOT_FOUND") ? undefined : Promise.reject(error)));
}

/** For a name or a key that no other tab will choose. @param {number} bytes */
export function randomHex(bytes) {
  return Array.from(crypto.getRandomValues(new Uint8Array(bytes)), (it) => it.toString(16).padStart(2, "0")).join("");
}

/** @param {"Get" | "Cancel" | "Finish" | "Retry"} verb @param {string} id @param {AbortSignal} [signal] @returns {Promise<Api.Job>} */
export async function callJob(verb, id, signal) {
  return /** @type {{job: Api.Job}} */ (await call(`JobService/${verb}Job`, { id }, signal)).job;
}

/** Cancels a job whose answer nobody wants. If that fails, the job only runs to its end. @param {string} id */
export function abandon(id) {
  callJob("Cancel", id).catch(() => {});
}

/**
 * Hears a stream of jobs until it ends or breaks off.
 * @param {"WatchJob" | "WatchJobs"} method
 * @param {object} request
 * @param {AbortSignal} signal
 * @param {(job: Api.Job) => void} onChange
 */
export async function watch(method, request, signal, onChange) {
  try {
    for await (const change of stream(`JobService/${method}`, request, signal))
      onChange(/** @type {{job: Api.Job}} */ (change).job);
  } catch (error) {
    if (!isKind(error, "UNAVAILABLE", "THROTTLED", "UNAUTHENTICATED")) throw error;
  }
}

/**
 * Waits for a job to succeed, through a broken connection if need be.
 * @param {string} id
 * @param {AbortSignal} signal
 * @param {(job: Api.Job) => void} [onChange]
 */
export async function wait(id, signal, onChange) {
  /** @type {Api.Job | undefined} */
  let job;
  for (;;) {
    await watch("WatchJob", { id }, signal, (next) => ((job = next), onChange?.(next)));
    if (job?.state === "JOB_STATE_SUCCEEDED") return;
    if (job?.failure) throw new ApiError(job.failure);
    await pause();
    // Unlike the stream, this call waits for the server, and fails if the server keeps failing.
    job = await callJob("Get", id, signal);
  }
}

/** @template T @param {JobKind} kind @param {string} id @param {AbortSignal} signal @returns {Promise<T>} */
export function result(kind, id, signal) {
  const [service, , method] = CALLS[kind];
  return retried(async () => {
    const parts = [];
    for await (const reply of stream(`${service}Service/${method}`, { job_id: id }, signal))
      parts.push(/** @type {{part: object}} */ (reply).part);
    return merged(parts);
  }, signal);
}

/**
 * A job from start to end, which is submitted again if the server loses it.
 * @template T
 * @param {JobKind} kind
 * @param {object} request
 * @param {AbortSignal} signal
 * @param {(job: Api.Job) => void} onChange It hears of the job as soon as that is accepted.
 * @returns {Promise<T>}
 */
export async function complete(kind, request, signal, onChange) {
  /** @type {(job: Api.Job) => Promise<T>} */
  const finish = async (job) => {
    onChange(job);
    await wait(job.id, signal, onChange);
    return result(kind, job.id, signal);
  };
  return (await unlessGone(finish(await submit(kind, request, signal)))) ?? finish(await submit(kind, request, signal));
}

/**
 * As `complete`, but the job is cancelled if `signal` aborts, since nobody could find its result.
 * @template T
 * @param {JobKind} kind
 * @param {object} request
 * @param {AbortSignal} signal
 * @param {(job: Api.Job) => void} [onChange]
 * @returns {Promise<T>}
 */
export async function solve(kind, request, signal, onChange) {
  let id = "";
  try {
    return await complete(kind, request, signal, (job) => ((id = job.id), onChange?.(job)));
  } finally {
    if (signal.aborted && id) abandon(id);
  }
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
