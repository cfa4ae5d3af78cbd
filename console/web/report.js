// The page that `--report` writes. Its element `content` holds the command's result as the API's JSON.

import { button, h } from "./lib/dom.js";
import { moment } from "./lib/format.js";
import { NetworkMap } from "./map/map.js";
import { backtestView } from "./views/backtest.js";
import { calibrationView } from "./views/calibration.js";
import { comparisonView } from "./views/comparison.js";
import { diagnosisView, sizingView, zoningView } from "./views/design.js";
import { fleetView } from "./views/fleet.js";
import { allocationView } from "./views/irrigation.js";
import { heading } from "./views/parts.js";
import { planView } from "./views/plan.js";
import { fleetSavingsView, savingsView } from "./views/savings.js";
import { sharedLimitsView } from "./views/shared-limits.js";
import { riskView, simulationView } from "./views/simulation.js";
import { dispatchView } from "./views/station.js";

/** @param {{ districts: District[], together: Api.FleetPlan | null }} fleet @returns {View} */
function wholeFleetView({ districts, together }) {
  return { body: [fleetView(districts, Infinity).body, together && sharedLimitsView(together)] };
}

/** @type {Record<string, [title: string, view: (result: never, network: Api.Description) => View]>} */
const KINDS = {
  schedule: ["Pump plan", planView],
  backtest: ["Backtest", backtestView],
  fleet: ["Fleet", wholeFleetView],
  simulate: ["Simulation", simulationView],
  risk: ["Risk", riskView],
  allocate: ["Allocation", (found) => allocationView(found)],
  dispatch: ["Dispatch", dispatchView],
  zone: ["Pressure zones", zoningView],
  size: ["Pipe sizes", sizingView],
  diagnose: ["Diagnosis", diagnosisView],
  compare: ["Upgrades", comparisonView],
  calibrate: ["Calibration", (found) => calibrationView(found)],
  savings: ["Savings", savingsView],
  "fleet-savings": ["Savings of a fleet", fleetSavingsView],
};

const { kind, subject, version, network, result } = JSON.parse(document.getElementById("content")?.textContent ?? "");
const [title, view] = KINDS[kind];
const { body, layers } = view(/** @type {never} */ (result), network);
const { start } = result.outcome ?? result;
document.title = `${result.set_points ? "Set-points" : title}: ${subject}`;
document.body.append(
  h(
    "main",
    { class: "stack" },
    heading(
      document.title,
      `${start ? `From ${moment(start)} on your clock. ` : ""}Made by qanat ${version}`,
      button("Print", () => print()),
    ),
    network && new NetworkMap(network, layers ?? []).element,
    body,
  ),
);
