// The gateway's JSON API.

const TOKEN = "qanat.token";

/** A call or a job that failed. */
export class ApiError extends Error {
  /** @param {Pick<Api.Failure, "kind" | "message"> & Partial<Api.Failure>} failure */
  constructor(failure) {
    super(failure.message);
    this.kind = failure.kind.replace("FAILURE_KIND_", "");
    this.diagnostics = failure.diagnostics ?? [];
  }
}

/** @param {unknown} error @param {string[]} kinds */
export function isKind(error, ...kinds) {
  return error instanceof ApiError && kinds.includes(error.kind);
}

/** It is kept for this tab alone. @param {string} secret Empty to sign out. */
export function setToken(secret) {
  sessionStorage.clear();
  if (secret) sessionStorage.setItem(TOKEN, secret);
}

export function hasToken() {
  return sessionStorage.getItem(TOKEN) !== null;
}

/**
 * @template T
 * @param {string} method Such as "JobService/GetJob".
 * @param {object} request
 * @param {AbortSignal} [signal]
 * @returns {Promise<T>}
 */
export async function call(method, request, signal) {
  return (await post(method, JSON.stringify(request), { "Content-Type": "application/json" }, signal)).json();
}

/**
 * Each message of a streamed answer.
 * @template T
 * @param {string} method
 * @param {object} request
 * @param {AbortSignal} [signal]
 * @returns {AsyncGenerator<T>}
 */
export async function* stream(method, request, signal) {
  const response = await post(method, JSON.stringify(request), { "Content-Type": "application/json" }, signal);
  const reader = /** @type {ReadableStream} */ (response.body).pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = ""; ;) {
    const { value, done } = await reader.read().catch((error) => lost(error, signal));
    if (done) return;
    const lines = (rest + value).split("\n");
    rest = lines.pop() ?? "";
    for (const line of lines) {
      const message = JSON.parse(line);
      if (message.error) throw new ApiError(message.error);
      yield message;
    }
  }
}

/**
 * Makes a call that takes a file.
 * @template T
 * @param {string} method
 * @param {Record<string, string>} fields
 * @param {Blob} content
 * @returns {Promise<T>}
 */
export async function send(method, fields, content) {
  const headers = { "Content-Type": "application/octet-stream" };
  return (await post(`${method}?${new URLSearchParams(fields)}`, content, headers)).json();
}

/** Makes a call that answers with a file. @param {string} method @param {object} request */
export async function receive(method, request) {
  const headers = { "Content-Type": "application/json", Accept: "application/octet-stream" };
  return (await post(method, JSON.stringify(request), headers)).blob();
}

/**
 * @param {string} method
 * @param {BodyInit} body
 * @param {Record<string, string>} headers
 * @param {AbortSignal} [signal]
 */
async function post(method, body, headers, signal) {
  if (hasToken()) headers.Authorization = `Bearer ${sessionStorage.getItem(TOKEN)}`;
  const response = await fetch(`qanat.v1.${method}`, { method: "POST", body, headers, signal }).catch((error) =>
    lost(error, signal),
  );
  if (response.ok) return response;
  const fromProxy = { kind: "FAILURE_KIND_UNAVAILABLE", message: `the server answered ${response.status}` };
  const error = new ApiError((await response.json().catch(() => ({}))).error ?? fromProxy);
  if (error.kind === "UNAUTHENTICATED") dispatchEvent(new Event("unauthenticated"));
  throw error;
}

/** @param {unknown} error @param {AbortSignal} [signal] @returns {never} */
function lost(error, signal) {
  throw signal?.aborted
    ? error
    : new ApiError({ kind: "FAILURE_KIND_UNAVAILABLE", message: "the server cannot be reached" });
}
