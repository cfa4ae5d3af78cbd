// A plan: shown, changed by hand and checked, or made again under other limits.

import { Activity, failure } from "../lib/activity.js";
import { isKind } from "../lib/api.js";
import { button, fill, h } from "../lib/dom.js";
import { download, inline, joined, stem } from "../lib/files.js";
import { clockOf, moment } from "../lib/format.js";
import { latestOnly, solve, submit } from "../lib/jobs.js";
import { recall, remember } from "../lib/memory.js";
import { NetworkMap } from "../map/map.js";
import { card, heading } from "../views/parts.js";
import { planChart } from "../views/plan-chart.js";
import { planSummary, planTables } from "../views/plan.js";
import { simulationLayers } from "../views/simulation.js";
import { exportedNetwork, findInputs, loadPlan, rememberInputs, requestFor } from "./plan-inputs.js";
import { settings } from "./plan-settings.js";

/** @typedef {import("./plan-inputs.js").PlanInputs} PlanInputs */

const DEFAULT_STEP_S = 900;
/** A run can be nudged several times before it is checked. */
const NUDGE_MS = 350;

/** Submits a search, and goes to its page. @param {DeepPartial<Api.ScheduleRequest>} request */
export async function startPlan(request) {
  const inputs = { request, limits: {} };
  location.hash = `#/plan/${rememberInputs(await submit("schedule", requestFor(inputs)), inputs)}`;
}

/** @type {Page} */
export async function planPage(root, wanted, signal) {
  const id = wanted || recall("plan");
  if (!id) {
    const advice = h(
      "p",
      {},
      h("a", { href: "#/" }, "Start from a network"),
      ", or open an earlier plan under ",
      h("a", { href: "#/fleet" }, "Fleet"),
      ".",
    );
    return void fill(root, heading("Plan", "There is no plan in this tab yet."), card("", advice));
  }
  history.replaceState(null, "", `#/plan/${id}`);
  await new PlanPage(root, signal).open(id);
}

class PlanPage {
  #activity = new Activity();
  #head = h("div");
  #summary = h("div", { class: "stack" });
  #chart = h("div");
  #rest = h("div", { class: "stack" });
  #side = h("aside");
  #name = "";
  /** What the plan that is shown was made for. @type {PlanInputs | undefined} */
  #inputs;
  /** @type {Api.Plan | undefined} */
  #plan;
  /** @type {Api.Description | undefined} */
  #network;
  /** What the form was filled in from. It is left alone while that stays. @type {PlanInputs | undefined} */
  #formInputs;
  #next;

  /** @param {HTMLElement} root @param {AbortSignal} signal */
  constructor(root, signal) {
    this.#next = latestOnly(signal);
    fill(
      root,
      this.#head,
      h(
        "div",
        { class: "split" },
        h("div", { class: "stack" }, this.#activity.element, this.#summary, this.#chart, this.#rest),
        this.#side,
      ),
    );
  }

  /** @param {string} id */
  async open(id) {
    const signal = this.#next();
    const { job, inputs } = await findInputs(id);
    [this.#name, this.#inputs] = [job.name || stem(job.inputs.find((it) => it.role === "network")?.name ?? ""), inputs];
    await this.#follow(job.kind === "verify" ? "Checking" : "Planning", async () => job, signal);
  }

  /** @param {string} label @param {() => Promise<Api.Job>} start @param {AbortSignal} signal */
  async #follow(label, start, signal) {
    fill(this.#head, heading(this.#name, "Pump plan"));
    // What is known of the plan before must not be taken for this one's.
    this.#summary.classList.add("stale");
    this.#rest.classList.add("stale");
    this.#chart.inert = label === "Planning";
    const lenient = () =>
      this.#inputs &&
      this.#replan({
        ...this.#inputs,
        request: { ...this.#inputs.request, options: { ...this.#inputs.request.options, best_effort: true } },
      });
    const explain = (/** @type {unknown} */ error) => {
      [this.#summary, this.#chart, this.#rest].forEach((part) => fill(part));
      return [
        failure(error),
        this.#inputs &&
          isKind(error, "INFEASIBLE", "NONE_FOUND") &&
          h("div", {}, button("Show the plan that breaks least", lenient)),
      ];
    };
    await this.#activity.run(
      label,
      async (onChange) => {
        const job = await start();
        signal.throwIfAborted();
        if (location.hash !== `#/plan/${job.id}`) history.pushState(null, "", `#/plan/${job.id}`);
        remember("plan", job.id);
        this.#show((this.#plan = await loadPlan(job, signal, onChange)), signal);
      },
      explain,
    );
    if (!signal.aborted) await this.#showSettings(signal);
  }

  /** @param {PlanInputs} inputs */
  #replan(inputs) {
    return this.#submit("Planning", inputs, () => submit("schedule", requestFor(inputs)), this.#next());
  }

