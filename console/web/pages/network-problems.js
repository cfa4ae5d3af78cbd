// The problems that can be solved on a network, and what each asks for.

import { button, fill, h } from "../lib/dom.js";
import { download } from "../lib/download.js";
import { joined, openFile } from "../lib/files.js";
import { checkbox, choice, field, folded, form, numberIn, numberInput, standsFor } from "../lib/forms.js";
import { diagnosisView, sizingView, zoningView } from "../views/design.js";
import { checkView, riskView, simulationView } from "../views/simulation.js";
import { compare } from "./network-variants.js";
import { startPlan } from "./plan-inputs.js";
import { optionFields } from "./plan-options.js";
import { priceFields, priceRequest } from "./price-fields.js";

/**
 * @typedef {object} Task
 * @property {Api.Input} network
 * @property {Api.Description} description
 * @property {<T>(kind: import("../lib/jobs.js").JobKind, request: object) => Promise<T>} run
 * @property {(progress: import("../lib/activity.js").Progress) => void} report
 * @property {AbortSignal} signal
 */
/** @typedef {(task: Task) => Promise<View | void>} Solver */
/** @typedef {{about: string, fields?: () => Child, solve: Solver}} Problem */

const USUAL_PRESSURE_M = 20;
/** @type {[Api.QualityKind | "", string][]} */
const QUALITY_KINDS = [
  ["", "None"],
  ["QUALITY_KIND_AGE", "The water’s age"],
  ["QUALITY_KIND_CHEMICAL", "The file’s chemical"],
  ["QUALITY_KIND_TRACE", "The share from a node"],
];

/** @param {Api.Units} units @param {(solve: Solver) => unknown} onSolve */
export function problemsPanel(units, onSolve) {
  const [all, body] = [problems(units), h("div")];
  // Each is made once, so that what was typed or chosen stays while another is solved.
  const made = /** @type {Record<string, Problem>} */ ({});
  const show = (/** @type {string} */ name) => {
    const { about, fields, solve } = (made[name] ??= all[name]());
    fill(
      body,
      form(
        () => onSolve(solve),
        h("p", { class: "hint" }, about),
        fields?.(),
        h("div", {}, h("button", { class: "primary" }, "Solve")),
      ),
    );
  };
  show("Simulation");
  return h(
    "div",
    { class: "stack" },
    field(
      "Problem",
      choice(
        Object.keys(all).map((name) => [name, name]),
        "Simulation",
        show,
      ),
    ),
    body,
  );
}

