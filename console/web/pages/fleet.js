// A fleet as it is planned, and the plans that the registry has kept.

import { Activity, failure } from "../lib/activity.js";
import { call } from "../lib/api.js";
import { button, fill, h } from "../lib/dom.js";
import { openFile } from "../lib/files.js";
import { moment } from "../lib/format.js";
import { choice, field, filePicker, pressGuard } from "../lib/forms.js";
import { callJob } from "../lib/jobs.js";
import { recall, remember } from "../lib/memory.js";
import { patch } from "../lib/patch.js";
import { fleetView } from "../views/fleet.js";
import { card, heading, table } from "../views/parts.js";
import { Fleet, districtOf } from "./fleet-districts.js";
import { JointPlanning } from "./fleet-joint.js";
import { nameOf } from "./plan-inputs.js";

/** @typedef {import("./fleet-districts.js").Member} Member */
/** @typedef {{jobs: Api.Job[], next_page_token: string}} JobPage */

const REDRAW_MS = 150;
/** The group for the flexibility of live sites alone. */
export const LIVE_SITES = "live-sites";

/** @type {Page} */
export async function fleetPage(root, wanted, signal) {
  const groups = [...new Set([...(await recentGroups(signal)), wanted, recall("fleet")])].filter(Boolean);
  const [group, live, earlier] = [wanted || groups[0], h("div", { class: "stack" }), h("div")];
  if (group) remember("fleet", group);
  const picker = choice(
    groups.map((name) => [name, name]),
    group,
    (name) => (location.hash = fleetLink(name)),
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

/** The newest first. @param {AbortSignal} signal @returns {Promise<string[]>} */
async function recentGroups(signal, page_token = "") {
  const page = /** @type {JobPage} */ (await call("JobService/ListJobs", { page_size: 1000, page_token }, signal));
  const groups = page.jobs
    .filter((job) => job.group && ["schedule", "fleet"].includes(job.kind))
    .map((job) => job.group);
  // The rounds of a large fleet can fill whole pages before its own job comes.
  const isInRounds = page.jobs.at(-1)?.kind === "proposal" && groups.length === 0;
  return isInRounds && page.next_page_token ? recentGroups(signal, page.next_page_token) : groups;
}

/** @param {string} group */
function fleetLink(group) {
  return `#/fleet/${encodeURIComponent(group)}`;
}

/** @param {HTMLElement} root @param {string} group @param {AbortSignal} signal */
async function follow(root, group, signal) {
  const [following, sending, view, guard] = [
    new Activity(),
    new Activity(),
    h("div", { class: "stack" }),
    pressGuard(),
  ];
  let [limit, timer, isListed] = [100, 0, false];
  const redraw = () => void (timer ||= setTimeout(draw, REDRAW_MS));
  const fleet = new Fleet(group, signal, redraw);
  const joint = new JointPlanning(fleet, signal);

  /** @param {Member} member */
  const act = async (member) => {
    const verb = verbFor(member);
    if (member.outcome?.state === "unread") fleet.read(member);
    else if (member.isGone && member.inputs) await fleet.submit(member.inputs);
    else if (verb) await callJob(verb, member.job.id);
  };
  const press = (/** @type {"Cancel" | "Retry"} */ verb, /** @type {Member[]} */ members) =>
    guard(() =>
      sending.run("Sending", async () => {
        for (const member of members) if (verbFor(member) === verb) await act(member);
      }),
    );
  /** The district keeps its name, prices and options. @param {import("./plan-inputs.js").PlanInputs} inputs @param {File} file */
  const replace = (inputs, file) =>
    sending.run("Sending", async () => {
      const network = { ...inputs.request.network, ...(await openFile(file.name, file)).input };
      await fleet.submit({ ...inputs, request: { ...inputs.request, network } });
    });
  const row = (/** @type {Member} */ member) => {
    const [district, verb, { job, inputs }] = [districtOf(member), verbFor(member), member];
    const named = (/** @type {string} */ label) => ({
      "data-key": `${label} ${job.id}`,
      "aria-label": `${label} ${district.name}`,
    });
    const isBroken = ["failed", "cancelled", "lost"].includes(district.state);
    const action = h(
      "span",
      { class: "row district-actions" },
      verb && button(verb, press(verb, [member]), named(verb)),
      isBroken && inputs && filePicker("Replace", ([file]) => replace(inputs, file), named("Replace")),
    );
    return { ...district, action };
  };
  function draw() {
    timer = 0;
    if (!isListed) return;
    joint.update();
    const { members } = fleet;
    const districts = [...members.map(row), ...fleet.unplanned];
    const together = (/** @type {"Cancel" | "Retry"} */ verb) => {
      const chosen = members.filter((member) => verbFor(member) === verb);
      return chosen.length > 1 && button(`${verb} all ${chosen.length}`, press(verb, chosen), { "data-key": verb });
    };
    patch(
      view,
      districts.length > 0
        ? fleetView(districts, limit, (more) => ((limit = more), draw())).body
        : fleet.jointJobs.length === 0 &&
            group !== LIVE_SITES &&
            card("", h("p", { class: "muted" }, "The server has no job or plan of this fleet.")),
      h("div", { class: "row actions" }, together("Retry"), together("Cancel")),
    );
  }

  fill(root, following.element, joint.element, view, sending.element, joint.flexibility.element);
  await following.run("Reading", () =>
    fleet.follow((isLive) => {
      isListed = true;
      view.classList.toggle("stale", !isLive);
      if (isLive) fill(following.element);
      redraw();
    }),
  );
}

/** @param {Member} member @returns {"Cancel" | "Retry" | undefined} */
function verbFor({ job: { state }, outcome, inputs, isGone }) {
  if (outcome?.state === "unread" || (outcome?.state === "lost" && inputs)) return "Retry";
  if (isGone) return undefined;
  return /QUEUED|RUNNING/.test(state) ? "Cancel" : /FAILED|CANCELLED/.test(state) ? "Retry" : undefined;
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
            ["Fleet", (job) => job.group && h("a", { href: fleetLink(job.group) }, job.group), "wide"],
            ["Made", (job) => moment(job.create_time), "number"],
          ],
          Infinity,
        ),
        page.next_page_token && h("p", { class: "more" }, button("Show older", more)),
      ),
  );
}
