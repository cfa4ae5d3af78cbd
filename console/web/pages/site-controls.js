// A site's pumps, and the forms that hold one, release it, or change a mode.

import { button, fill, h } from "../lib/dom.js";
import { HOUR_S } from "../lib/format.js";
import { choice, field, form, numberInput, wholeNumberIn } from "../lib/forms.js";
import { patch } from "../lib/patch.js";
import { card, sentence } from "../views/parts.js";
import { modeOf, pumpTable, stateName } from "../views/site-pumps.js";
import { reasonInput, sendChange } from "./site-changes.js";

/**
 * @typedef {object} Change
 * @property {string} title
 * @property {string} meaning
 * @property {string} verb On its button.
 * @property {HTMLElement[]} fields
 * @property {"SetMode" | "HoldPump"} method
 * @property {() => object} read
 */

/** @type {[Api.ControlMode, string][]} */
const MODES = [
  ["CONTROL_MODE_SHADOW", "Shadow"],
  ["CONTROL_MODE_ADVISORY", "Advisory"],
  ["CONTROL_MODE_AUTOMATIC", "Automatic"],
];
const MAX_HOLD_HOURS = 24 * 366;

export class PumpControls {
  #table = h("div", { class: "stack" });
  /** A form is made once, when it is opened, so that no refresh touches it. */
  #form = h("div");
  element = card("Pumps", this.#table, this.#form);
  #name;
  #onChange;

  /** @param {string} name @param {() => unknown} onChange */
  constructor(name, onChange) {
    this.#name = name;
    this.#onChange = onChange;
  }

  /** @param {Api.Site} site */
  show(site) {
    /** @type {(text: string, label: string, change: () => Change, key?: string) => Child} */
    const opener = (text, label, change, key = label) =>
      button(text, () => this.#open(change(), key), { class: "small", "aria-label": label, "data-key": key });
    const actions = (/** @type {Api.SiteLink} */ link) => {
      const [{ id }, isHeld] = [link, link.held_running !== undefined];
      return (
        link.commandable && [
          opener("Mode", `Mode of ${id}`, () => modeChange([link], id)),
          modeOf(link) !== "CONTROL_MODE_SHADOW" && opener("Hold", `Hold ${id}`, () => hold(link)),
          isHeld && opener("Release", `Release ${id}`, () => release(link)),
        ]
      );
    };
    const [wired, all] = [site.links.filter((it) => it.commandable), "Change every mode"];
    patch(
      this.#table,
      pumpTable(site, actions),
      wired.length > 1 &&
        h(
          "div",
          { class: "actions" },
          opener(all, all, () => modeChange(wired)),
        ),
    );
  }

  /** @param {Change} change @param {string} opener The key of the button that gets the focus back. */
  #open({ title, meaning, verb, fields, method, read }, opener) {
    const [reason, outcome] = [reasonInput(), h("div")];
    const close = () => {
      if (!own.isConnected) return;
      fill(this.#form);
      const buttons = [...this.#table.querySelectorAll("button")];
      // A pump that is released has no such button any more.
      const keys = [opener, opener.replace(/^Release /, "Hold ")];
      keys.flatMap((key) => buttons.filter((it) => it.dataset.key === key))[0]?.focus();
    };
    const send = async () => {
      const isTaken = await sendChange(method, { site: this.#name, ...read(), reason: reason.value.trim() }, outcome);
      // Until the table shows the change, another press must not send it again.
      own.inert = isTaken;
      const shown = this.#onChange();
      if (isTaken) await Promise.resolve(shown).then(close);
    };
    const own = form(
      send,
      h("h3", {}, title),
      h("p", { class: "muted" }, meaning),
      h("div", { class: "row decision" }, fields, field("Reason", reason)),
      h("div", { class: "row" }, h("button", { class: "primary" }, verb), button("Cancel", close)),
      outcome,
    );
    own.className = "change";
    own.ariaLabel = title;
    own.onkeydown = (event) => void (event.key === "Escape" && close());
    fill(this.#form, own);
    own.scrollIntoView({ block: "nearest" });
    /** @type {HTMLElement | null} */ (own.querySelector("select, input"))?.focus();
  }
}

/** @param {Api.SiteLink} link @returns {Change} */
function hold(link) {
  const state = choice(
    [false, true].map((running) => [`${running}`, sentence(stateName(link, running))]),
    `${link.held_running ?? link.running ?? false}`,
  );
  const hours = numberInput(undefined, { min: 0.05, max: MAX_HOLD_HOURS, placeholder: "until released" });
  return {
    title: `Hold ${link.id}`,
    meaning:
      "From the next readings on, the hold takes the place of the plan, and a new plan is made round it. A level guard may stop a pump that is held running, but never starts one that is held stopped.",
    verb: "Hold it",
    fields: [field("Keep it", state), field("For how many hours", hours)],
    method: "HoldPump",
    read: () => ({ id: link.id, running: state.value === "true", duration_s: wholeNumberIn(hours, HOUR_S) }),
  };
}

/** @param {Api.SiteLink} link @returns {Change} */
function release({ id }) {
  return {
    title: `Release ${id}`,
    meaning: "It goes by its mode again from the next readings on.",
    verb: "Release it",
    fields: [],
    method: "HoldPump",
    read: () => ({ id }),
  };
}

/** @param {Api.SiteLink[]} links @param {string} [id] Without one, it is for all. @returns {Change} */
function modeChange(links, id) {
  const mode = choice(MODES, modeOf(links[0]));
  return {
    title: id === undefined ? "Mode of every pump and valve" : `Mode of ${id}`,
    meaning:
      "In shadow mode nothing is written to the plant. In advisory mode a plan runs once a person has approved it. In automatic mode every plan runs. A change ends the plan in force, and a new one is made.",
    verb: "Set the mode",
    fields: [field("New mode", mode)],
    method: "SetMode",
    read: () => ({ ids: id === undefined ? [] : [id], mode: mode.value }),
  };
}
