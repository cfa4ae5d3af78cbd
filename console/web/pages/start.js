// The first visit: from files to a plan.

import { Draft } from "../edit/draft.js";
import { Activity, failure } from "../lib/activity.js";
import { button, fill, h } from "../lib/dom.js";
import { asNetwork, epanetField } from "../lib/epanet.js";
import { example, openFile } from "../lib/files.js";
import { count } from "../lib/format.js";
import { filePicker, folded, form, pressGuard } from "../lib/forms.js";
import { latestOnly, randomHex, solve } from "../lib/jobs.js";
import { recall } from "../lib/memory.js";
import { patch } from "../lib/patch.js";
import { card, warnings } from "../views/parts.js";
import { pricesView } from "../views/prices.js";
import { submitFleet } from "./fleet-districts.js";
import { sharedFields } from "./fleet-shared.js";
import { carbonFields } from "./plan-carbon.js";
import { newInputs, startPlan } from "./plan-inputs.js";
import { optionFields, proofField } from "./plan-options.js";
import { priceFields, priceRequest } from "./price-fields.js";

/** Those of `examples/wells.toml`, as the form holds them, so that they can be changed. @type {Limits} */
const WELLS_LIMITS = { quality: { nitrate: { max: 45 }, age: { max_age_h: 120 } } };

/** The files and fields stay while the user is on other pages. @type {StartForm | undefined} */
let start;

/** @type {Page} */
export async function startPage(root, _, signal) {
  const own = (start ??= new StartForm());
  const guard = pressGuard();
  const drop = h(
    "div",
    { class: "drop" },
    h("p", {}, h("strong", {}, "Drop an EPANET .inp file and a price file here")),
    h("p", { class: "muted" }, "Several networks are planned as a fleet."),
    h(
      "div",
      { class: "row" },
      filePicker("Choose files", (files) => own.choose(files), { multiple: true }),
      button(
        "Plan the example town",
        guard(() => own.planExample("town.inp")),
        { class: "primary" },
      ),
      button(
        "Plan the example wells",
        guard(() => own.planExample("wells.inp", WELLS_LIMITS)),
      ),
    ),
  );
  const drag = (/** @type {DragEvent} */ event) => {
    event.preventDefault();
    drop.classList.toggle("over", event.type === "dragover");
    if (event.type === "drop") own.choose(Array.from(event.dataTransfer?.files ?? []));
  };
  for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) addEventListener(type, drag, { signal });

  const promise =
    "Give qanat a network and its electricity prices. It finds the cheapest way to run the pumps within the limits that you keep today, and simulates the plan in full before you see it.";
  const welcome = h(
    "header",
    { class: "welcome" },
    h("h1", {}, "The cheapest pump plan that holds"),
    h("p", { class: "muted" }, promise),
  );
  fill(root, h("div", { class: "narrow stack" }, welcome, drop, own.element));
  own.visit(signal);
}

