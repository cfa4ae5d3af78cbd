// A fleet as it is planned, and the plans that the registry has kept.

import { Activity, failure } from "../lib/activity.js";
import { call, isKind, stream } from "../lib/api.js";
import { button, fill, h } from "../lib/dom.js";
import { stem } from "../lib/files.js";
import { moment } from "../lib/format.js";
import { choice, field } from "../lib/forms.js";
import { pause, result, callJob } from "../lib/jobs.js";
import { afterClick } from "../lib/pointer.js";
import { fleetView } from "../views/fleet.js";
import { card, heading, table } from "../views/parts.js";

/** @typedef {{jobs: Api.Job[], next_page_token: string}} JobPage */

const REDRAW_MS = 300;

/** @type {Page} */
export async function fleetPage(root, wanted, signal) {
  const { jobs } = /** @type {JobPage} */ (await call("JobService/ListJobs", { page_size: 1000 }, signal));
  const groups = [
    ...new Set([...jobs.filter((job) => job.kind === "schedule").map((job) => job.group), wanted]),
  ].filter(Boolean);
  const [group, live, earlier] = [wanted || groups[0], h("div", { class: "stack" }), h("div")];
  const picker = choice(
    groups.map((name) => [name, name]),
    group,
    (name) => (location.hash = `#/fleet/${encodeURIComponent(name)}`),
  );
  const advice = h(
    "p",
    {},
    "Drop several networks on the ",
    h("a", { href: "#/" }, "start page"),
    ", or run ",
    h("code", {}, `qanat fleet DIR --server ${location.origin}`),
    ".",
  );
  fill(
    root,
    heading(
      "Fleet",
      group ? "Every district, as it is planned" : "There is no recent fleet.",
      group && field("Fleet", picker),
    ),
    group ? live : card("", advice),
    earlier,
  );
  await Promise.all([listEarlier(earlier, [], "", signal), group && follow(live, group, signal)]);
}

/** @param {HTMLElement} root @param {string} group @param {AbortSignal} signal */
async function follow(root, group, signal) {
  const jobs = /** @type {Map<string, Api.Job>} */ (new Map());
  const outcomes = /** @type {Map<string, Partial<District>>} */ (new Map());
  const [activity, link, view] = [new Activity(), h("div"), h("div", { class: "stack" })];
  let [limit, timer, reading] = [100, 0, Promise.resolve()];
  fill(root, link, activity.element, view);

  const applyToAll = (/** @type {"Cancel" | "Retry"} */ verb, /** @type {Api.Job[]} */ chosen) =>
    activity.run("Sending", async () => {
      for (const job of chosen) await callJob(verb, job.id);
    });
  const draw = () => {
    timer = 0;
    const all = [...jobs.values()];
    const districts = all.map((job) => {
      const verb = verbFor(job);
      const action =
        verb &&
        button(verb, () => applyToAll(verb, [job]), {
          "data-key": job.id,
          "aria-label": `${verb} ${nameOf(job)}`,
          class: "small",
        });
      return { ...district(job), ...outcomes.get(job.id), action };
    });
    const together = (/** @type {"Cancel" | "Retry"} */ verb) => {
      const chosen = all.filter((job) => verbFor(job) === verb);
      return (
        chosen.length > 1 &&
        button(`${verb} all ${chosen.length}`, () => applyToAll(verb, chosen), { "data-key": verb })
      );
    };
    fill(
      view,
      fleetView(districts, limit, (more) => (limit = more)).body,
      h("div", { class: "row actions" }, together("Retry"), together("Cancel")),
    );
  };
  const redraw = () => (timer ||= setTimeout(() => afterClick(draw), REDRAW_MS));

  for (let resume_token = ""; !signal.aborted; await pause()) {
    try {
      fill(link);
      for await (const change of stream("JobService/WatchJobs", { group, resume_token }, signal)) {
        const { job } = /** @type {{job: Api.Job}} */ (change);
        ({ resume_token } = /** @type {{resume_token: string}} */ (change));
        if (job.kind !== "schedule") continue;
        jobs.set(job.id, job);
        redraw();
        if (job.state !== "JOB_STATE_SUCCEEDED" || outcomes.has(job.id)) continue;
        outcomes.set(job.id, { state: "running", note: "Reading its plan" });
        reading = reading
          .then(async () => void outcomes.set(job.id, await outcome(job, signal)))
          .then(() => void redraw());
      }
    } catch (error) {
      if (!isKind(error, "UNAVAILABLE")) throw error;
      fill(link, failure(error));
    }
  }
}

/** @param {Api.Job} job @returns {District} */
function district(job) {
  const state = /** @type {District["state"]} */ (job.state.replace("JOB_STATE_", "").toLowerCase());
  const progress = state === "running" && job.progress ? `${Math.round(100 * job.progress.fraction)}%` : "";
  return {
    name: nameOf(job),
    state,
    note: state === "failed" ? job.failure?.message : progress,
    href: `#/plan/${job.id}`,
  };
}

/** A best effort is a job that succeeded, but no plan to use. @param {Api.Job} job @param {AbortSignal} signal @returns {Promise<Partial<District>>} */
async function outcome(job, signal) {
  try {
    const { breaches, currency, cost, baseline, keep_controls } = /** @type {Api.Plan} */ (
      await result("schedule", job.id, signal)
    );
    if (breaches.length > 0) return { state: "failed", note: `Its plan does not hold: ${breaches[0].message}` };
    return {
      state: "planned",
      figures: { currency, cost, baseline_cost: baseline?.cost, saving: baseline?.saving, keep_controls },
    };
  } catch (error) {
    return { state: "failed", note: `Its plan cannot be read: ${/** @type {Error} */ (error).message}` };
  }
}

/** @param {Api.Job} job */
function verbFor({ state }) {
  return /QUEUED|RUNNING/.test(state) ? "Cancel" : /FAILED|CANCELLED/.test(state) ? "Retry" : undefined;
}

/** @param {Api.Job} job */
function nameOf(job) {
  return job.name || stem(job.inputs.find((input) => input.role === "network")?.name ?? job.id);
}

/** @param {HTMLElement} root @param {Api.Job[]} known @param {string} page_token @param {AbortSignal} signal */
async function listEarlier(root, known, page_token, signal) {
  const page = /** @type {JobPage} */ (
    await call("RegistryService/ListPlans", { page_size: known.length > 0 ? 100 : 10, page_token }, signal)
  );
  const jobs = [...known, ...page.jobs];
  const more = () =>
    listEarlier(root, jobs, page.next_page_token, signal).catch((error) => root.append(failure(error)));
  fill(
    root,
    jobs.length > 0 &&
      card(
        "Earlier plans",
        table(
          jobs,
          [
            ["Network", (job) => h("a", { href: `#/plan/${job.id}` }, nameOf(job))],
            ["Fleet", (job) => job.group, "wide"],
            ["Made", (job) => moment(job.create_time), "number"],
          ],
          Infinity,
        ),
        page.next_page_token && h("p", { class: "more" }, button("Show older", more)),
      ),
  );
}
