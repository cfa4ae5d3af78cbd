// Every live site at a glance, with those that need a person first.

import { h } from "../lib/dom.js";
import { count, fixed, named, words } from "../lib/format.js";
import { age, seconds, siteClock } from "../lib/site-clock.js";
import { card, figures, sentence, table } from "./parts.js";
import { levelOf, stageOf } from "./site.js";

const TANKS_SHOWN = 6;

/** @param {Api.Site[]} sites @param {number} limit @param {(limit: number) => void} onMore */
export function sitesView(sites, limit, onMore) {
  const urgency = (/** @type {Api.Site} */ site) => 2 * Math.sign(site.alarms.length) + (site.proposed_plan ? 1 : 0);
  const tally = (/** @type {(site: Api.Site) => unknown} */ test) => fixed(sites.filter(test).length, 0);
  return [
    figures(
      ["On a plan", `${tally((it) => it.stage === "SITE_STAGE_PLAN")} of ${fixed(sites.length, 0)}`],
      ["With alarms", tally((it) => it.alarms.length)],
      ["Plans to approve", tally((it) => it.proposed_plan)],
    ),
    card(
      "",
      h(
        "div",
        { class: "records" },
        table(
          sites.toSorted((a, b) => urgency(b) - urgency(a)),
          [
            ["Site", ({ name }) => h("a", { href: `#/sites/${name}`, "data-key": name }, name)],
            ["Runs on", (it) => stageOf(it).badge],
            ["Needs a look", attention],
            ["Last readings", lastReadings],
            ["Tanks", levels],
          ],
          limit,
          onMore,
          (it) => it.name,
        ),
      ),
    ),
  ];
}

/** @param {Api.Site} site */
function attention({ alarms, proposed_plan, links }) {
  const out = links.filter((it) => !it.available).map((it) => it.id);
  const kinds = [...new Set(alarms.map((it) => words(it.kind)))];
  return [
    alarms.length > 0 &&
      h("div", {}, h("span", { class: "state failed" }, count(alarms.length, "alarm")), sentence(kinds.join(", "))),
    proposed_plan &&
      h("div", {}, h("span", { class: "state waiting" }, `Plan ${proposed_plan.number} waits for approval`)),
    out.length > 0 && h("div", {}, `Not available: ${out.join(", ")}`),
    alarms.length + out.length === 0 && !proposed_plan && h("span", { class: "muted" }, "Nothing"),
  ];
}

/** @param {Api.Site} site */
function lastReadings({ time, zone }) {
  if (!time) return "None yet";
  const clock = siteClock(zone);
  return [sentence(age(seconds(time))), h("div", { class: "muted" }, `${clock.weekday(seconds(time))}, ${clock.zone}`)];
}

/** @param {Api.Site} site */
function levels({ tanks, length }) {
  return [
    tanks
      .slice(0, TANKS_SHOWN)
      .map((it) => h("div", {}, levelOf(it, length), " ", h("span", { class: "muted" }, named("Tank", it.id)))),
    tanks.length > TANKS_SHOWN && h("div", { class: "muted" }, `and ${tanks.length - TANKS_SHOWN} more`),
  ];
}
