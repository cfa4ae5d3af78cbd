// One live site as of its last readings: what runs it, its alarms and its tanks.

import { h, styled } from "../lib/dom.js";
import { count, fixed, money } from "../lib/format.js";
import { age, seconds, siteClock } from "../lib/site-clock.js";
import { card, figures, notice, sentence, table } from "./parts.js";

/** @type {Record<Api.SiteStage, [name: string, meaning: string, style: string]>} */
const STAGES = {
  SITE_STAGE_UNSPECIFIED: ["Not known", "", ""],
  SITE_STAGE_SHADOW: ["Its own controls", "as every pump is in shadow mode", ""],
  SITE_STAGE_PLAN: ["A plan", "under the level guards", "planned"],
  SITE_STAGE_SET_POINTS: ["Set-points", "as no plan is in force", "waiting"],
  SITE_STAGE_HANDED_BACK: ["Its own controls", "as it is handed back", "waiting"],
};

/** @param {Api.Site} site */
export function stageOf({ stage, time }) {
  const [name, meaning, style] = time
    ? (STAGES[stage] ?? STAGES.SITE_STAGE_UNSPECIFIED)
    : ["Its own controls", "until readings come", ""];
  const aside = time && { SITE_STAGE_SHADOW: "Shadow", SITE_STAGE_HANDED_BACK: "Handed back" }[String(stage)];
  const badge = [h("span", { class: `state ${style}` }, name), aside && h("span", { class: "muted" }, aside)];
  return { name, meaning, badge };
}

/** @param {Api.Site} site */
export function siteSummary(site) {
  const [{ time, plan, alarms }, clock, stage] = [site, siteClock(site.zone), stageOf(site)];
  const at = (/** @type {string | undefined} */ timestamp) => clock.weekday(seconds(timestamp));
  const alarm = (/** @type {Api.SiteAlarm} */ { kind, element, message, since }) =>
    h(
      "li",
      { "data-key": `${kind} ${element}` },
      sentence(message),
      h("span", { class: "muted" }, ` · since ${at(since)}`),
    );
  const advice = h("p", {}, "Start its link, or have a historian report them.");
  return [
    figures(
      ["Runs on", stage.name, stage.meaning],
      ["Last readings", time ? at(time) : "None yet", time && age(seconds(time))],
      plan
        ? [
            `Plan ${plan.number}${site.stage === "SITE_STAGE_SHADOW" ? " would cost" : " costs"}`,
            money(plan.cost, site.currency),
            `from ${at(plan.start_time)} to ${at(plan.end_time)}`,
          ]
        : ["Plan", "None"],
      ["Alarms", alarms.length > 0 ? fixed(alarms.length, 0) : "None"],
    ),
    !time && notice("warning", "This site has had no readings yet", advice),
    alarms.length > 0 && notice("bad", count(alarms.length, "alarm"), h("ul", {}, alarms.map(alarm))),
  ];
}

/** @param {Api.Site} site */
export function siteTanks({ tanks, length }) {
  const level = (/** @type {number} */ level_m) => `${fixed(level_m / length.size, 2)} ${length.symbol}`;
  return card(
    "Tanks",
    table(
      tanks,
      [
        ["Tank", (it) => it.id],
        ["Level", (it) => levelOf(it, length)],
        ["Lowest allowed", (it) => level(it.min_level_m), "number"],
        ["Highest allowed", (it) => level(it.max_level_m), "number"],
      ],
      Infinity,
    ),
  );
}

/** A bar of how full it is, and its level. @param {Api.SiteTank} tank @param {Api.Unit} length */
export function levelOf({ level_m, estimated, bottom_m, top_m, min_level_m, max_level_m }, length) {
  if (level_m === undefined) return h("span", { class: "level muted" }, h("span", { class: "filling" }), "Not known");
  const share = Math.max(0, Math.min(1, (level_m - bottom_m) / (top_m - bottom_m) || 0));
  const [level, least, most] = [level_m, min_level_m, max_level_m].map((it) => Number((it / length.size).toFixed(2)));
  const notes = [estimated && "estimated", level < least && "too low", level > most && "too high"].filter(Boolean);
  return h(
    "span",
    { class: level < least || level > most ? "level past" : "level" },
    h("span", { class: "filling" }, styled(h("i"), { width: `${100 * share}%` })),
    `${fixed(level, 2)} ${length.symbol}${notes.length > 0 ? ` (${notes.join(", ")})` : ""}`,
  );
}
