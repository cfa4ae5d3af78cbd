// Sending an operator's change to a site.

import { failure } from "../lib/activity.js";
import { callOnce, isKind } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { notice } from "../views/parts.js";

const MAX_REASON_BYTES = 1000;

/**
 * It is never repeated: a change that waited for a lost server would reach the plant when nobody expects it.
 * @param {"ReviewPlan" | "SetMode" | "HoldPump" | "CommitPower"} method
 * @param {object} request
 * @param {HTMLElement} outcome Where a failure is shown.
 * @returns {Promise<boolean>} Whether it was taken.
 */
export async function sendChange(method, request, outcome) {
  fill(outcome, h("p", { class: "muted" }, "Sending…"));
  try {
    await callOnce(`ControlService/${method}`, request);
    fill(outcome);
    return true;
  } catch (error) {
    const advice = h("p", {}, "It is not sent again by itself. The audit log will show whether it arrived.");
    const silence = notice("bad", "The server did not confirm this", advice);
    fill(outcome, isKind(error, "UNAVAILABLE") ? silence : failure(error)).scrollIntoView({ block: "nearest" });
    return false;
  }
}

export function reasonInput() {
  const input = h("input", { type: "text", autocomplete: "off" });
  input.oninput = () =>
    input.setCustomValidity(new Blob([input.value]).size > MAX_REASON_BYTES ? "This reason is too long" : "");
  return input;
}