  /** @param {PlanInputs} inputs @param {Api.Plan} plan @param {boolean} [explain] */
  #check(inputs, { pumps, valves }, explain = false, signal = this.#next()) {
    const runs = (/** @type {Runs[]} */ all) => all.map(({ id, runs }) => ({ id, runs }));
    const plan = inline("plan.json", JSON.stringify({ pumps: runs(pumps), valves: runs(valves) }));
    return this.#submit(
      "Checking",
      inputs,
      () => submit("verify", { schedule: requestFor(inputs, { explain }), plan }),
      signal,
    );
  }

  /** @param {string} label @param {PlanInputs} inputs @param {() => Promise<Api.Job>} start @param {AbortSignal} signal */
  #submit(label, inputs, start, signal) {
    this.#inputs = inputs;
    const remembered = async () => {
      const job = await start();
      rememberInputs(job, inputs);
      return job;
    };
    return this.#follow(label, remembered, signal);
  }

  /** @param {Api.Plan} plan @param {AbortSignal} signal */
  #show(plan, signal) {
    const inputs = this.#inputs;
    const save = (/** @type {string} */ label, /** @type {string} */ ending, /** @type {string[]} */ pieces) =>
      pieces.length > 0 && button(label, () => download(`${this.#name}-${ending}`, joined(pieces)));
    const json = () =>
      new Blob([JSON.stringify(plan, (name, value) => (name.startsWith("exported_") ? undefined : value))]);
    fill(
      this.#head,
      heading(
        this.#name,
        plan.start ? `Pump plan from ${moment(plan.start)} on your clock` : "Pump plan",
        save("EPANET file", "plan.inp", plan.exported_network),
        save("Runs", "runs.csv", plan.exported_runs),
        save("Loads", "loads.csv", plan.exported_loads),
        button("JSON", () => download(`${this.#name}-plan.json`, json())),
        button("Print", () => print()),
      ),
    );
    fill(this.#summary, planSummary(plan)).classList.remove("stale");
    this.#chart.inert = false;
    this.#draw(plan);

    const [extra, map] = [new Activity(), h("div")];
    const showMap = () =>
      extra.run("Simulating", async () => {
        const network = await exportedNetwork(plan);
        const description = /** @type {Api.Description} */ (await solve("describe", { network }, signal));
        const layers = simulationLayers(await solve("simulate", { network }, signal), description);
        fill(map, new NetworkMap(description, layers, clockOf(plan)).element);
      });
    const isExported = plan.exported_network.length > 0;
    fill(
      map,
      h(
        "div",
        { class: "row actions" },
        isExported && button("Show the plan on the map", showMap),
        inputs &&
          !plan.keep_controls &&
          plan.switches.length === 0 &&
          button("Find the reason for each switch", () => this.#check(inputs, plan, true)),
      ),
    );
    fill(this.#rest, extra.element, map, planTables(plan)).classList.remove("stale");

    const uncertainty = inputs?.uncertainty ?? inputs?.request.options?.confidence?.uncertainty;
    if (!uncertainty || !isExported) return;
    extra.run("Finding the spread of the levels", async () => {
      const options = { uncertainty, selection: { summary_only: true } };
      this.#draw(
        plan,
        await solve(
          "risk",
          { network: await exportedNetwork(plan), side_file: inputs?.request.side_file, options },
          signal,
        ),
      );
    });
  }

  /** @param {Api.Plan} plan @param {Api.RiskAnalysis} [risk] */
  #draw(plan, risk) {
    const inputs = this.#inputs;
    const onChange = (/** @type {string} */ id, /** @type {Run[]} */ runs) => {
      /** @type {<T extends Runs>(all: T[]) => T[]} */
      const changed = (all) => all.map((it) => (it.id === id ? { ...it, runs } : it));
      const [edited, signal] = [{ ...plan, pumps: changed(plan.pumps), valves: changed(plan.valves) }, this.#next()];
      this.#plan = edited;
      this.#draw(edited);
      this.#summary.classList.add("stale");
      setTimeout(() => inputs && !signal.aborted && this.#check(inputs, edited, false, signal), NUDGE_MS);
    };
    const editing = inputs && { step_s: inputs.request.options?.step_s ?? DEFAULT_STEP_S, onChange };
    fill(this.#chart, planChart(plan, { risk, limits: inputs?.limits, editing }));
  }

  /** @param {AbortSignal} signal */
  async #showSettings(signal) {
    const [inputs, plan] = [this.#inputs, this.#plan];
    if (!inputs || inputs === this.#formInputs) return;
    // A network that cannot be read has failed the plan too, which says why.
    this.#network ??= await solve("describe", { network: inputs.request.network }, signal).catch(() => undefined);
    if (!this.#network) return;
    this.#formInputs = inputs;
    const onCheck = plan && ((/** @type {PlanInputs} */ next) => this.#check(next, this.#plan ?? plan));
    fill(
      this.#side,
      settings(inputs, this.#network, plan, (next) => this.#replan(next), onCheck),
    );
  }
}
