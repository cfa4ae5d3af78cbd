// What a fleet that is planned as one is made for: submitting that, and finding it again.

import { ApiError, call } from "../lib/api.js";
import { keepFiles } from "../lib/files.js";
import { randomHex, submit } from "../lib/jobs.js";
import { keep, kept } from "../lib/store.js";
import { inputsOf, isPlannedWithOthers, nameOf, scheduleRequest } from "./plan-inputs.js";

/**
 * @typedef {object} FleetInputs
 * @property {import("./plan-inputs.js").PlanInputs[]} districts
 * @property {DeepPartial<Api.Input>} [shared]
 * @property {string[]} [sites] Live ones, which are planned from their present state.
 * @property {Partial<Api.FlexibilityOptions>} [flexibility]
 */

/** The name of a job that the console submits for a curve, or to accept a point on one. */
export const FLEXIBILITY = "flexibility";

/**
 * Submits the job, and keeps its inputs and files in the browser.
 * @param {string} group
 * @param {FleetInputs} inputs
 * @param {AbortSignal} signal
 * @param {string} [idempotency_key]
 */
export async function submitTogether(group, inputs, signal, idempotency_key = randomHex(16)) {
  const { shared, sites = [], flexibility } = inputs;
  // A proof is of one district by itself, and the server refuses it here.
  const districts = inputs.districts.map((own) => ({ name: own.name, schedule: scheduleRequest(own, false) }));
  for (const site of sites) {
    /** @type {{schedule: Api.ScheduleRequest}} */
    const { schedule } = await call("ControlService/GetSiteProblem", { site }, signal);
    districts.push({ name: site, schedule: scheduleRequest({ name: site, request: schedule }, false) });
  }
  const filing = { group, name: flexibility && FLEXIBILITY, idempotency_key };
  const job = await submit("fleet", { districts, shared, flexibility, job: filing }, signal);
  await Promise.all([keep(`together.${job.id}`, inputs), keepFiles(inputs)]);
  return job;
}

/** Those of a job that this browser submitted. @param {string} id @returns {Promise<FleetInputs | undefined>} */
export function keptFleetInputs(id) {
  return kept(`together.${id}`);
}

/**
 * The districts that a page shows and their shared limits, from the browser or else from the registry.
 * @param {import("./fleet-districts.js").Member[]} members
 * @param {import("./fleet-joint.js").Solved | undefined} joint The job that planned them as one, if any did.
 * @param {AbortSignal} signal
 * @returns {Promise<FleetInputs>}
 */
export async function findFleetInputs(members, joint, signal) {
  const known = joint && (await keptFleetInputs(joint.job.id));
  if (known) {
    // A district may have been replaced since.
    const apart = new Map(members.map(({ inputs }) => [inputs?.name, inputs]));
    return { shared: known.shared, districts: known.districts.map((own) => apart.get(own.name) ?? own) };
  }
  const file = joint?.job.inputs.find((it) => it.role === "shared");
  // The others' plans count on the load of a district that failed.
  const failed = file && joint?.plan.districts.find((own) => !own.job_id);
  if (failed) throw cannotRemake(failed.name);
  const districts = [];
  for (const { job, inputs } of members) {
    // A live site is planned from its present state, if it is asked for again.
    if (job.inputs.some((it) => it.role === "site_state")) continue;
    if (!inputs && /FAILED|CANCELLED/.test(job.state)) continue;
    if (!inputs && /QUEUED|RUNNING/.test(job.state))
      throw new ApiError({ kind: "FAILURE_KIND_CONFLICT", message: "wait until every district is planned" });
    // Without the job that planned them together, their shared limits are not known.
    if (isPlannedWithOthers(job) && !joint) throw cannotRemake(nameOf(job));
    const alone = isPlannedWithOthers(job) ? { ...job, inputs: job.inputs.filter((it) => it.role !== "terms") } : job;
    const own = inputs ?? (await inputsOf(alone, signal));
    if (!own) throw cannotRemake(nameOf(job));
    districts.push(own);
  }
  return { districts, shared: file && { upload: { name: file.name, sha256: file.sha256 } } };
}

/** @param {string} district */
function cannotRemake(district) {
  const message = `the server does not give back all that district ${JSON.stringify(district)} was made from. Use the browser that submitted the fleet, or run qanat flex.`;
  return new ApiError({ kind: "FAILURE_KIND_NOT_FOUND", message });
}
