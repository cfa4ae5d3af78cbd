// Start and stop levels for each part of the day, and what they save.

import { h } from "../lib/dom.js";
import { elapsed, fixed, percent } from "../lib/format.js";
import { card, table } from "./parts.js";

/** @typedef {{pump: Api.PumpSetPoints, band: Api.SetPointBand, at: number}} BandRow */

/** @param {Api.Plan} plan @param {Api.SetPoints} found */
export function setPointTables(plan, found) {
  return [found.pumps.length > 0 && bandTable(plan, found), caseTable(plan, found)];
}

/** @param {Api.Plan} plan @param {Api.SetPoints} found */
function bandTable({ pumps, units: { length } }, found) {
  const rows = found.pumps.flatMap((pump) => pump.bands.map((band, at) => ({ pump, band, at })));
  const level = (/** @type {number | undefined} */ level_m) => fixed((level_m ?? NaN) / length.size, 2);
  const isOff = (/** @type {BandRow} */ { band }) => band.start_level_m === band.stop_level_m;
  /** @type {(cell: (pump: Api.PumpSetPoints) => Child) => (row: BandRow) => Child} */
  const once = (cell) => (row) => row.at === 0 && cell(row.pump);
  /** @type {Column<BandRow>} */
  const speed = ["Speed", (it) => !isOff(it) && percent(it.band.speed), "number"];
  const others = pumps.map((it) => it.id).filter((id) => found.pumps.every((it) => it.id !== id));
  return card(
    `Set-points, ${length.symbol}`,
    table(
      rows,
      [
        ["Pump", once((it) => h("b", {}, it.id))],
        ["Tank", once((it) => it.tank)],
        ["Time of day", timeOfDay],
        ["Start at", (it) => (isOff(it) ? "Off" : level(it.band.start_level_m)), "number"],
        ["Stop at", (it) => (isOff(it) ? "Off" : level(it.band.stop_level_m)), "number"],
        ...(rows.some((it) => !isOff(it) && it.band.speed !== 1) ? [speed] : []),
        ["Start today", once((it) => level(it.today_start_level_m)), "number"],
        ["Stop today", once((it) => level(it.today_stop_level_m)), "number"],
      ],
      Infinity,
    ),
    others.length > 0 && h("p", {}, `These pumps keep the file’s controls: ${others.join(", ")}.`),
  );
}

/** @param {BandRow} row */
function timeOfDay({ pump: { bands }, at }) {
  const clock = (/** @type {number} */ index) => elapsed(bands[index % bands.length].clock_s).padStart(5, "0");
  return bands.length === 1 ? "All day" : `${clock(at)}–${clock(at + 1)}`;
}

/** @param {Api.Plan} plan @param {Api.SetPoints} found */
function caseTable({ currency, keep_controls }, { cases, replanned_saving_share }) {
  const own = keep_controls || !cases[0] ? NaN : savingShare(cases[0]);
  const timetable =
    replanned_saving_share !== undefined &&
    h(
      "p",
      {},
      `At the expected demand, a timetable that is planned anew each day saves ${percent(replanned_saving_share)}`,
      Number.isFinite(own) && `, where these set-points save ${percent(own)}`,
      ". The timetable’s figure is from a quick backtest, and it needs a live link to the pumps.",
    );
  if (keep_controls) return timetable && card("With a timetable", timetable);
  // A file with no controls has figures for today too, but they are of pumps that never stop.
  const today = (/** @type {Api.DemandCase} */ it, /** @type {number} */ value) =>
    it.saving === undefined ? NaN : value;
  return card(
    "Saving at each demand",
    table(cases, [
      ["Demand", demand],
      [currency ? `Cost, ${currency}` : "Cost", (it) => fixed(it.cost, 2), "number"],
      ["Cost today", (it) => fixed(today(it, it.today_cost), 2), "number"],
      ["Saving", (it) => fixed(it.saving, 2), "number"],
      ["Share", (it) => percent(savingShare(it)), "number"],
      ["Starts", (it) => fixed(it.starts, 0), "number"],
      ["Starts today", (it) => fixed(today(it, it.today_starts), 0), "number"],
    ]),
    timetable,
  );
}

/** @param {Api.DemandCase} own */
function demand({ demand_factors }) {
  const [least, most] = [Math.min(...demand_factors), Math.max(...demand_factors)].map((it) => fixed(100 * it, 0));
  return least === most ? `${least}%` : `${least}% to ${most}% by day`;
}

/** @param {Api.DemandCase} own */
function savingShare({ saving = NaN, today_cost }) {
  return today_cost > 0 ? saving / today_cost : NaN;
}
