// Waiting for the server, and for a token. The frame hears of both by events.

const TOKEN = "qanat.token";
const PAUSE_MS = 500;

/** @type {Promise<void> | undefined} */
let outage;

/** It is kept for this tab alone. @param {string} secret */
export function setToken(secret) {
  sessionStorage.setItem(TOKEN, secret);
  dispatchEvent(new Event("signedin"));
}

export function token() {
  return sessionStorage.getItem(TOKEN);
}

/** Settles when the user has given another token. @param {string | null} refused */
export async function anotherToken(refused) {
  if (token() !== refused) return;
  dispatchEvent(new Event("unauthenticated"));
  await new Promise((resolve) => addEventListener("signedin", resolve, { once: true }));
}

/** Settles when the server can be reached, with whether it had been gone. */
export async function untilReachable() {
  if (!outage && (await isReachable())) return false;
  await (outage ??= waitOut());
  return true;
}

export function pause() {
  return new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
}

async function waitOut() {
  dispatchEvent(new Event("serverlost"));
  do await pause();
  while (!(await isReachable()));
  outage = undefined;
  dispatchEvent(new Event("serverback"));
}

async function isReachable() {
  return (await fetch("console/icon.svg", { cache: "no-store" }).catch(() => undefined))?.ok;
}
