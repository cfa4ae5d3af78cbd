// What comes of a plant's own readings: a calibrated model, the saving that was made, and the coming demand.

import { Activity } from "../lib/activity.js";
import { button, fill, h } from "../lib/dom.js";
import { pressGuard, tabs } from "../lib/forms.js";
import { labelFields } from "../lib/wording.js";
import { heading } from "../views/parts.js";
import { calibrateTask } from "./logs-calibrate.js";
import { forecastTask } from "./logs-forecast.js";
import { LoggedNetwork } from "./logs-network.js";
import { savingsTask } from "./logs-savings.js";
import { LABELS, TaskForm } from "./logs-task.js";

/** The files, fields and results stay while the user is on other pages. @type {ReturnType<typeof newForms> | undefined} */
let forms;
let shown = "Calibrate";

function newForms() {
  const logged = new LoggedNetwork();
  const tasks = { Calibrate: calibrateTask(logged), Savings: savingsTask(logged), Forecast: forecastTask() };
  return { logged, tasks: Object.entries(tasks).map(([name, task]) => ({ name, task, form: new TaskForm(task) })) };
}

/** @type {Page} */
export async function logsPage(root, _, signal) {
  const [{ logged, tasks }, activity] = [(forms ??= newForms()), new Activity()];
  labelFields(LABELS, signal);
  logged.visit(signal);
  const useExample = () =>
    activity.run("Reading", async () => {
      if (await logged.useExample()) await Promise.all(tasks.map(({ task }) => task.useExample?.()));
    });
  /** @type {Record<string, () => Child>} */
  const panels = Object.fromEntries(tasks.map(({ name, form }) => [name, () => ((shown = name), form.show(signal))]));
  fill(
    root,
    heading(
      "Logs",
      "Fit a model to the plant’s readings, measure what was saved, or forecast the demand",
      button("Example town", pressGuard()(useExample)),
    ),
    activity.element,
    h("div", { class: "logs" }, tabs(panels, undefined, shown)),
  );
}
