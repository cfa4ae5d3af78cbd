// The first visit: from files to a plan.

import { Draft } from "../edit/draft.js";
import { Activity, failure } from "../lib/activity.js";
import { button, fill, h } from "../lib/dom.js";
import { asNetwork, epanetField } from "../lib/epanet.js";
import { example, openFile, stem } from "../lib/files.js";
import { count } from "../lib/format.js";
import { filePicker, folded } from "../lib/forms.js";
import { solve, submit } from "../lib/jobs.js";
import { recall } from "../lib/memory.js";
import { card, warnings } from "../views/parts.js";
import { optionFields } from "./plan-options.js";
import { startPlan } from "./plan.js";
import { priceFields } from "./price-fields.js";

/** @type {Page} */
export async function startPage(root, _, signal) {
  /** @type {OpenFile[][]} */
  let [networks, tariffs] = [[], []];
  const [activity, chosen, fields] = [new Activity(), h("div", { class: "stack" }), optionFields()];
  const reading = priceFields();
  const explain = (/** @type {unknown} */ error) => failure(error, [...networks, ...tariffs]);

  /** @param {File[]} files */
  const take = async (files) => {
    const opened = [];
    for (const file of files) opened.push(await openFile(file.name, file));
    const isNetwork = (/** @type {OpenFile} */ file) =>
      /\.inp$/i.test(file.name) || /^\s*\[JUNCTIONS?\]/im.test(file.text);
    if (opened.some(isNetwork)) networks = opened.filter(isNetwork);
    if (!opened.every(isNetwork)) tariffs = opened.filter((file) => !isNetwork(file));
    show();
    if (networks.length !== 1) return;
    /** @type {Api.Description} */
    const network = await solve("describe", { network: asNetwork(networks[0].input) }, signal);
    show(network);
  };
  const choose = (/** @type {File[]} */ files) => activity.run("Reading", () => take(files), explain);

  const plan = async () => {
    const [options, inputs] = [{ ...fields.read(), ...reading.read() }, tariffs.map((file) => file.input)];
    if (inputs.length > 0) {
      const [[tariff, ...more_tariffs], [area, ...more_areas]] = [inputs, options.areas];
      const { horizon, price_mappings } = options;
      await solve("tariff", { tariff, more_tariffs, options: { horizon, area, more_areas, price_mappings } }, signal);
    }
    const common = { tariffs: inputs, options };
    if (networks.length > 1) return planFleet(networks, common);
    if (!recall("network.unsaved")) Draft.open("network", networks[0].name, networks[0].text);
    await startPlan({ ...common, network: asNetwork(networks[0].input) });
  };
  const tryExample = async () => {
    [networks, tariffs] = [[], []];
    await take(await Promise.all(["town.inp", "three-band.csv"].map(example)));
    await plan();
  };

  /** @param {Api.Description} [network] */
  function show(network) {
    const names = (/** @type {OpenFile[]} */ files) =>
      files.length > 3 ? count(files.length, "file") : files.map((file) => file.name).join(", ");
    const size =
      network &&
      h(
        "span",
        { class: "muted" },
        ` · ${count(network.nodes.length, "node")}, ${count(network.links.length, "link")}`,
      );
    drop.querySelector(".primary")?.classList.remove("primary");
    const isFleet = networks.length > 1;
    const toMap = () => Draft.open("network", networks[0].name, networks[0].text) && (location.hash = "#/network");
    const dropPrices = () => {
      tariffs = [];
      show(network);
    };
    reading.show(tariffs);
    fill(
      chosen,
      card(
        "",
        h(
          "dl",
          { class: "pairs" },
          h("dt", {}, isFleet ? "Districts" : "Network"),
          h("dd", {}, names(networks) || "Add an .inp file", size),
          h("dt", {}, "Prices"),
          h(
            "dd",
            {},
            names(tariffs) || "Those in the network’s file",
            tariffs.length > 0 && button("Remove", dropPrices, { class: "quiet" }),
          ),
        ),
        reading.element,
        fields.start,
        fields.asToday,
        folded(
          "More options",
          fields.more,
          epanetField(() => choose([])),
        ),
        h(
          "div",
          { class: "row" },
          button(
            isFleet ? `Plan ${networks.length} districts` : "Plan the day",
            () => activity.run("Submitting", plan, explain),
            { class: "primary", disabled: !network && !isFleet },
          ),
          network && button("See the map", toMap),
        ),
      ),
      network && warnings(network.warnings),
    );
  }

  const drop = h(
    "div",
    { class: "drop" },
    h("p", {}, h("strong", {}, "Drop an EPANET .inp file and a price file here")),
    h("p", { class: "muted" }, "Several networks are planned as a fleet."),
    h(
      "div",
      { class: "row" },
      filePicker("Choose files", choose, true),
      button("Plan the example town", () => activity.run("Reading", tryExample, explain), { class: "primary" }),
    ),
  );
  const drag = (/** @type {DragEvent} */ event) => {
    event.preventDefault();
    drop.classList.toggle("over", event.type === "dragover");
    if (event.type === "drop") choose(Array.from(event.dataTransfer?.files ?? []));
  };
  for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) addEventListener(type, drag, { signal });

  const promise =
    "Give qanat a network and its electricity prices. It finds the cheapest way to run the pumps within the limits that you keep today, and simulates the plan in full before you see it.";
  fill(
    root,
    h(
      "div",
      { class: "narrow stack" },
      h(
        "header",
        { class: "welcome" },
        h("h1", {}, "The cheapest pump plan that holds"),
        h("p", { class: "muted" }, promise),
      ),
      drop,
      activity.element,
      chosen,
    ),
  );
}

/** @param {OpenFile[]} networks @param {DeepPartial<Api.ScheduleRequest>} common */
async function planFleet(networks, common) {
  const group = `fleet-${new Date().toISOString().slice(0, 19)}`;
  for (const { name, input } of networks)
    await submit("schedule", { ...common, network: asNetwork(input), job: { group, name: stem(name) } });
  location.hash = `#/fleet/${group}`;
}