/** @param {Api.Units} units @returns {Record<string, () => Problem>} */
function problems({ pressure: unit }) {
  const pressure = numberInput(Number((USUAL_PRESSURE_M / unit.size).toPrecision(3)), {
    required: true,
    min: 0,
    ...standsFor("--min-pressure"),
  });
  const [pressureField, least] = [
    field(`Least pressure, ${unit.symbol}`, pressure),
    () => numberIn(pressure, unit.size),
  ];
  const two = (/** @type {Child[]} */ ...fields) => h("div", { class: "two" }, fields);
  const ages = h("input", { type: "file" });
  const [agesField, aged] = [field("Pipes’ ages in CSV, if known", ages), async () => (await uploads(ages))[0]];
  return {
    Simulation: () => {
      const quality = qualityChoice();
      return {
        about: "Pressures, flows and energy under the file’s own controls.",
        fields: () => quality.fields,
        solve: async ({ network, description, run }) =>
          simulationView(await run("simulate", { network, options: quality.options() }), description),
      };
    },
    Check: () => ({
      about: "Faults in the model: cut-off consumers, idle pumps, tanks that empty, and more.",
      solve: async ({ network, run }) => checkView(await run("check", { network })),
    }),
    "Pump plan": () => {
      const prices = pricing();
      return {
        about: "The cheapest plan that holds. Without a price file, at the network’s own prices.",
        fields: () => prices.fields,
        solve: async ({ network, run, signal }) => {
          const planning = await prices.planning();
          const request = priceRequest(planning);
          // The plan's page has no fields with which to mend a fault in the prices.
          if (request) await run("tariff", request);
          await startPlan({ network, ...planning }, signal);
        },
      };
    },
    Risk: () => {
      const [spread, together] = [
        numberInput(10, { required: true, min: 0, max: 100 }),
        numberInput(0.5, { required: true, min: 0, max: 1 }),
      ];
      const options = () => ({
        min_pressure_m: least(),
        uncertainty: { demand_cv: numberIn(spread, 0.01), demand_correlation: numberIn(together) },
      });
      return {
        about: "Where pressure is likely to fall short when demand is uncertain.",
        fields: () => two(field("Demand spread, %", spread), field("Correlation", together), pressureField),
        solve: async ({ network, description, run }) =>
          riskView(await run("risk", { network, options: options() }), description),
      };
    },
    Diagnosis: () => ({
      about: "The pipes that waste most energy, and those that most demand depends on.",
      fields: () => [two(pressureField), agesField],
      solve: async ({ network, description, run }) =>
        diagnosisView(
          await run("diagnose", { network, ages: await aged(), options: { min_pressure_m: least() } }),
          description,
        ),
    }),
    "Pressure zones": () => {
      const [valves, closures, inlets] = [4, 0, 2].map((value) =>
        numberInput(value, { required: true, min: 0, step: 1 }),
      );
      const options = () => ({
        min_pressure_m: least(),
        valves: numberIn(valves),
        closures: numberIn(closures),
        min_inlets: numberIn(inlets),
        export: true,
      });
      return {
        about: "Where new valves and closed pipes take away most excess pressure.",
        fields: () =>
          two(
            pressureField,
            field("Most valves", valves),
            field("Most closures", closures),
            field("Inlets to a zone", inlets),
          ),
        solve: async ({ network, description, run }) =>
          withExport(zoningView, await run("zone", { network, options: options() }), description, "zoned.inp"),
      };
    },
    "Pipe sizes": () => {
      const [brief, catalog] = [h("input", { type: "file", required: true }), h("input", { type: "file" })];
      return {
        about: "The cheapest pipes that keep the limits. A brief lists the pipes, the catalogue and the limits.",
        fields: () => [
          field("Brief, in JSON or TOML", brief),
          field("Catalogue, if the brief has none", catalog),
          agesField,
        ],
        solve: async ({ network, description, run }) => {
          const request = {
            network,
            brief: (await uploads(brief))[0],
            catalog: (await uploads(catalog))[0],
            ages: await aged(),
            options: { export: true },
          };
          return withExport(sizingView, await run("size", request), description, "sized.inp");
        },
      };
    },
    Upgrades: () => {
      const [study, others] = [
        h("input", { type: "file", required: true }),
        h("input", { type: "file", multiple: true }),
      ];
      const prices = pricing();
      return {
        about: "Variants of the network, each under its own best plan, ranked by their net present value.",
        fields: () => [
          field("Variants, in JSON or TOML", study),
          field("Files that the variants name", others),
          prices.fields,
        ],
        solve: async (task) => {
          const [file] = study.files ?? [];
          return compare(task, file, await opened(others), await prices.planning());
        },
      };
    },
  };
}

/**
 * @template {{exported_network: string[]}} T
 * @param {(found: T, network: Api.Description) => View} view
 * @param {T} found
 * @param {Api.Description} network
 * @param {string} name
 */
function withExport(view, found, network, name) {
  const { body, layers } = view(found, network);
  return {
    layers,
    body: [
      body,
      h(
        "div",
        {},
        button("Download the network with these changes", () => download(name, joined(found.exported_network))),
      ),
    ],
  };
}

function qualityChoice() {
  const node = h("input", { required: true, autocapitalize: "off", "data-phrase": "there is no node" });
  const settled = h("input", { type: "checkbox" });
  const [nodeField, settledField] = [
    field("Node to trace", node),
    checkbox("Settled", settled, "It starts from what it would settle to if the run were repeated."),
  ];
  const show = (/** @type {string} */ chosen) => {
    nodeField.hidden = node.disabled = chosen !== "QUALITY_KIND_TRACE";
    settledField.hidden = chosen === "";
  };
  const kind = choice(QUALITY_KINDS, "", show);
  show("");
  const quality = () => ({
    kind: kind.value,
    trace_node: node.disabled ? "" : node.value.trim(),
    settled: settled.checked,
  });
  return {
    fields: [field("Water quality", kind), nodeField, settledField],
    options: () => (kind.value ? { quality: quality() } : undefined),
  };
}

function pricing() {
  const [prices, options] = [h("input", { type: "file", multiple: true }), optionFields()];
  const reading = priceFields();
  prices.addEventListener("change", () => reading.show(Array.from(prices.files ?? [])));
  const more = folded("More options", options.more);
  return {
    fields: [field("Prices", prices), reading.element, options.start, options.hours, options.asToday, more],
    planning: async () => ({ tariffs: await uploads(prices), options: { ...options.read(), ...reading.read() } }),
  };
}

/** @param {HTMLInputElement} input */
function opened({ files }) {
  return Promise.all(Array.from(files ?? [], (file) => openFile(file.name, file)));
}

/** @param {HTMLInputElement} input */
async function uploads(input) {
  return (await opened(input)).map((it) => it.input);
}
