// A plan's address. It holds the conditions and the runs that were moved by hand, since the server gives back only some,
// and none of a job that failed. So a link shows them in any browser, and after the server has lost the job.

import { joined } from "../lib/files.js";

/** @typedef {import("./plan-inputs.js").PlanInputs} PlanInputs */

const VERSION = "1";

/** @param {string} id @param {PlanInputs} [inputs] */
export async function planLink(id, inputs) {
  if (!inputs) return `#/plan/${id}`;
  const packed = new Blob([JSON.stringify(inputs)]).stream().pipeThrough(new CompressionStream("deflate"));
  const bytes = Array.from(new Uint8Array(await new Response(packed).arrayBuffer()), (byte) =>
    String.fromCharCode(byte),
  );
  return `#/plan/${id}/${VERSION}.${btoa(bytes.join("")).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

/** A link that was cut short still has its job. @param {string} argument What follows `#/plan/`. @returns {Promise<{id: string, inputs?: PlanInputs}>} */
export async function readLink(argument) {
  const [id, rest = ""] = argument.split("/");
  const [version, text] = rest.split(".");
  if (version !== VERSION) return { id };
  try {
    const packed = joined([text.replaceAll("-", "+").replaceAll("_", "/")]).stream();
    return { id, inputs: await new Response(packed.pipeThrough(new DecompressionStream("deflate"))).json() };
  } catch {
    return { id };
  }
}
