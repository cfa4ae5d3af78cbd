// A pump station's file, and the units to run.

import { Activity, failure } from "../lib/activity.js";
import { button, fill, h } from "../lib/dom.js";
import { example, openFile } from "../lib/files.js";
import { filePicker } from "../lib/forms.js";
import { latestOnly, solve } from "../lib/jobs.js";
import { card, heading } from "../views/parts.js";
import { dispatchView } from "../views/station.js";

/** It is solved again when the user comes back. @type {File | undefined} */
let lastFile;

/** @type {Page} */
export async function stationPage(root, _, signal) {
  const [activity, view, next] = [new Activity(), h("div", { class: "stack" }), latestOnly(signal)];
  /** @type {OpenFile[]} */
  let files = [];
  const open = (/** @type {File | Promise<File>} */ chosen) =>
    activity.run(
      "Solving",
      async () => {
        const [file, own] = [await chosen, next()];
        fill(view);
        lastFile = new File([await file.arrayBuffer()], file.name);
        files = [await openFile(file.name, file)];
        fill(
          view,
          h("h2", {}, file.name),
          dispatchView(await solve("dispatch", { station: files[0].input }, own)).body,
        );
      },
      (error) => failure(error, files),
    );
  fill(
    view,
    card(
      "",
      h(
        "p",
        { class: "muted" },
        "Open a station’s file, in JSON or TOML: its units’ curves, the levels of its pools, and the flow to deliver.",
      ),
    ),
  );
  const actions = [
    filePicker("Open a file", ([file]) => open(file)),
    button("Example station", () => open(example("station.toml"))),
  ];
  fill(
    root,
    heading("Station", "The units, blade angles and speeds that take least power", actions),
    activity.element,
    view,
  );
  if (lastFile) open(lastFile);
}
