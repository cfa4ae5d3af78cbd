// What a fleet can shed or add in a window: the curve of cost, and the load at one point on it.

import { curve } from "../charts/curve.js";
import { linesRow } from "../charts/lines.js";
import { runsRow } from "../charts/runs.js";
import { key, timeline } from "../charts/timeline.js";
import { button, fill, h } from "../lib/dom.js";
import { HOUR_S, clockOf, fixed, money } from "../lib/format.js";
import { notice, sentence, table } from "./parts.js";

/** A smaller rebound would be shown as 0.0. */
const LEAST_REBOUND_KW = 0.05;

/** As "shed 12.5 kW". @param {Api.FlexibilityPoint} point */
export function changeName({ change_kw }) {
  return `${change_kw > 0 ? "add" : "shed"} ${fixed(Math.abs(change_kw), 1)} kW`;
}

/** @param {Api.FleetPlan} plan */
export function acceptedNotice(plan) {
  const found = plan.flexibility;
  if (!found?.accepted) return undefined;
  const [clock, cost] = [clockOf(plan), money(Math.abs(found.accepted.cost), plan.currency)];
  const text = `The plans ${changeName(found.accepted)} from ${clock(found.start_s)} to ${clock(found.end_s)}, and cost ${cost} ${found.accepted.cost < 0 ? "less" : "more"}.`;
  return notice("good", "Accepted", h("span", {}, text));
}

/**
 * @param {Api.FleetPlan} plan
 * @param {Api.Flexibility} found
 * @param {(point: Api.FlexibilityPoint) => Child} action What can be done with the point that is chosen.
 */
export function flexibilityView(plan, found, action) {
  const [clock, element, viewpoint] = [clockOf(plan), h("div", { class: "stack" }), {}];
  const points = [...found.shed.toReversed(), ...found.add];
  const usual = `From ${clock(found.start_s)} to ${clock(found.end_s)}, the pumps use ${fixed(found.planned_kw, 1)} kW on average without a change.`;
  const lacks = /** @type {const} */ (["shed", "add"])
    .filter((verb) => found[verb].length === 0)
    .map((verb) => ` No plans were found that ${verb} any.`);
  const absent = plan.districts.filter((own) => own.failure).map((own) => own.name);
  const without = absent.length > 0 && ` These have no plan, and so cannot change their load: ${absent.join(", ")}.`;

  /** @param {Api.FlexibilityPoint | undefined} chosen */
  const show = (chosen) => {
    const dots = points.map((point) => ({
      x: point.change_kw,
      y: point.cost,
      label: `${sentence(changeName(point))} for ${money(point.cost, plan.currency)}`,
      isChosen: point === chosen,
      onChoose: () => show(point),
    }));
    const up = plan.currency ? `Extra cost, ${plan.currency}` : "Extra cost";
    return fill(
      element,
      h("p", {}, usual, lacks, without),
      points.length > 0 &&
        h(
          "div",
          { class: "halves" },
          curve({ points: dots, across: "Change of the mean power in the window, kW", up }),
          pointTable(plan, found, points, chosen, show),
        ),
      loadChart(plan, found, chosen, viewpoint),
      chosen && !isAccepted(chosen) && action(chosen),
    );
  };
  const isAccepted = (/** @type {Api.FlexibilityPoint} */ point) => point.change_kw === found.accepted?.change_kw;
  return show(points.find(isAccepted) ?? found.accepted ?? found.shed.at(0) ?? found.add.at(0));
}

/**
 * @param {Api.FleetPlan} plan
 * @param {Api.Flexibility} found
 * @param {Api.FlexibilityPoint[]} points
 * @param {Api.FlexibilityPoint | undefined} chosen
 * @param {(point: Api.FlexibilityPoint) => void} onChoose
 */
function pointTable(plan, found, points, chosen, onChoose) {
  const [clock, hours] = [clockOf(plan), (found.end_s - found.start_s) / HOUR_S];
  const chooser = (/** @type {Api.FlexibilityPoint} */ point) =>
    button(sentence(changeName(point)), () => onChoose(point), {
      class: "small",
      "aria-pressed": `${point === chosen}`,
    });
  return h(
    "div",
    { class: "points" },
    table(points, [
      ["Change", chooser],
      ["Cost", (it) => fixed(it.cost, 2), "number"],
      ["Per kWh", (it) => fixed(it.cost / Math.abs(it.change_kw * hours), 3), "number"],
      [
        "Rebound, kW",
        (it) => (it.rebound_kw >= LEAST_REBOUND_KW ? `${fixed(it.rebound_kw, 1)} at ${clock(it.rebound_s)}` : "–"),
        "number",
      ],
      ["kWh before", (it) => fixed(it.before_kwh, 0), "number"],
      ["kWh after", (it) => fixed(it.after_kwh, 0), "number"],
    ]),
  );
}

/**
 * @param {Api.FleetPlan} plan
 * @param {Api.Flexibility} found
 * @param {Api.FlexibilityPoint | undefined} point
 * @param {import("../charts/timeline.js").Viewpoint} viewpoint
 */
function loadChart(plan, { start_s, end_s, planned_loads_kw }, point, viewpoint) {
  const [clock, times_s] = [clockOf(plan), planned_loads_kw.map((_, at) => at * plan.slot_s)];
  const unchanged = { times_s, values: planned_loads_kw, steps: true };
  const series = point
    ? [
        { times_s, values: point.loads_kw, steps: true },
        { ...unchanged, style: "other", name: "unchanged" },
      ]
    : [unchanged];
  const rows = [
    runsRow({ title: "Window", runs: [{ start_s, end_s }], clock }),
    { ...linesRow({ title: "All pumps", unit: "kW", series }), style: "steps load" },
  ];
  return [
    point && key(["main", sentence(changeName(point))], ["other", "Without the change"]),
    timeline(rows, { name: "flexibility", end_s: plan.duration_s, clock, viewpoint }),
  ];
}
