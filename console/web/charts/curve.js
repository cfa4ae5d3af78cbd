// One quantity against another, with a button at each point. Like a timeline, it is placed in per cent.

import { h, styled, svg } from "../lib/dom.js";
import { roundStep, significant } from "../lib/format.js";

const MAX_STEPS = 5;

/**
 * @param {object} chart
 * @param {{x: number, y: number, label: string, isChosen: boolean, onChoose: () => void}[]} chart.points
 * @param {string} chart.across The title of the x axis.
 * @param {string} chart.up That of the y axis.
 */
export function curve({ points, across, up }) {
  // The line passes through the origin.
  const line = [...points, { x: 0, y: 0 }].sort((a, b) => a.x - b.x);
  const [xs, ys] = [scale(line.map((it) => it.x)), scale(line.map((it) => it.y))];
  const [left, top] = [xs.share, (/** @type {number} */ y) => 100 - ys.share(y)];
  const rules = [...xs.ticks.map((x) => `M${left(x)} 0V100`), ...ys.ticks.map((y) => `M0 ${top(y)}H100`)];
  const dots = points.map(({ x, y, label, isChosen, onChoose }) => {
    const names = { "aria-label": label, title: label, "data-key": `point ${label}` };
    const dot = h("button", {
      type: "button",
      class: "dot",
      "aria-pressed": `${isChosen}`,
      onclick: onChoose,
      ...names,
    });
    return styled(dot, { left: `${left(x)}%`, top: `${top(y)}%` });
  });
  return h(
    "div",
    { class: "curve", role: "group", "aria-label": `${up} against ${across}` },
    h("small", {}, up),
    h(
      "div",
      { class: "plot" },
      svg(
        "svg",
        { viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": "true" },
        svg("path", { class: "rule", d: rules.join("") }),
        svg("path", { class: "line other", d: `M${left(0)} 0V100M0 ${top(0)}H100` }),
        svg("path", { class: "line", d: `M${line.map(({ x, y }) => `${left(x)} ${top(y)}`).join("L")}` }),
      ),
      ys.ticks.map((y) => styled(h("span", { class: "value" }, significant(y)), { top: `${top(y)}%` })),
      dots,
    ),
    h(
      "div",
      { class: "axis" },
      xs.ticks.map((x) => styled(h("span", {}, significant(x)), { left: `${left(x)}%` })),
    ),
    h("small", {}, across),
  );
}

/** Round ticks that span the values, and a value's place among them in per cent. @param {number[]} values */
function scale(values) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const step = roundStep(Math.max(most - least, 0.01) / MAX_STEPS);
  // Rounding noise must not add a step.
  const first = Math.floor(least / step + 1e-6);
  const steps = Math.max(1, Math.ceil(most / step - 1e-6) - first);
  return {
    ticks: Array.from({ length: steps + 1 }, (_, at) => (first + at) * step),
    share: (/** @type {number} */ value) => (100 * (value / step - first)) / steps,
  };
}
