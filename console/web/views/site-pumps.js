// What each pump and valve of a site does, why, and what it is to do next.

import { h } from "../lib/dom.js";
import { fixed, significant, words } from "../lib/format.js";
import { seconds, siteClock } from "../lib/site-clock.js";
import { byId, sentence, table } from "./parts.js";

const NEXT_SWITCHES = 3;

/** @type {Partial<Record<Api.CommandSource, string>>} */
const SOURCES = {
  COMMAND_SOURCE_PLAN: "by the plan",
  COMMAND_SOURCE_GUARD: "by its level guard",
  COMMAND_SOURCE_SET_POINTS: "by its set-points",
  COMMAND_SOURCE_HOLD: "as it is held",
  COMMAND_SOURCE_UNAVAILABLE: "as it is not available",
};

/** @param {Api.Site} site @param {(link: Api.SiteLink) => Child} actions */
export function pumpTable(site, actions) {
  const [clock, planned] = [siteClock(site.zone), byId(site.plan?.links ?? [])];
  const next = (/** @type {Api.SiteLink} */ link) => {
    const orders = planned.get(link.id)?.orders ?? [];
    const coming = switches(orders).filter((it) => seconds(it.time) > seconds(site.time));
    if (coming.length === 0) return h("span", { class: "muted" }, orders.length > 0 ? "No switch" : "–");
    return coming.slice(0, NEXT_SWITCHES).map((it) => h("div", {}, timedOrder(link, it, clock)));
  };
  return h(
    "div",
    { class: "records" },
    table(
      site.links,
      [
        [site.links.every((it) => it.is_pump) ? "Pump" : "Pump or valve", (it) => h("b", {}, it.id)],
        ["Mode", (it) => sentence(words(modeOf(it)))],
        ["State", state],
        ["Command", (it) => command(it, clock)],
        ["Next in the plan", next],
        ["Starts in 24 h", (it) => fixed(it.starts, 0)],
        ["Change", (it) => h("div", { class: "row actions" }, actions(it))],
      ],
      Infinity,
      undefined,
      (it) => it.id,
    ),
  );
}

/** @param {Api.SiteLink} link @returns {Api.ControlMode} */
export function modeOf({ mode }) {
  return mode === "CONTROL_MODE_UNSPECIFIED" ? "CONTROL_MODE_SHADOW" : mode;
}

/** @param {Api.SiteLink} link @param {boolean} running */
export function stateName({ is_pump }, running) {
  return (is_pump ? ["stopped", "running"] : ["closed", "open"])[Number(running)];
}

/** Without those that repeat the one before. @param {Api.Order[]} orders */
export function switches(orders) {
  return orders.filter((it, at) => it.running !== orders[at - 1]?.running || it.setting !== orders[at - 1]?.setting);
}

/** @param {Api.SiteLink} link @param {Api.Order} order @param {import("../lib/site-clock.js").SiteClock} clock */
export function timedOrder(link, order, clock) {
  return `${clock.weekday(seconds(order.time))} ${orderName(link, order)}`;
}

/** @param {Api.SiteLink} link @param {Api.Order} order */
function orderName({ is_pump }, { running, setting }) {
  const verb = (is_pump ? ["stop", "run"] : ["close", "open"])[Number(running)];
  if (!running || setting === undefined) return verb;
  return `${verb} at ${is_pump ? `${fixed(100 * setting, 0)}%` : significant(setting)}`;
}

/** @param {Api.SiteLink} link */
function state(link) {
  const { running, available } = link;
  return [
    h(
      "span",
      { class: running ? "state planned" : "state" },
      sentence(running === undefined ? "not known" : stateName(link, running)),
    ),
    !available && h("span", { class: "state failed" }, "Not available"),
  ];
}

/** A hold is shown beside the command, which follows it only at the next readings. @param {Api.SiteLink} link @param {import("../lib/site-clock.js").SiteClock} clock */
function command(link, clock) {
  const { command, source, held_running, held_until, commandable } = link;
  const until = held_until ? clock.weekday(seconds(held_until)) : "it is released";
  return [
    command
      ? h("div", {}, [sentence(orderName(link, command)), SOURCES[source]].filter(Boolean).join(", "))
      : h("div", { class: "muted" }, commandable ? "Left to the plant" : "It has no command tag"),
    held_running !== undefined && h("div", { class: "held" }, `Held ${stateName(link, held_running)} until ${until}`),
    held_running !== undefined && !command && h("div", { class: "held" }, "The hold has no effect without a command."),
  ];
}
