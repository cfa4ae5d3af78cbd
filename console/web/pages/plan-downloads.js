// A plan's files. Those of a plan that does not hold say so, since they go on without the page.

import { button } from "../lib/dom.js";
import { download } from "../lib/download.js";
import { joined } from "../lib/files.js";
import { doesHold } from "../views/plan.js";

/** @param {string} name @param {Api.Plan} plan */
export function planDownloads(name, plan) {
  const stem = doesHold(plan) ? name : `${name}-DOES-NOT-HOLD`;
  /** @type {(label: string, ending: string, content: () => Blob | Promise<Blob>) => Child} */
  const offer = (label, ending, content) => button(label, async () => download(`${stem}-${ending}`, await content()));
  const json = () =>
    new Blob([JSON.stringify(plan, (field, value) => (field.startsWith("exported_") ? undefined : value))]);
  const { exported_network, exported_runs, exported_loads, set_points } = plan;
  return [
    set_points && !plan.keep_controls && offer("Sheet", "set-points.csv", () => new Blob([set_points.sheet])),
    exported_network.length > 0 &&
      offer("EPANET file", set_points ? "set-points.inp" : "plan.inp", () => networkFile(plan)),
    // Under set-points the runs are only an outcome, and must not be taken for a timetable.
    !set_points && exported_runs.length > 0 && offer("Runs", "runs.csv", () => joined(exported_runs)),
    exported_loads.length > 0 && offer("Loads", "loads.csv", () => joined(exported_loads)),
    offer("JSON", "plan.json", json),
  ];
}

/** @param {Api.Plan} plan */
async function networkFile(plan) {
  const file = joined(plan.exported_network);
  if (doesHold(plan)) return file;
  // The comment is in ASCII, which suits any encoding that EPANET reads, and goes after a byte order mark.
  const start = new Uint8Array(await file.slice(0, 3).arrayBuffer()).join() === "239,187,191" ? 3 : 0;
  const comment = `; THIS PLAN DOES NOT HOLD. Limits that it breaks: ${plan.breaches.length}\r\n`;
  return new Blob([file.slice(0, start), comment, file.slice(start)]);
}
