// Fitting a network to its log, and what can be done with the fitted model.

import { Draft } from "../edit/draft.js";
import { button, h } from "../lib/dom.js";
import { download } from "../lib/download.js";
import { joined, stem, textOf } from "../lib/files.js";
import { DAY_S } from "../lib/format.js";
import { field, folded, numberInput, pressGuard, wholeNumberIn } from "../lib/forms.js";
import { calibrationView } from "../views/calibration.js";
import { flagField, startField, zoneField } from "./logs-task.js";
import { firstDayField } from "./plan-options.js";

/** @param {import("./logs-network.js").LoggedNetwork} logged @returns {import("./logs-task.js").Task} */
export function calibrateTask(logged) {
  const [start, days] = [startField(), numberInput(undefined, { min: 1, max: 31, placeholder: "All, up to 31" })];
  const [testFrom, zone, firstDay] = [flagField("--test-from", { type: "date" }), zoneField(), firstDayField()];
  return {
    kind: "calibrate",
    labels: ["Calibrate the model", "Calibrating"],
    about:
      "Fits the demands, the pumps and the pipes’ friction to the log, and judges the model on the last quarter of the days, which the fit does not see. Three days are the least, and a month is best.",
    sources: () => logged.element,
    fields: [
      h("div", { class: "two" }, start.element, field("Days to use", days)),
      folded("More options", h("div", { class: "two" }, testFrom.element, zone.element, firstDay.element)),
    ],
    fileFields: logged.fileFields,
    texts: () => logged.texts(),
    lack: () => logged.lack(),
    request: () => ({
      ...logged.request(),
      options: {
        horizon: { start: start.read(), zone: zone.read(), duration_s: wholeNumberIn(days, DAY_S) },
        test_from: testFrom.read(),
        first_day: firstDay.read(),
      },
    }),
    viewer() {
      const [[network], base] = [logged.network.files, logged.base];
      return (/** @type {Api.Calibration} */ found) => calibrationView(found, actions(found, network, base));
    },
  };
}

/** @param {Api.Calibration} found @param {OpenFile} network As it was given. @param {Api.Revision} [base] */
function actions({ fit_to_plan, exported_network, exported_demands }, network, base) {
  const [name, model] = [stem(network.name), joined(exported_network)];
  // As an edit of the network, it is saved and compared like any other, and Undo takes it back.
  const toEditor = async () => {
    const text = await textOf(model);
    const draft = Draft.open("network", network.name, network.text, base);
    if (!draft) return;
    draft.change(text);
    location.hash = "#/network/Revisions";
  };
  return h(
    "div",
    { class: "row actions" },
    button("EPANET file", () => download(`${name}-calibrated${fit_to_plan ? "" : "-NOT-FIT-TO-PLAN"}.inp`, model)),
    button("Zones’ demands", () => download(`${name}-demands.csv`, joined(exported_demands))),
    fit_to_plan && button("Save to the registry…", pressGuard()(toEditor)),
  );
}
