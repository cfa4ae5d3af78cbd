// The gateway's JSON API. A call waits for a server that is gone, and for a token, and is then made again.

import { anotherToken, pause, token, untilReachable } from "./connection.js";

const JSON_BODY = { "Content-Type": "application/json" };
/** Of a call that fails although the server can be reached. */
const MAX_TRIES = 4;
const PAGE_SIZE = 1000;
const ONCE_WITHIN_MS = 20_000;

/** A call or a job that failed. */
export class ApiError extends Error {
  /** @param {Pick<Api.Failure, "kind" | "message"> & Partial<Api.Failure>} failure */
  constructor(failure) {
    super(failure.message);
    this.kind = failure.kind.replace("FAILURE_KIND_", "");
    this.diagnostics = failure.diagnostics ?? [];
  }

  /** Its diagnostics, or else its message as one. @returns {Api.Diagnostic[]} */
  get causes() {
    return this.diagnostics.length > 0 ? this.diagnostics : [{ file: "", line: 0, element: "", message: this.message }];
  }
}

/** @param {unknown} error @param {string[]} kinds */
export function isKind(error, ...kinds) {
  return error instanceof ApiError && kinds.includes(error.kind);
}

/** Repeats what fails for a passing cause. @template T @param {() => Promise<T>} attempt @param {AbortSignal} [signal] */
export async function retried(attempt, signal) {
  for (let tries = 1; ; tries++) {
    try {
      return await attempt();
    } catch (error) {
      if (!isKind(error, "UNAVAILABLE", "THROTTLED")) throw error;
      if (await untilReachable()) tries = 0;
      else if (tries === MAX_TRIES) throw error;
      else await pause();
      signal?.throwIfAborted();
    }
  }
}

/**
 * @template T
 * @param {string} method Such as "JobService/GetJob".
 * @param {object} request
 * @param {AbortSignal} [signal]
 * @returns {Promise<T>}
 */
export function call(method, request, signal) {
  return whole(() => post(method, JSON.stringify(request), JSON_BODY, signal), "json", signal);
}

/**
 * A call that must be made now or not at all. It waits neither for the server nor for a token.
 * @param {string} method
 * @param {object} request
 */
export async function callOnce(method, request) {
  const signal = AbortSignal.timeout(ONCE_WITHIN_MS);
  await postOnce(method, JSON.stringify(request), JSON_BODY, signal).catch((error) =>
    signal.aborted ? lost(error) : Promise.reject(error),
  );
}

/**
 * The entries of every page of a list.
 * @template T
 * @param {string} method
 * @param {string} list The field that holds them.
 * @param {object} request
 * @param {AbortSignal} [signal]
 * @returns {Promise<T[]>}
 */
export async function listAll(method, list, request, signal) {
  const entries = [];
  let page_token = "";
  do {
    /** @type {Record<string, T[]> & {next_page_token: string}} */
    const page = await call(method, { ...request, page_size: PAGE_SIZE, page_token }, signal);
    entries.push(...page[list]);
    page_token = page.next_page_token;
  } while (page_token);
  return entries;
}

/**
 * Each message of a streamed answer. The caller repeats one that breaks off.
 * @template T
 * @param {string} method
 * @param {object} request
 * @param {AbortSignal} [signal]
 * @returns {AsyncGenerator<T>}
 */
export async function* stream(method, request, signal) {
  const response = await post(method, JSON.stringify(request), JSON_BODY, signal);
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
export function send(method, fields, content) {
  const headers = { "Content-Type": "application/octet-stream" };
  return whole(() => post(`${method}?${new URLSearchParams(fields)}`, content, headers), "json");
}

/** Makes a call that answers with a file. @param {string} method @param {object} request @returns {Promise<Blob>} */
export function receive(method, request) {
  const headers = { ...JSON_BODY, Accept: "application/octet-stream" };
  return whole(() => post(method, JSON.stringify(request), headers), "blob");
}

/** One of the console's own files. @param {string} path @returns {Promise<Blob>} */
export function ownFile(path) {
  const ask = async () => {
    const response = await fetch(`console/${path}`).catch(lost);
    return response.ok ? response : lost(undefined);
  };
  return whole(ask, "blob");
}

/** An answer's whole body. @param {() => Promise<Response>} ask @param {"json" | "blob"} as @param {AbortSignal} [signal] */
function whole(ask, as, signal) {
  return retried(async () => (await ask())[as]().catch((error) => lost(error, signal)), signal);
}

/**
 * @param {string} method
 * @param {BodyInit} body
 * @param {Record<string, string>} headers
 * @param {AbortSignal} [signal]
 * @returns {Promise<Response>}
 */
async function post(method, body, headers, signal) {
  const secret = token();
  try {
    return await postOnce(method, body, headers, signal);
  } catch (error) {
    if (!isKind(error, "UNAUTHENTICATED")) throw error;
  }
  await anotherToken(secret);
  return post(method, body, headers, signal);
}

/** @type {typeof post} */
async function postOnce(method, body, headers, signal) {
  const secret = token();
  const init = {
    method: "POST",
    body,
    headers: { ...headers, ...(secret && { Authorization: `Bearer ${secret}` }) },
    signal,
  };
  const response = await fetch(`qanat.v1.${method}`, init).catch((error) => lost(error, signal));
  if (response.ok) return response;
  const fromProxy = { kind: "FAILURE_KIND_UNAVAILABLE", message: `the server answered ${response.status}` };
  throw new ApiError((await response.json().catch(() => ({}))).error ?? fromProxy);
}

/** @param {unknown} error @param {AbortSignal} [signal] @returns {never} */
function lost(error, signal) {
  throw signal?.aborted
    ? error
    : new ApiError({ kind: "FAILURE_KIND_UNAVAILABLE", message: "the server cannot be reached" });
}
