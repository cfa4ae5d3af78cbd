// A site's audit log, a page at a time. Only the newest page moves as entries come.

import { call } from "../lib/api.js";
import { button, h } from "../lib/dom.js";
import { fixed } from "../lib/format.js";
import { patch } from "../lib/patch.js";
import { seconds, siteClock } from "../lib/site-clock.js";
import { card, sentence, table } from "../views/parts.js";

const PAGE_SIZE = 15;

export class AuditLog {
  #body = h("div", { class: "stack" });
  element = card("Audit log", this.#body);
  /** Of each page that leads to the one that is wanted. @type {string[]} */
  #tokens = [];
  #name;
  #onTurn;

  /** @param {string} name @param {() => unknown} onTurn */
  constructor(name, onTurn) {
    this.#name = name;
    this.#onTurn = onTurn;
  }

  /** @param {AbortSignal} signal @returns {Promise<Api.ListAuditEntriesResponse>} */
  read(signal) {
    const request = { site: this.#name, page_size: PAGE_SIZE, page_token: this.#tokens.at(-1) };
    return call("ControlService/ListAuditEntries", request, signal);
  }

  /** @param {Api.ListAuditEntriesResponse} page @param {string} zone */
  show({ entries, next_page_token }, zone) {
    const [clock, tokens] = [siteClock(zone), this.#tokens];
    // A button that is disabled would drop the focus.
    /** @type {(label: string, next: string[], isPossible: boolean) => Child} */
    const turn = (label, next, isPossible) =>
      button(label, () => isPossible && ((this.#tokens = next), this.#onTurn()), {
        class: "small",
        "aria-disabled": `${!isPossible}`,
      });
    const when = (/** @type {Api.AuditEntry} */ { time, plant_time }) =>
      h("span", { title: `${clock.dated(seconds(time))} by the server` }, clock.dated(seconds(plant_time ?? time)));
    patch(
      this.#body,
      h(
        "div",
        { class: "row actions" },
        turn("Newest", [], tokens.length > 0),
        turn("Newer", tokens.slice(0, -1), tokens.length > 0),
        turn("Older", [...tokens, next_page_token], next_page_token !== ""),
      ),
      h(
        "div",
        { class: "records log" },
        table(
          entries,
          [
            ["Entry", (it) => fixed(it.number, 0)],
            ["Time", when],
            ["Who", (it) => it.actor],
            ["What", what, "wide"],
          ],
          Infinity,
          undefined,
          (it) => `${it.number}`,
        ),
      ),
    );
  }
}

/** @param {Api.AuditEntry} entry */
function what({ kind, message, reason }) {
  return [
    kind === "AUDIT_KIND_ALARM_RAISED" && h("span", { class: "state failed" }, "Alarm"),
    sentence(message),
    reason && h("div", { class: "muted" }, "Reason: ", h("bdi", {}, reason)),
  ];
}
