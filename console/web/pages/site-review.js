// The plan that waits at a site, and approving or rejecting it.

import { button, fill, h } from "../lib/dom.js";
import { fixed, money } from "../lib/format.js";
import { field, pressGuard } from "../lib/forms.js";
import { patch } from "../lib/patch.js";
import { seconds, siteClock } from "../lib/site-clock.js";
import { byId, card, notice, table } from "../views/parts.js";
import { breachList } from "../views/plan.js";
import { SiteChart } from "../views/site-chart.js";
import { switches, timedOrder } from "../views/site-pumps.js";
import { reasonInput, sendChange } from "./site-changes.js";

export class PlanReview {
  #details = h("div", { class: "stack" });
  #chart = new SiteChart();
  #reason = reasonInput();
  #buttons = h("div", { class: "row actions" });
  /** It is outside the card, which goes with its plan. */
  #outcome = h("div", { tabindex: -1 });
  #card = card(
    "",
    this.#details,
    h("details", {}, h("summary", {}, "Chart of this plan"), this.#chart.element),
    h("div", { class: "row decision" }, field("Reason for your decision", this.#reason), this.#buttons),
  );
  element = h("div", { class: "stack review" }, this.#card, this.#outcome);
  #guard = pressGuard();
  #number = 0;
  #name;
  #onChange;

  /** @param {string} name @param {() => unknown} onChange */
  constructor(name, onChange) {
    this.#name = name;
    this.#onChange = onChange;
  }

  /** @param {Api.Site} site */
  show(site) {
    const plan = site.proposed_plan;
    this.#card.hidden = !plan;
    if (!plan) return;
    const { number } = plan;
    if (number !== this.#number && this.#outcome.querySelector(".good")) fill(this.#outcome);
    this.#number = number;
    patch(this.#details, details(site, plan));
    this.#chart.show(site, plan, { name: "proposed plan", samples: false });
    // Each plan has buttons of its own, so that a press which was meant for one cannot reach the next.
    patch(
      this.#buttons,
      button(`Approve plan ${number}`, this.#decide(number, true), { class: "primary" }),
      button(`Reject plan ${number}`, this.#decide(number, false)),
    );
  }

  /** @param {number} number @param {boolean} approve */
  #decide(number, approve) {
    return this.#guard(async () => {
      if (!this.#reason.reportValidity()) return;
      const request = { site: this.#name, number, approve, reason: this.#reason.value.trim() };
      const isTaken = await sendChange("ReviewPlan", request, this.#outcome);
      this.#onChange();
      if (!isTaken) return;
      [this.#reason.value, this.#card.hidden] = ["", true];
      fill(this.#outcome, notice("good", `Plan ${number} is ${approve ? "approved" : "rejected"}`)).focus();
    });
  }
}

/** @param {Api.Site} site @param {Api.SitePlan} plan */
function details(site, plan) {
  const [clock, planned] = [siteClock(site.zone), byId(plan.links)];
  const [from, to] = [plan.start_time, plan.end_time].map((time) => clock.weekday(seconds(time)));
  const timetable = (/** @type {Api.SiteLink} */ link) => {
    const orders = switches(planned.get(link.id)?.orders ?? []).map((order) => timedOrder(link, order, clock));
    return orders.length > 0 ? orders.map((text) => h("span", { class: "order" }, text)) : "Left to the plant";
  };
  const bill = `From ${from} to ${to} it costs ${money(plan.cost, site.currency)}`;
  const demand = `at ${fixed(100 * plan.demand_factor, 0)}% of the model’s demand`;
  const breaches = plan.breaches.map((message) => ({ message }));
  return [
    h("h2", {}, `Plan ${plan.number} waits for approval`),
    h("p", {}, `${bill}, ${demand}.`, breaches.length === 0 && " It keeps every limit."),
    breaches.length > 0 && notice("bad", "This plan does not keep every limit", breachList(breaches)),
    table(
      site.links,
      [
        ["Pump", (it) => it.id],
        ["Timetable", timetable, "wide"],
      ],
      Infinity,
    ),
  ];
}