class StartForm {
  #activity = new Activity();
  #pricing = new Activity();
  #options = optionFields();
  #reading = priceFields();
  #carbon = carbonFields();
  #proof = proofField();
  #shared = sharedFields();
  #files = h("div");
  #version = h("div");
  #buttons = h("div", { class: "row" });
  #notes = h("div");
  #preview = h("div", { class: "stack" });
  #form = form(
    () =>
      this.#activity.run(
        "Submitting",
        () => this.#plan(),
        (error) => this.#explain(error),
      ),
    this.#files,
    this.#reading.element,
    h("div", { class: "two" }, this.#options.start, this.#options.hours),
    this.#options.setPoints,
    this.#options.asToday,
    this.#shared.element,
    folded("More options", this.#options.more, this.#proof.element, this.#carbon.element, this.#version),
    this.#buttons,
  );
  #chosen = h(
    "div",
    { class: "stack chosen", hidden: true },
    card("", this.#form),
    this.#pricing.element,
    this.#notes,
    this.#preview,
  );
  element = h("div", { class: "stack" }, this.#activity.element, this.#chosen);
  /** @type {OpenFile[]} */
  #networks = [];
  /** @type {OpenFile[]} */
  #tariffs = [];
  /** The one network, once it has been read without a fault. @type {Api.Description | undefined} */
  #description;
  /** The request that the preview is of. */
  #previewed = "";
  /** A fleet that was sent only in part, which another press completes. @type {{request: string, group: string} | undefined} */
  #unfinished;
  #signal = AbortSignal.abort();
  #nextNetwork = latestOnly(this.#signal);
  #nextPrices = latestOnly(this.#signal);

  constructor() {
    this.#form.addEventListener("change", () => this.#showPrices());
    this.#options.setPoints.addEventListener("change", () => this.#show());
  }

  /** @param {AbortSignal} signal */
  visit(signal) {
    [this.#signal, this.#nextNetwork, this.#nextPrices, this.#previewed] = [
      signal,
      latestOnly(signal),
      latestOnly(signal),
      "",
    ];
    fill(
      this.#version,
      epanetField(() => this.choose([])),
    );
    if (!this.#chosen.hidden) this.choose([]);
  }

  /** @param {File[]} files */
  choose(files) {
    return this.#activity.run(
      "Reading",
      () => this.#take(files),
      (error) => this.#explain(error),
    );
  }

  /** Under the default options, whatever the form holds from other files. @param {string} file @param {Limits} [limits] */
  planExample(file, limits) {
    return this.#activity.run("Submitting", async () => {
      const [network, tariff] = await Promise.all(
        [file, "three-band.csv"].map(async (name) => openFile(name, await example(name))),
      );
      offerToEditor(network);
      await startPlan(
        { network: asNetwork(network.input), tariffs: [tariff.input], options: { as_today: true } },
        this.#signal,
        limits,
      );
    });
  }

  /** @param {unknown} error */
  #explain(error) {
    return failure(error, [...this.#networks, ...this.#tariffs]);
  }

  /** @param {File[]} files */
  async #take(files) {
    // Until these files are read, a press would plan the ones before.
    this.#buttons.inert = true;
    const opened = [];
    try {
      for (const file of files) opened.push(await openFile(file.name, file));
    } finally {
      this.#buttons.inert = false;
    }
    const isNetwork = (/** @type {OpenFile} */ file) =>
      /\.inp$/i.test(file.name) || /^\s*\[JUNCTIONS?\]/im.test(file.text);
    if (opened.some(isNetwork)) this.#networks = opened.filter(isNetwork);
    if (!opened.every(isNetwork)) this.#tariffs = opened.filter((file) => !isNetwork(file));
    const signal = this.#nextNetwork();
    this.#description = undefined;
    this.#showFiles();
    if (this.#networks.length !== 1) return;
    this.#description = await solve("describe", { network: asNetwork(this.#networks[0].input) }, signal);
    this.#show();
  }

  #showFiles() {
    this.#chosen.hidden = false;
    this.#reading.show(this.#tariffs);
    this.#show();
    this.#showPrices();
  }

  #show() {
    const [networks, tariffs, network] = [this.#networks, this.#tariffs, this.#description];
    const isFleet = networks.length > 1;
    this.#shared.show(isFleet && !this.#options.wantsSetPoints());
    this.#proof.element.hidden = this.#options.wantsSetPoints();
    const names = (/** @type {OpenFile[]} */ files) =>
      files.length > 3 ? count(files.length, "file") : files.map((file) => file.name).join(", ");
    const size = network && ` · ${count(network.nodes.length, "node")}, ${count(network.links.length, "link")}`;
    const dropPrices = () => {
      this.#tariffs = [];
      this.#showFiles();
    };
    const toMap = () => Draft.open("network", networks[0].name, networks[0].text) && (location.hash = "#/network");
    patch(
      this.#files,
      h(
        "dl",
        { class: "pairs" },
        h("dt", {}, isFleet ? "Districts" : "Network"),
        h("dd", {}, names(networks) || "Add an .inp file", h("span", { class: "muted" }, size)),
        h("dt", {}, "Prices"),
        h(
          "dd",
          {},
          names(tariffs) || "Those in the network’s file",
          tariffs.length > 0 && button("Remove", dropPrices, { class: "quiet" }),
        ),
      ),
    );
    patch(
      this.#buttons,
      h(
        "button",
        { class: "primary", disabled: !network && !isFleet },
        isFleet
          ? `Plan ${networks.length} districts`
          : this.#options.wantsSetPoints()
            ? "Find set-points"
            : "Plan the day",
      ),
      network && button("See the map", toMap),
    );
    fill(this.#notes, network && warnings(network.warnings));
  }

  /** What the plans of all the networks have in common. */
  #planning() {
    const prove = (this.#proof.input.checked && !this.#options.wantsSetPoints()) || undefined;
    return {
      tariffs: this.#tariffs.map((file) => file.input),
      carbon: this.#carbon.file.input,
      options: { ...this.#options.read(), ...this.#reading.read(), ...this.#carbon.options(), prove },
    };
  }

  #showPrices() {
    const request = this.#form.checkValidity() ? priceRequest(this.#planning()) : undefined;
    if (JSON.stringify(request ?? null) === this.#previewed) return;
    const signal = this.#nextPrices();
    this.#previewed = JSON.stringify(request ?? null);
    this.#preview.classList.add("stale");
    const show = (/** @type {Child} */ view) => fill(this.#preview, view).classList.remove("stale");
    const work = async () => show(request && pricesView(await solve("tariff", request, signal)));
    this.#pricing.run("Reading the prices", work, (error) => (show(undefined), this.#explain(error)));
  }

  async #plan() {
    await Promise.all([this.#carbon.file.pending, this.#shared.file.pending]);
    const [networks, signal, common] = [this.#networks, this.#signal, this.#planning()];
    const prices = priceRequest(common);
    // A fault in the prices is best told here, beside their fields, and once.
    if (prices) await solve("tariff", prices, signal).catch((error) => (this.#pricing.clear(), Promise.reject(error)));
    const requests = networks.map(({ input }) => ({ ...common, network: asNetwork(input) }));
    if (networks.length > 1) return this.#planFleet(requests);
    offerToEditor(networks[0]);
    await startPlan(requests[0], signal);
  }

  /** @param {DeepPartial<Api.ScheduleRequest>[]} requests */
  async #planFleet(requests) {
    const [signal, names] = [this.#signal, new Set()];
    // A name stands for one district.
    const districts = requests.map(newInputs).map((inputs) => {
      let name = inputs.name;
      for (let copy = 2; names.has(name); copy++) name = `${inputs.name} (${copy})`;
      names.add(name);
      return { ...inputs, name };
    });
    const shared = this.#shared.read([...names]);
    const request = JSON.stringify([requests, shared]);
    if (this.#unfinished?.request !== request)
      this.#unfinished = { request, group: `fleet-${new Date().toISOString().slice(0, 16)}-${randomHex(3)}` };
    const { group } = this.#unfinished;
    await submitFleet(group, { districts, shared }, signal);
    this.#unfinished = undefined;
    if (!signal.aborted) location.hash = `#/fleet/${group}`;
  }
}

/** Puts a network on the Network page, unless that has edits to lose. @param {OpenFile} network */
function offerToEditor({ name, text }) {
  if (!recall("network.unsaved") && Draft.current("network")?.text !== text) Draft.open("network", name, text);
}
