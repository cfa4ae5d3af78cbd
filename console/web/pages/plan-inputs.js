// What a plan is made for, and finding a plan and its inputs again by its job.

import { call, isKind } from "../lib/api.js";
import { inline, joined, openFile } from "../lib/files.js";
import { merged, result, callJob, wait } from "../lib/jobs.js";
import { recall, remember } from "../lib/memory.js";

/**
 * @typedef {object} PlanInputs
 * @property {DeepPartial<Api.ScheduleRequest>} request
 * @property {Limits} [limits] Unset if the request has a limits file of its own.
 * @property {{demand_cv: number, demand_correlation: number}} [uncertainty] For the bands round the levels.
 */

/** @typedef {{job: Api.Job, options: Api.ScheduleOptions & {"@type"?: string}, result: object[]}} StoredPlan */

/** The inputs that a request can be made again from. */
const ROLES = ["network", "tariff", "limits", "side_file", "network_epanet_version"];

/** @param {PlanInputs} inputs @param {DeepPartial<Api.ScheduleOptions>} [more] */
export function requestFor({ request, limits }, more) {
  const options = { ...request.options, ...more, export: true, export_runs: true, export_loads: true };
  return { ...request, limits: limits ? inline("limits", JSON.stringify(limits)) : request.limits, options };
}

/** Returns the job's id. @param {Api.Job} job @param {PlanInputs} inputs */
export function rememberInputs({ id }, inputs) {
  remember(`inputs.${id}`, inputs);
  return id;
}

/** A plan that is kept in the registry outlives its job, and the job's files. @param {string} id @returns {Promise<{job: Api.Job, inputs?: PlanInputs}>} */
export async function findInputs(id) {
  const job = await callJob("Get", id).catch((error) =>
    isKind(error, "NOT_FOUND") ? undefined : Promise.reject(error),
  );
  if (!job) return { job: (await stored(id)).job };
  /** @type {PlanInputs | undefined} */
  const inputs = recall(`inputs.${id}`);
  const canBeRemade =
    job.kind === "schedule" && job.state === "JOB_STATE_SUCCEEDED" && job.inputs.every((it) => ROLES.includes(it.role));
  if (inputs || !canBeRemade) return { job, inputs };

  const options = (await stored(id).catch(() => undefined))?.options;
  if (!options) return { job };
  delete options["@type"];
  const uploads = (/** @type {string} */ role) =>
    job.inputs.filter((it) => it.role === role).map(({ name, sha256 }) => ({ upload: { name, sha256 } }));
  const [[network], tariffs, [limits], [side_file], [version]] = ROLES.map(uploads);
  return {
    job,
    inputs: {
      request: { network: { ...network, epanet_version: version?.upload.name }, tariffs, limits, side_file, options },
      limits: limits ? undefined : {},
    },
  };
}

/** @param {Api.Job} job @param {AbortSignal} signal @param {(job: Api.Job) => void} onChange @returns {Promise<Api.Plan>} */
export async function loadPlan({ id, kind, state }, signal, onChange) {
  try {
    await wait(id, signal, onChange);
    return await result(kind === "verify" ? "verify" : "schedule", id, signal);
  } catch (error) {
    if (!isKind(error, "NOT_FOUND") || state !== "JOB_STATE_SUCCEEDED") throw error;
    return merged((await stored(id)).result);
  }
}

/** The network with the plan as its controls, as a job's input. @param {Api.Plan} plan */
export async function exportedNetwork(plan) {
  return (await openFile("plan.inp", joined(plan.exported_network))).input;
}

/** @param {string} job_id */
async function stored(job_id) {
  return /** @type {{plan: StoredPlan}} */ (await call("RegistryService/GetPlan", { job_id })).plan;
}
