// A comparison of upgrades: one job for each variant.

import { ApiError, call, isKind } from "../lib/api.js";
import { inline, textOf } from "../lib/files.js";

/**
 * @param {import("./network-problems.js").Task} task
 * @param {File} study The file of variants.
 * @param {OpenFile[]} others The networks and prices that it names.
 * @param {DeepPartial<Api.ScheduleRequest>} planning
 * @returns {Promise<Outcome[]>}
 */
export async function appraiseAll({ network, run }, study, others, planning) {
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
  const requests = listed.variants.map((it) => ({
    schedule: { network, ...planning, ...(it.tariffs.length > 0 && priced(it.tariffs)) },
    variants,
    variant: it.name,
    other_network: it.network && named(it.network),
  }));
  /** @type {Outcome[]} */
  const outcomes = [];
  for (const request of requests) {
    const name = request.variant;
    try {
      outcomes.push({ name, appraisal: await run("appraise", request) });
    } catch (error) {
      // A fault in the network as it is would be every variant's.
      if (!isKind(error, "INFEASIBLE", "NONE_FOUND", ...(name ? ["BAD_INPUT"] : []))) throw error;
      outcomes.push({ name, error: /** @type {Error} */ (error).message });
    }
  }
  return outcomes;
}
