// A network on the map, with the problems to solve on it, its editor and its revisions.

import { Draft } from "../edit/draft.js";
import { ElementPanel, lineField } from "../edit/element.js";
import { draftHeading } from "../edit/heading.js";
import { entries } from "../edit/inp.js";
import { openers } from "../edit/openers.js";
import { RevisionsPanel } from "../edit/revisions.js";
import { Activity, failure } from "../lib/activity.js";
import { ApiError } from "../lib/api.js";
import { button, fill, h } from "../lib/dom.js";
import { asNetwork, epanetField } from "../lib/epanet.js";
import { example, openFile, textOf } from "../lib/files.js";
import { tabs } from "../lib/forms.js";
import { latestOnly, solve } from "../lib/jobs.js";
import { patch } from "../lib/patch.js";
import { NetworkMap } from "../map/map.js";
import { card, heading } from "../views/parts.js";
import { simulationView } from "../views/simulation.js";
import { problemsPanel } from "./network-problems.js";
import { earlierComparison } from "./network-variants.js";

const MAX_FAULTY_LINES = 5;

/** @type {Page} */
export async function networkPage(root, tab, signal) {
  const [activity, next] = [new Activity(), latestOnly(signal)];
  const show = () => {
    const draft = Draft.current("network");
    if (draft) return void new NetworkEditor(root, draft, opening, activity, next(), tab);
    const advice = "Open an EPANET .inp file to see it on the map, edit it, and solve any of qanat’s problems on it.";
    const examples = ["town", "wells"].map((name) =>
      button(`Example ${name}`, () => opening.openFile(example(`${name}.inp`))),
    );
    fill(
      root,
      heading("Network", "No network is open.", opening.elements, examples),
      activity.element,
      card("", h("p", { class: "muted" }, advice)),
    );
  };
  const opening = openers("network", textOf, activity, show, signal);
  show();
}

class NetworkEditor {
  #stage = h("div");
  #faults = h("div");
  #differences = h("div");
  #result = h("div", { class: "stack" });
  #solving = h("div");
  #editing = h("div");
  /** @type {NetworkMap | undefined} */
  #map;
  /** @type {ElementPanel | undefined} */
  #panel;
  /** Those that the problems' forms are in. */
  #units = "";
  /** The draft as a job's input, once the map shows it. Nothing if it has faults. @type {Promise<Api.Input | undefined>} */
  #input = Promise.resolve(undefined);
  #draft;
  #head;
  #activity;
  #signal;
  #next;

  /**
   * @param {HTMLElement} root
   * @param {Draft} draft
   * @param {ReturnType<typeof openers>} opening
   * @param {Activity} activity
   * @param {AbortSignal} signal
   * @param {string} tab The panel to open at.
   */
  constructor(root, draft, opening, activity, signal, tab) {
    this.#draft = draft;
    this.#activity = activity;
    this.#signal = signal;
    this.#next = latestOnly(signal);
    this.#head = draftHeading(draft, "Network", "inp", opening.elements);
    const onSaved = () => (this.#head.draw(), opening.refresh());
    const revisions = () =>
      new RevisionsPanel(draft, { textOf, entriesOf: entries, output: this.#differences, onSaved }).element;
    const panels = tabs(
      { Solve: () => this.#solving, Edit: () => this.#editing, Revisions: revisions },
      () => this.#panel?.stopDrawing(),
      tab,
    );
    const results = h("div", { class: "stack" }, activity.element, this.#faults, this.#differences, this.#result);
    const side = h(
      "aside",
      { class: "stack" },
      card("", panels),
      card(
        "",
        epanetField(() => this.#read()),
      ),
    );
    fill(
      root,
      this.#head.element,
      h("div", { class: "split editor" }, h("div", { class: "stack" }, this.#stage, results), side),
    );
    addEventListener("keydown", (event) => draft.hear(event), { signal });
    draft.onChange = () => signal.aborted || this.#read();
    draft.onError = (error) => activity.run("Editing", () => Promise.reject(error));
    this.#read();
  }

  /** Checks the text as it now is, and simulates it. */
  #read() {
    const [{ name, text }, signal] = [this.#draft, this.#next()];
    this.#head.draw();
    this.#panel?.refresh();
    this.#map?.holdHeights(Boolean(this.#map.scene.selected));
    fill(this.#differences);
    this.#result.classList.add("stale");
    const describe = async (/** @type {(job: Api.Job) => void} */ onJob) => {
      const network = asNetwork((await openFile(name, new Blob([text]))).input);
      this.#showNetwork(await solve("describe", { network }, signal, onJob));
      return network;
    };
    const work = async (/** @type {(job: Api.Job) => void} */ onJob) => {
      const described = describe(onJob);
      this.#input = described.catch(() => undefined);
      const [network, map] = [await described, /** @type {NetworkMap} */ (this.#map)];
      const view = simulationView(await solve("simulate", { network }, signal, onJob), map.scene.network);
      this.#showResult(view);
      const resume = earlierComparison(network);
      if (resume)
        this.#solve(resume, { ...view, body: [h("h2", {}, "The network under its own controls"), view.body] });
    };
    this.#activity.run("Checking", work, (error) => this.#explain(error, text));
  }

  /** Offers the faulty lines for mending. @param {unknown} error @param {string} text */
  #explain(error, text) {
    const lines = error instanceof ApiError ? error.diagnostics.map((it) => it.line).filter((line) => line > 0) : [];
    const fields = [...new Set(lines)]
      .slice(0, MAX_FAULTY_LINES)
      .map((line) => lineField(this.#draft, text, line, `Line ${line}. Rewrite it, or empty it to remove it.`));
    patch(this.#faults, fields.length > 0 && card("", fields));
    this.#solving.inert = fields.length > 0;
    this.#showResult({ body: undefined });
    return failure(error);
  }

  /** @param {Api.Description} network */
  #showNetwork(network) {
    fill(this.#faults);
    this.#solving.inert = false;
    if (this.#units !== JSON.stringify(network.units)) {
      this.#units = JSON.stringify(network.units);
      fill(
        this.#solving,
        problemsPanel(network.units, (problem) => this.#solve(problem)),
      );
    }
    if (this.#map) return this.#map.setNetwork(network);
    this.#map = new NetworkMap(network, []);
    this.#panel = new ElementPanel(this.#draft, this.#map, this.#signal);
    fill(this.#stage, this.#map.element);
    fill(this.#editing, this.#panel.element);
  }

  /** @param {import("./network-problems.js").Solver} problem @param {View} [below] It stays, under the answer. */
  async #solve(problem, below = { body: undefined }) {
    await this.#draft.pending;
    const [network, map] = [await this.#input, this.#map];
    if (!network || !map) return this.#read();
    const signal = this.#next();
    map.holdHeights(false);
    // What an earlier answer put on the map must not be taken for this one's.
    this.#showResult(below);
    fill(this.#differences);
    await this.#activity.run("Solving", async (onJob, report) => {
      const run = /** @type {import("./network-problems.js").Task["run"]} */ (
        (kind, request) => solve(kind, request, signal, onJob)
      );
      const view = await problem({ network, description: map.scene.network, run, report, signal });
      if (view && !signal.aborted)
        this.#showResult({ body: [view.body, below.body], layers: view.layers ?? below.layers });
    });
  }

  /** @param {View} view */
  #showResult({ body, layers = [] }) {
    fill(this.#result, body).classList.remove("stale");
    this.#map?.setLayers(layers);
  }
}
