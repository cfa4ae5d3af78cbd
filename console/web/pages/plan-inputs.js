// What a plan is made for: submitting that, and finding a plan and its inputs again by its job.

import { ApiError, call, isKind } from "../lib/api.js";
import { inline, joined, keepFiles, openFile, stem } from "../lib/files.js";
import { callJob, merged, randomHex, result, submit, unlessGone, wait } from "../lib/jobs.js";
import { keep, kept } from "../lib/store.js";

/**
 * @typedef {object} PlanInputs
 * @property {string} name
 * @property {DeepPartial<Api.ScheduleRequest>} request
 * @property {Limits} [limits] Unset if the request has a limits file of its own.
 * @property {{demand_cv: number, demand_correlation: number}} [uncertainty] For the bands round the levels.
 * @property {{pumps: Runs[], valves: Runs[]}} [runs] Those to check. Without them, a plan is searched for.
 */

/** @typedef {{job: Api.Job, options: Api.ScheduleOptions & {"@type"?: string}, result: object[]}} StoredPlan */

/** The inputs that a request can be made again from. */
const ROLES = ["network", "tariff", "limits", "side_file", "network_epanet_version", "series", "carbon"];

/** @param {DeepPartial<Api.ScheduleRequest>} request @returns {PlanInputs} */
export function newInputs(request) {
  return { name: stem(request.network?.upload?.name ?? ""), request, limits: {} };
}

/** Whether any were typed. @param {PlanInputs} inputs */
function hasLimits({ limits = {} }) {
  return Object.values(limits).some((own) => Object.keys(own).length > 0);
}

/** Submits a search, and goes to its page. @param {DeepPartial<Api.ScheduleRequest>} request @param {AbortSignal} signal @param {Limits} [limits] */
export async function startPlan(request, signal, limits = {}) {
  const { id } = await submitPlan({ ...newInputs(request), limits }, signal);
  if (!signal.aborted) location.hash = `#/plan/${id}`;
}

/** @param {PlanInputs} inputs @param {boolean} mayProve Whether the job can give a lower bound. */
export function scheduleRequest(inputs, mayProve) {
  const { request, limits } = inputs;
  const prove = (mayProve && request.options?.prove) || undefined;
  return {
    ...request,
    limits: hasLimits(inputs) ? inline("limits", JSON.stringify(limits)) : request.limits,
    options: { ...request.options, prove, export: true, export_runs: true, export_loads: true },
  };
}

/**
 * Submits a search or a check, and keeps its inputs and files in the browser.
 * @param {PlanInputs} inputs
 * @param {AbortSignal} signal
 * @param {Partial<Api.JobOptions>} [filing]
 */
export async function submitPlan(inputs, signal, filing) {
  const { name, request, runs } = inputs;
  const schedule = {
    ...scheduleRequest(inputs, !runs),
    // A call whose answer is lost is repeated, and must not start a second job.
    job: { name, idempotency_key: randomHex(16), ...filing },
  };
  const job = await (runs
    ? submit("verify", { schedule, plan: inline("runs", JSON.stringify(runs)) }, signal)
    : submit("schedule", schedule, signal));
  await Promise.all([keep(`plan.${job.id}`, inputs), keepFiles(request)]);
  return job;
}

/** Those of a job that this browser submitted. @param {string} id @returns {Promise<PlanInputs | undefined>} */
export function keptInputs(id) {
  return kept(`plan.${id}`);
}

/** @param {Api.Job} job */
export function nameOf(job) {
  return job.name || stem(job.inputs.find((input) => input.role === "network")?.name ?? job.id);
}

/** Whether it gives one district's part of a fleet that was planned as one. @param {Api.Job} job */
export function isPlannedWithOthers(job) {
  return job.inputs.some((input) => input.role === "terms");
}

/**
 * A job, and its inputs if they can be known. The job is missing if the server has lost it.
 * @param {string} id
 * @param {PlanInputs | undefined} linked
 * @param {AbortSignal} signal
 * @returns {Promise<{job?: Api.Job, inputs?: PlanInputs}>}
 */
export async function findPlan(id, linked, signal) {
  const job = (await unlessGone(callJob("Get", id, signal))) ?? (await stored(id, signal))?.job;
  const inputs = (await keptInputs(id)) ?? linked ?? (job && (await inputsOf(job, signal)));
  if (job || inputs) return { job, inputs };
  throw new ApiError({ kind: "FAILURE_KIND_NOT_FOUND", message: "the server does not have this plan, or no longer" });
}

/** As the registry has them, once the job has succeeded. @param {Api.Job} job @param {AbortSignal} signal @returns {Promise<PlanInputs | undefined>} */
export async function inputsOf(job, signal) {
  const canBeRemade =
    job.kind === "schedule" && job.state === "JOB_STATE_SUCCEEDED" && job.inputs.every((it) => ROLES.includes(it.role));
  const options = canBeRemade && (await stored(job.id, signal).catch(() => undefined))?.options;
  if (!options) return undefined;
  delete options["@type"];
  const uploads = (/** @type {string} */ role) =>
    job.inputs.filter((it) => it.role === role).map(({ name, sha256 }) => ({ upload: { name, sha256 } }));
  const [[network], tariffs, [limits], [side_file], [version], series, [carbon]] = ROLES.map(uploads);
  return {
    name: nameOf(job),
    request: {
      network: { ...network, epanet_version: version?.upload.name },
      tariffs,
      limits,
      side_file,
      series,
      carbon,
      options,
    },
    limits: limits ? undefined : {},
  };
}

/**
 * Waits for a job's plan. One that the registry keeps outlives its job. Nothing if the server has neither.
 * @param {Api.Job} job
 * @param {AbortSignal} signal
 * @param {(job: Api.Job) => void} [onChange]
 * @returns {Promise<Api.Plan | undefined>}
 */
export async function loadPlan({ id, kind, state }, signal, onChange) {
  try {
    if (state !== "JOB_STATE_SUCCEEDED") await wait(id, signal, onChange);
    return await result(kind === "verify" ? "verify" : "schedule", id, signal);
  } catch (error) {
    if (!isKind(error, "NOT_FOUND")) throw error;
    const plan = await stored(id, signal);
    return plan && merged(plan.result);
  }
}

/** The network with the plan as its controls, as a job's input. @param {Api.Plan} plan */
export async function exportedNetwork(plan) {
  return (await openFile("plan.inp", joined(plan.exported_network))).input;
}

/** @param {string} job_id @param {AbortSignal} signal */
async function stored(job_id, signal) {
  return /** @type {{plan: StoredPlan} | undefined} */ (
    await unlessGone(call("RegistryService/GetPlan", { job_id }, signal))
  )?.plan;
}
