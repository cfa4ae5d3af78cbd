// A network on the map, with the problems to solve on it, its editor and its revisions.

import { Draft } from "../edit/draft.js";
import { elementPanel, lineField } from "../edit/element.js";
import { entries } from "../edit/inp.js";
import { revisionsPanel, savedNames } from "../edit/revisions.js";
import { Activity, failure } from "../lib/activity.js";
import { ApiError } from "../lib/api.js";
import { button, fill, h } from "../lib/dom.js";
import { asNetwork, epanetField } from "../lib/epanet.js";
import { download, example, openFile, stem, textOf } from "../lib/files.js";
import { filePicker, tabs, watchTyping } from "../lib/forms.js";
import { latestOnly, solve } from "../lib/jobs.js";
import { afterClick } from "../lib/pointer.js";
import { NetworkMap } from "../map/map.js";
import { card, heading } from "../views/parts.js";
import { simulationView } from "../views/simulation.js";
import { problemsPanel } from "./network-problems.js";

/** @type {Page} */
export async function networkPage(root, _, signal) {
  const [activity, next] = [new Activity(), latestOnly(signal)];
  const open = (/** @type {File | Promise<File>} */ chosen) =>
    activity.run("Reading", async () => {
      const file = await chosen;
      if (Draft.open("network", file.name, await textOf(file))) await show();
    });
  const show = async () => {
    const [draft, openers] = [
      Draft.current("network"),
      [await savedNames("network", open), filePicker("Open a file", ([file]) => open(file))],
    ];
    if (draft) return void new NetworkEditor(root, draft, [openers], activity, next());
    const advice = card(
      "",
      h(
        "p",
        { class: "muted" },
        "Open an EPANET .inp file to see it on the map, edit it, and solve any of qanat’s problems on it.",
      ),
    );
    fill(
      root,
      heading(
        "Network",
        "No network is open.",
        openers,
        button("Example town", () => open(example("town.inp"))),
      ),
      activity.element,
      advice,
    );
  };
  await show();
}

class NetworkEditor {
  #head = h("div");
  #stage = h("div");
  #comparison = h("div");
  #result = h("div", { class: "stack" });
  #solving = h("div");
  #editing = h("div", { class: "stack" });
  #isTyping = watchTyping(this.#editing, () => this.#drawEditor());
  /** @type {NetworkMap | undefined} */
  #map;
  /** The text that the map shows, as a job's input. Unset while it has faults. @type {Api.Input | undefined} */
  #input;
  #draft;
  #openers;
  #activity;
  #next;
  #nextPanel;

  /** @param {HTMLElement} root @param {Draft} draft @param {Child} openers @param {Activity} activity @param {AbortSignal} signal */
  constructor(root, draft, openers, activity, signal) {
    this.#draft = draft;
    this.#openers = openers;
    this.#activity = activity;
    this.#next = latestOnly(signal);
    this.#nextPanel = latestOnly(signal);
    const revisions = () =>
      revisionsPanel(
        draft,
        async (file) => entries(await textOf(file)),
        this.#comparison,
        () => this.#drawHead(),
      );
    const panels = tabs({ Solve: () => this.#solving, Edit: () => this.#editing, Revisions: revisions }, () =>
      this.#drawEditor(),
    );
    const results = h("div", { class: "stack" }, activity.element, this.#comparison, this.#result);
    fill(
      root,
      this.#head,
      h(
        "div",
        { class: "split editor" },
        h("div", { class: "stack" }, this.#stage, results),
        h(
          "aside",
          {},
          card(
            "",
            panels,
            epanetField(() => this.#read()),
          ),
        ),
      ),
    );
    addEventListener("keydown", (event) => draft.hear(event), { signal });
    draft.onChange = () => this.#read();
    draft.onError = (error) => fill(activity.element, failure(error));
    this.#read();
  }

  #drawHead() {
    const draft = this.#draft;
    const save = button("Download", () =>
      draft.pending.then(() => download(`${stem(draft.name)}.inp`, new Blob([draft.text]))),
    );
    fill(
      this.#head,
      heading(
        stem(draft.name),
        draft.isSaved ? "Network" : "Network, with edits that are not saved",
        draft.buttons(),
        save,
        this.#openers,
      ),
    );
  }

  async #drawEditor() {
    if (!this.#map) return;
    const signal = this.#nextPanel();
    await this.#draft.pending;
    if (signal.aborted) return;
    const panel = await elementPanel(this.#draft, this.#map, () => this.#drawEditor()).catch(failure);
    afterClick(() => signal.aborted || this.#isTyping() || fill(this.#editing, panel));
  }

  /** Checks the text as it now is, and simulates it. */
  #read() {
    const [draft, signal] = [this.#draft, this.#next()];
    this.#input = undefined;
    this.#drawHead();
    this.#drawEditor();
    fill(this.#comparison);
    this.#result.classList.add("stale");
    this.#solving.inert = true;
    const explain = (/** @type {unknown} */ error) => {
      const lines = error instanceof ApiError ? error.diagnostics.map((it) => it.line).filter((line) => line > 0) : [];
      const fields = [...new Set(lines)]
        .slice(0, 5)
        .map((line) => lineField(draft, line, `Line ${line}. Rewrite it, or empty it to remove it.`));
      fill(this.#result, fields.length > 0 && card("", fields)).classList.remove("stale");
      this.#map?.setLayers([]);
      this.#activity.element.scrollIntoView({ block: "center" });
      return failure(error);
    };
    this.#activity.run(
      "Checking",
      async () => {
        const network = asNetwork((await openFile(draft.name, new Blob([draft.text]))).input);
        this.#showNetwork(await solve("describe", { network }, signal));
        [this.#input, this.#solving.inert] = [network, false];
        const map = /** @type {NetworkMap} */ (this.#map);
        this.#showResult(simulationView(await solve("simulate", { network }, signal), map.scene.network));
      },
      explain,
    );
  }

  /** @param {Api.Description} network */
  #showNetwork(network) {
    if (this.#map) this.#map.setNetwork(network);
    else {
      this.#map = new NetworkMap(network, []);
      this.#map.onSelect = () => this.#drawEditor();
      fill(this.#stage, this.#map.element);
      fill(
        this.#solving,
        problemsPanel(network.units, (problem) => this.#solve(problem)),
      );
      this.#drawEditor();
    }
  }

  /** @param {import("./network-problems.js").Solver} problem */
  #solve(problem) {
    const [input, map] = [this.#input, this.#map];
    if (!input || !map) return;
    const signal = this.#next();
    fill(this.#result);
    this.#activity.run("Solving", async (onChange) => {
      const view = await problem({
        network: input,
        description: map.scene.network,
        run: (kind, request) => solve(kind, request, signal, onChange),
      });
      if (view) this.#showResult(view);
    });
  }

  /** @param {View} view */
  #showResult({ body, layers }) {
    fill(this.#result, body).classList.remove("stale");
    if (layers) this.#map?.setLayers(layers);
  }
}
