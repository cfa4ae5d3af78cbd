// A row of the timeline with a pump's runs, which can be dragged.

import { fill, h, styled } from "../lib/dom.js";
import { fixed } from "../lib/format.js";

/** @typedef {{step_s: number, end_s: number, onChange: (runs: Run[]) => void}} Editing */

/** @typedef {import("./timeline.js").Scale} Scale */

const HANDLE_PX = 8;

/**
 * @param {object} chart
 * @param {string} chart.title
 * @param {Run[]} chart.runs
 * @param {(time_s: number) => string} chart.clock
 * @param {Run[]} [chart.others] Those of the controls that it is compared with.
 * @param {Run[]} [chart.outages]
 * @param {Editing} [chart.editing]
 * @returns {import("./timeline.js").Row}
 */
export function runsRow({ title, runs, clock, others = [], outages = [], editing }) {
  const draw = (/** @type {Scale} */ scale) => {
    const across = (/** @type {number} */ time_s) => Math.max(0, Math.min(100, scale.across(time_s)));
    const isInView = (/** @type {Run} */ run) => run.end_s > scale.from_s && run.start_s < scale.to_s;
    const place = (/** @type {HTMLElement} */ bar, /** @type {Run} */ { start_s, end_s }) =>
      styled(bar, { left: `${across(start_s)}%`, width: `${across(end_s) - across(start_s)}%` });
    const bar = (/** @type {Run} */ run, /** @type {number} */ index) => {
      const speed = run.speed && run.speed !== 1 ? `${fixed(100 * run.speed, 0)}%` : "";
      const verb = run.isPlanned ? "is to run" : "runs";
      const label = `${title} ${verb} from ${clock(run.start_s)} to ${clock(run.end_s)}${speed && ` at ${speed}`}`;
      const attributes = {
        class: run.isPlanned ? "run ahead" : "run",
        title: label,
        "aria-label": label,
        "data-key": `${title} ${index}`,
      };
      if (!editing) return place(h("div", { ...attributes, role: "img" }, speed), run);
      const element = h("button", { ...attributes, type: "button" }, speed);
      const preview = (/** @type {Run} */ moved) =>
        fill(place(element, moved), `${clock(moved.start_s)}–${clock(moved.end_s)}`);
      makeEditable(element, runs, index, editing, scale, preview);
      return place(element, run);
    };
    return [
      outages.filter(isInView).map((run) => place(h("i", { class: "outage", title: "Out of service" }), run)),
      others.filter(isInView).map((run) => place(h("i", { class: "other" }), run)),
      editing &&
        h("div", {
          class: "rest",
          ondblclick: (/** @type {MouseEvent} */ event) => addRun(event, runs, editing, scale),
        }),
      runs.map((run, index) => isInView(run) && bar(run, index)),
    ];
  };
  const speedAt = (/** @type {number} */ time_s) => {
    const run = runs.find((it) => it.start_s <= time_s && time_s < it.end_s);
    return run ? (run.speed ?? 1) : 0;
  };
  const state = (/** @type {number} */ speed) =>
    speed === 0 ? "off" : speed === 1 ? "on" : `${fixed(100 * speed, 0)}%`;
  return {
    title,
    style: "runs",
    draw,
    times_s: [],
    read: (time_s) => [state(speedAt(time_s))],
    columns: [[`${title}, speed`, speedAt]],
  };
}

/**
 * @param {HTMLElement} element
 * @param {Run[]} runs
 * @param {number} index
 * @param {Editing} editing
 * @param {Scale} scale
 * @param {(run: Run) => void} preview
 */
function makeEditable(element, runs, index, { step_s, end_s, onChange }, { from_s, to_s }, preview) {
  const run = runs[index];
  const [earliest_s, latest_s] = [runs[index - 1]?.end_s ?? 0, runs[index + 1]?.start_s ?? end_s];
  const moved = (/** @type {string} */ part, /** @type {number} */ by_s) => {
    const slack_s = Math.max(0, run.end_s - run.start_s - step_s);
    const least_s = part === "end" ? -slack_s : earliest_s - run.start_s;
    const shift_s = Math.max(least_s, Math.min(part === "start" ? slack_s : latest_s - run.end_s, by_s));
    return {
      ...run,
      start_s: run.start_s + (part === "end" ? 0 : shift_s),
      end_s: run.end_s + (part === "start" ? 0 : shift_s),
    };
  };
  const commit = (/** @type {Run} */ next) => {
    if (next.start_s !== run.start_s || next.end_s !== run.end_s) onChange(runs.with(index, next));
  };

  element.onpointerdown = (down) => {
    const { left, right, width } = element.getBoundingClientRect();
    const handle = Math.min(HANDLE_PX, width / 3);
    const part = down.clientX - left < handle ? "start" : right - down.clientX < handle ? "end" : "whole";
    const pixel_s = (to_s - from_s) / (element.parentElement?.clientWidth ?? 1);
    const dragged = (/** @type {PointerEvent} */ { clientX }) =>
      moved(part, step_s * Math.round(((clientX - down.clientX) * pixel_s) / step_s));
    element.setPointerCapture(down.pointerId);
    element.onpointermove = (move) => preview(dragged(move));
    element.onpointerup = (up) => commit(dragged(up));
    element.onlostpointercapture = () => (element.onpointermove = element.onpointerup = null);
  };
  // A phone has no Delete key.
  element.ondblclick = () => onChange(runs.toSpliced(index, 1));
  element.onkeydown = (event) => {
    const direction = ["ArrowLeft", "", "ArrowRight"].indexOf(event.key) - 1;
    if (event.key === "Delete" || event.key === "Backspace") onChange(runs.toSpliced(index, 1));
    else if (Math.abs(direction) === 1) commit(moved(event.shiftKey ? "end" : "whole", direction * step_s));
    else return;
    event.preventDefault();
  };
}

/** An hour's run where the pointer is, or as much as fits. @param {MouseEvent} event @param {Run[]} runs @param {Editing} editing @param {Scale} scale */
function addRun(event, runs, { step_s, end_s, onChange }, { from_s, to_s }) {
  const time_s = from_s + ((to_s - from_s) * event.offsetX) / /** @type {HTMLElement} */ (event.target).clientWidth;
  const index = runs.filter((run) => run.start_s <= time_s).length;
  const start_s = Math.max(runs[index - 1]?.end_s ?? 0, step_s * Math.floor(time_s / step_s));
  const run = { start_s, end_s: Math.min(start_s + step_s * Math.ceil(3600 / step_s), runs[index]?.start_s ?? end_s) };
  if (run.end_s > start_s) onChange(runs.toSpliced(index, 0, run));
}
