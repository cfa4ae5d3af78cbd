// A plan: shown, changed by hand and checked, or made again under other limits.

import { Activity, failure } from "../lib/activity.js";
import { ApiError, isKind } from "../lib/api.js";
import { button, fill, h } from "../lib/dom.js";
import { clockOf, moment } from "../lib/format.js";
import { abandon, latestOnly, solve } from "../lib/jobs.js";
import { recall, remember } from "../lib/memory.js";
import { patch } from "../lib/patch.js";
import { labelFields } from "../lib/wording.js";
import { NetworkMap } from "../map/map.js";
import { card, heading, notice } from "../views/parts.js";
import { planChart } from "../views/plan-chart.js";
import { planSummary, planTables } from "../views/plan.js";
import { simulationLayers } from "../views/simulation.js";
import { planDownloads } from "./plan-downloads.js";
import {
  exportedNetwork,
  findPlan,
  inputsOf,
  isPlannedWithOthers,
  loadPlan,
  nameOf,
  submitPlan,
} from "./plan-inputs.js";
import { planLink, readLink } from "./plan-link.js";
import { LABELS, equipmentOf } from "./plan-limits.js";
import { settings } from "./plan-settings.js";

/** @typedef {import("./plan-inputs.js").PlanInputs} PlanInputs */

const DEFAULT_STEP_S = 900;
/** A run can be nudged several times before it is checked. */
const NUDGE_MS = 350;

