// The registry's networks and schemes.

import { call, listAll, receive, send } from "../lib/api.js";
import { unlessGone } from "../lib/jobs.js";

/** @typedef {import("./draft.js").Draft["kind"]} Kind */

/** @param {Kind} kind */
const fileKind = (kind) => `FILE_KIND_${kind.toUpperCase()}`;

/** The latest revision of each name. @param {Kind} kind @param {AbortSignal} [signal] @returns {Promise<Api.Revision[]>} */
export function listNames(kind, signal) {
  return listAll("RegistryService/ListNames", "revisions", { kind: fileKind(kind) }, signal);
}

/** The newest first. @param {Kind} kind @param {string} name @returns {Promise<Api.Revision[]>} */
export async function listRevisions(kind, name) {
  return (
    (await unlessGone(listAll("RegistryService/ListRevisions", "revisions", { kind: fileKind(kind), name }))) ?? []
  );
}

/** @param {Kind} kind @param {string} name */
export async function latestRevision(kind, name) {
  /** @type {Api.ListRevisionsResponse} */
  const { revisions } = await call("RegistryService/ListRevisions", { kind: fileKind(kind), name, page_size: 1 });
  return revisions[0];
}

/** @param {Api.Revision} revision */
export async function fetchRevision({ kind, name, revision }) {
  return new File([await receive("RegistryService/GetRevision", { kind, reference: `${name}@${revision}` })], name);
}

/**
 * Fails as a conflict unless the name's latest revision is the expected one.
 * @param {Kind} kind
 * @param {string} name
 * @param {string} text
 * @param {string} expected_revision Empty for a new name.
 */
export async function putRevision(kind, name, text, expected_revision) {
  const fields = { kind: fileKind(kind), name, expected_revision };
  return /** @type {Api.PutRevisionResponse} */ (await send("RegistryService/PutRevision", fields, new Blob([text])))
    .revision;
}
