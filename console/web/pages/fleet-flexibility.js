// Asking what a fleet can shed or add in a window, and accepting a point on that curve.

import { Activity } from "../lib/activity.js";
import { ApiError, listAll } from "../lib/api.js";
import { button, fill, h } from "../lib/dom.js";
import { clockOf } from "../lib/format.js";
import { checkbox, field, form, pressGuard } from "../lib/forms.js";
import { acceptedNotice, changeName, flexibilityView } from "../views/flexibility.js";
import { card, warnings } from "../views/parts.js";
import { instant, liveSiteParts } from "./fleet-commitments.js";
import { keptFleetInputs } from "./fleet-inputs.js";

/** @typedef {import("./fleet-inputs.js").FleetInputs} FleetInputs */
/** @typedef {import("./fleet-joint.js").Solved} Solved */

export class FlexibilityPanel {
  /** That of the job. */
  activity = new Activity();
  #sending = new Activity();
  #from = h("input", { type: "time", required: true });
  #until = h("input", { type: "time", required: true });
  #siteFields = h("fieldset", { hidden: true });
  #accepted = h("div", { class: "stack" });
  #curve = h("div", { class: "stack" });
  #form = form(
    () => this.#find(),
    h(
      "div",
      { class: "row window" },
      field("Window from", this.#from),
      field("Window until", this.#until),
      h("button", { class: "primary" }, "Find the flexibility"),
    ),
    this.#siteFields,
  );
  element = card(
    "Flexibility",
    h("p", { class: "muted" }, "How much power the pumps can shed or add in a window, and what that would cost."),
    this.#form,
    this.#sending.element,
    this.activity.element,
    this.#accepted,
    this.#curve,
  );
  /** By the site's name. @type {Map<string, HTMLInputElement>} */
  #sites = new Map();
  #hasDistricts = false;
  /** The jobs whose results are shown. */
  #shown = { curve: "", accepted: "" };
  /** The job for a point that was accepted on this visit. Only its sites are told without being asked again. */
  #accepting = Promise.resolve("");
  #inputs;
  #submit;

  /**
   * @param {() => Promise<FleetInputs>} inputs Finds the districts of the page.
   * @param {(inputs: FleetInputs) => Promise<Api.Job>} submit
   * @param {AbortSignal} signal
   */
  constructor(inputs, submit, signal) {
    this.#inputs = inputs;
    this.#submit = submit;
    this.element.hidden = true;
    // A server may have no control service, and then it has no live sites.
    listAll("ControlService/ListSites", "sites", {}, signal).then(
      (sites) => this.#showSites(sites),
      () => {},
    );
  }

  /** @param {boolean} hasDistricts */
  offer(hasDistricts) {
    this.#hasDistricts = hasDistricts;
    this.#form.hidden = !hasDistricts && this.#sites.size === 0;
    this.element.hidden = this.#form.hidden && !this.#shown.curve;
  }

  /** @param {Solved | undefined} latest @param {Solved | undefined} planned The one whose plans stand. */
  async show(latest, planned) {
    const before = this.#shown;
    const [curve, accepted] = [latest, planned].map((own) => (own?.plan.flexibility ? own : undefined));
    this.#shown = { curve: curve?.job.id ?? "", accepted: accepted?.job.id ?? "" };
    this.offer(this.#hasDistricts);
    if (this.#shown.curve !== before.curve) fill(this.#curve, curve && (await this.#curveOf(curve, curve === planned)));
    if (this.#shown.accepted !== before.accepted) fill(this.#accepted, accepted && (await this.#acceptedOf(accepted)));
  }

  /** @param {Api.Site[]} sites */
  #showSites(sites) {
    const boxes = sites.map(({ name }) => {
      const input = h("input", { type: "checkbox" });
      this.#sites.set(name, input);
      return checkbox(name, input, "");
    });
    fill(this.#siteFields, h("legend", {}, "Live sites to include"), h("div", { class: "row sites" }, boxes));
    this.#siteFields.hidden = sites.length === 0;
    this.offer(this.#hasDistricts);
  }

  #find() {
    const sites = [...this.#sites].filter(([, input]) => input.checked).map(([name]) => name);
    const flexibility = { from: this.#from.value, until: this.#until.value };
    return this.#sending.run("Sending", async () => {
      const inputs = await this.#inputs();
      if (inputs.districts.length + sites.length === 0)
        throw new ApiError({ kind: "FAILURE_KIND_BAD_INPUT", message: "tick at least one live site" });
      await this.#submit({ ...inputs, sites, flexibility });
    });
  }

  /** @param {Solved} solved @param {boolean} areWarningsShown */
  async #curveOf({ job, plan }, areWarningsShown) {
    const [inputs, found, guard] = [await keptFleetInputs(job.id), plan.flexibility, pressGuard()];
    if (!found) return undefined;
    if (!this.#from.value && !this.#until.value)
      [this.#from.value, this.#until.value] = [found.start_s, found.end_s].map((it) => clockOf(plan)(it).slice(-5));
    const action = (/** @type {Api.FlexibilityPoint} */ point) => {
      if (!inputs)
        return h("p", { class: "hint" }, "A point can be accepted only in the browser that asked for its curve.");
      // A live site's horizon moves on, and the same time of day could by now be tomorrow's.
      const dated = inputs.sites?.length && { from: instant(plan, found.start_s), until: instant(plan, found.end_s) };
      const flexibility = { ...inputs.flexibility, ...dated, accept_kw: point.change_kw };
      const accept = guard(() => this.#accept({ ...inputs, flexibility }));
      const sites = inputs.sites?.length ? ` It also commits the live sites: ${inputs.sites.join(", ")}.` : "";
      return h(
        "div",
        { class: "row actions" },
        button(`Accept: ${changeName(point)}`, accept, { class: "primary" }),
        h("span", { class: "hint" }, `This replaces the districts’ plans.${sites}`),
      );
    };
    return [!areWarningsShown && warnings(plan.warnings), flexibilityView(plan, found, action)];
  }

  /** @param {FleetInputs} inputs */
  #accept(inputs) {
    return this.#sending.run("Sending", () => {
      const submitted = this.#submit(inputs);
      this.#accepting = submitted.then(
        (job) => job.id,
        () => "",
      );
      return submitted;
    });
  }

  /** @param {Solved} solved */
  async #acceptedOf(solved) {
    const isJustAccepted = (await this.#accepting) === solved.job.id;
    const sites = (await keptFleetInputs(solved.job.id))?.sites ?? [];
    return [acceptedNotice(solved.plan), await liveSiteParts(solved, sites, isJustAccepted)];
  }
}