/** @type {Page} */
export async function planPage(root, wanted, signal) {
  const argument = wanted || recall("plan");
  if (!argument) {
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
  labelFields(LABELS, signal);
  const link = await readLink(argument);
  const { job, inputs } = await findPlan(link.id, link.inputs, signal);
  await new PlanPage(root, inputs?.name ?? (job ? nameOf(job) : ""), signal).open(job, inputs);
}

class PlanPage {
  #activity = new Activity();
  #head = h("div");
  #remade = h("div");
  #unchecked = h("div");
  #summary = h("div", { class: "stack" });
  #chart = h("div");
  #rest = h("div", { class: "stack tables" });
  #side = h("aside");
  /** What the last job was asked. @type {PlanInputs | undefined} */
  #inputs;
  /** The last job's answer, until another job is asked for or a run is moved. @type {Api.Plan | undefined} */
  #answer;
  /** Those on the chart. @type {PlanInputs["runs"]} */
  #runs;
  /** A search that this page submitted, while it runs. */
  #search = "";
  /** It is made once, so that nothing typed in it is lost. @type {ReturnType<typeof settings> | undefined} */
  #form;
  /** @type {import("../charts/timeline.js").Viewpoint} */
  #viewpoint = {};
  #isAtWork = false;
  #isPartOfFleet = false;
  #name;
  #next;

  /** @param {HTMLElement} root @param {string} name @param {AbortSignal} signal */
  constructor(root, name, signal) {
    this.#name = name;
    this.#next = latestOnly(signal);
    const parts = [this.#activity.element, this.#remade, this.#unchecked, this.#summary, this.#chart, this.#rest];
    fill(root, this.#head, h("div", { class: "split plan" }, h("div", { class: "stack" }, parts), this.#side));
  }

  /** @param {Api.Job | undefined} job @param {PlanInputs | undefined} inputs */
  open(job, inputs) {
    [this.#inputs, this.#runs] = [inputs, inputs?.runs];
    this.#isPartOfFleet = Boolean(job && isPlannedWithOthers(job));
    return this.#follow(Boolean(inputs?.runs) || job?.kind === "verify", async () => job);
  }

  /** @param {DeepPartial<Api.ScheduleOptions>} [more] */
  #replan(more) {
    return this.#submit(undefined, { explain: false, ...more });
  }

  #check(explain = false) {
    return this.#submit(this.#runs, { explain });
  }

  /** Under the conditions in the form. @param {PlanInputs["runs"]} runs @param {DeepPartial<Api.ScheduleOptions>} more */
  async #submit(runs, more) {
    const given = this.#form ? this.#form.accept() : this.#inputs;
    if (!given) return this.#showState();
    const options = { ...given.request.options, ...more };
    const inputs = (this.#inputs = { ...given, request: { ...given.request, options }, runs });
    fill(this.#remade);
    if (this.#search) abandon(this.#search);
    await this.#follow(Boolean(runs), async (signal) => {
      const job = await submitPlan(inputs, signal);
      const link = await planLink(job.id, inputs);
      if (signal.aborted) abandon(job.id);
      else history.pushState(null, "", link);
      this.#search = runs ? "" : job.id;
      return job;
    });
  }

  /** @param {boolean} isCheck @param {(signal: AbortSignal) => Promise<Api.Job | undefined>} start */
  async #follow(isCheck, start) {
    const signal = this.#next();
    const work = async (/** @type {(job: Api.Job) => void} */ onJob) => {
      [this.#answer, this.#isAtWork, this.#chart.inert] = [undefined, true, !isCheck];
      this.#showState();
      try {
        const plan = await this.#load(await start(signal), signal, onJob);
        signal.throwIfAborted();
        this.#show(plan, signal);
      } finally {
        if (!signal.aborted) {
          [this.#search, this.#isAtWork, this.#chart.inert] = ["", false, false];
          this.#showState();
          // A failure is worded by the form's labels and units.
          await this.#showForm(signal);
        }
      }
    };
    const explain = (/** @type {unknown} */ error) => {
      // Runs that were moved by hand stay, to be checked again.
      [this.#summary, this.#rest, ...(isCheck ? [] : [this.#chart])].forEach((part) => fill(part));
      fill(this.#unchecked);
      const lenient = button("Show the plan that breaks least", () => this.#replan({ best_effort: true }));
      const canBend = this.#inputs && !this.#inputs.request.options?.set_points;
      return [failure(error), canBend && isKind(error, "INFEASIBLE", "NONE_FOUND") && h("div", {}, lenient)];
    };
    await this.#activity.run(isCheck ? "Checking" : "Planning", work, explain);
  }

  /** A job that the server has lost is submitted again. @param {Api.Job | undefined} job @param {AbortSignal} signal @param {(job: Api.Job) => void} onJob */
  async #load(job, signal, onJob) {
    const follow = async (/** @type {Api.Job} */ own) => {
      const link = await planLink(own.id, this.#inputs);
      signal.throwIfAborted();
      history.replaceState(null, "", link);
      remember("plan", link.replace("#/plan/", ""));
      return loadPlan(own, signal, onJob);
    };
    let plan = job && (await follow(job));
    if (plan && job) this.#inputs ??= await inputsOf({ ...job, state: "JOB_STATE_SUCCEEDED" }, signal);
    if (!plan && this.#inputs) {
      plan = await follow(await submitPlan(this.#inputs, signal));
      const done = this.#inputs.runs ? "the same runs were checked" : "the plan was made";
      fill(this.#remade, h("p", { class: "notice" }, `The server no longer had this job, so ${done} again.`));
    }
    if (plan) return plan;
    throw new ApiError({ kind: "FAILURE_KIND_NOT_FOUND", message: "the server no longer has this job" });
  }

  /** The verdict, the figures and the files are offered only while they are those of the form and the chart. */
  #showState() {
    const plan = this.#form?.isChanged() ? undefined : this.#answer;
    const start = this.#answer?.start;
    const kind = (this.#answer?.set_points ?? this.#inputs?.request.options?.set_points) ? "Set-points" : "Pump plan";
    const actions = plan && [planDownloads(this.#name, plan), button("Print", () => print())];
    patch(this.#head, heading(this.#name, start ? `${kind} from ${moment(start)} on your clock` : kind, actions));
    for (const part of [this.#summary, this.#rest]) part.classList.toggle("stale", !plan);
    this.#chart.classList.toggle("unchecked", !plan);
    const advice = h(
      "p",
      {},
      `Press ${this.#form?.buttons().join(" or ") ?? "Replan"}, once the conditions are as you want them.`,
    );
    const isWaiting = !plan && !this.#isAtWork && this.#summary.hasChildNodes();
    patch(this.#unchecked, isWaiting && notice("warning", "Your changes are not checked yet", advice));
  }

  /** @param {Api.Plan} plan @param {AbortSignal} signal */
  #show(plan, signal) {
    const [inputs, extra, map] = [this.#inputs, new Activity(), h("div")];
    [this.#answer, this.#runs] = [plan, runsOf(plan)];
    fill(this.#summary, planSummary(plan));
    this.#draw(plan);

    const showMap = () =>
      extra.run("Simulating", async () => {
        const network = await exportedNetwork(plan);
        const description = /** @type {Api.Description} */ (await solve("describe", { network }, signal));
        const layers = simulationLayers(await solve("simulate", { network }, signal), description);
        fill(map, new NetworkMap(description, layers, clockOf(plan)).element);
      });
    const [isExported, canCheck] = [
      plan.exported_network.length > 0,
      inputs && !plan.keep_controls && !plan.set_points,
    ];
    fill(
      map,
      h(
        "div",
        { class: "row actions" },
        isExported && button("Show the plan on the map", showMap),
        canCheck && !isExported && button("Make this plan’s files", () => this.#check()),
        canCheck && plan.switches.length === 0 && button("Find the reason for each switch", () => this.#check(true)),
      ),
    );
    fill(this.#rest, extra.element, map, planTables(plan));

    const uncertainty = inputs?.uncertainty ?? inputs?.request.options?.confidence?.uncertainty;
    if (!uncertainty || !isExported) return;
    extra.run("Finding the spread of the levels", async () => {
      const options = { uncertainty, selection: { summary_only: true } };
      const request = { network: await exportedNetwork(plan), side_file: inputs?.request.side_file, options };
      this.#draw(plan, await solve("risk", request, signal));
    });
  }

  /** @param {Api.Plan} plan @param {Api.RiskAnalysis} [risk] */
  #draw(plan, risk) {
    const inputs = this.#inputs;
    const onChange = (/** @type {string} */ id, /** @type {Run[]} */ runs) => {
      /** @type {<T extends Runs>(all: T[]) => T[]} */
      const changed = (all) => all.map((it) => (it.id === id ? { ...it, runs } : it));
      const [edited, signal] = [{ ...plan, pumps: changed(plan.pumps), valves: changed(plan.valves) }, this.#next()];
      [this.#answer, this.#runs, this.#isAtWork] = [undefined, runsOf(edited), true];
      this.#draw(edited);
      this.#showState();
      setTimeout(() => signal.aborted || ((this.#isAtWork = false), this.#check()), NUDGE_MS);
    };
    const step_s = inputs?.request.options?.step_s ?? DEFAULT_STEP_S;
    const editing = inputs && !plan.set_points ? { step_s, onChange } : undefined;
    fill(this.#chart, planChart(plan, { risk, limits: inputs?.limits, viewpoint: this.#viewpoint, editing }));
  }

  /** @param {AbortSignal} signal */
  async #showForm(signal) {
    const [inputs, plan] = [this.#inputs, this.#answer];
    const readOnly = this.#isPartOfFleet
      ? "This plan can only be read, since the other districts of its fleet count on its load."
      : "This plan can only be read, since the server does not give back all that it was made from.";
    if (!inputs) return void fill(this.#side, plan && card("Conditions", h("p", { class: "muted" }, readOnly)));
    if (!this.#form) {
      // A network that cannot be read has failed the plan too, which says why. One that is gone leaves the plan's ids.
      /** @type {Api.Description | undefined} */
      const network = await solve("describe", { network: inputs.request.network }, signal).catch(() => undefined);
      const equipment = equipmentOf(network, plan, inputs.limits);
      if (!equipment || signal.aborted) return;
      // The form's buttons may be a long way below the progress and the verdict.
      const inSight = (/** @type {Promise<void>} */ work) => (this.#activity.reveal(), work);
      const listeners = {
        onReplan: () => inSight(this.#replan()),
        onCheck: () => inSight(this.#check()),
        onInput: () => this.#showState(),
      };
      this.#form = settings(inputs, equipment, listeners);
      fill(this.#side, this.#form.element);
    }
    if (plan) this.#form.showPlan(plan);
  }
}

/** @param {Api.Plan} plan */
function runsOf({ pumps, valves }) {
  const bare = (/** @type {Runs[]} */ all) => all.map(({ id, runs }) => ({ id, runs }));
  return { pumps: bare(pumps), valves: bare(valves) };
}
