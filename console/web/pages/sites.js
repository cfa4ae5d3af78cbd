// The live sites, all together or one alone. Both keep themselves up to date.

import { failure } from "../lib/activity.js";
import { call, listAll } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { moment } from "../lib/format.js";
import { patch } from "../lib/patch.js";
import { poll } from "../lib/poll.js";
import { siteClock } from "../lib/site-clock.js";
import { card, heading, notice } from "../views/parts.js";
import { SiteChart } from "../views/site-chart.js";
import { siteSummary, siteTanks } from "../views/site.js";
import { sitesView } from "../views/sites.js";
import { LIVE_SITES } from "./fleet.js";
import { AuditLog } from "./site-audit.js";
import { PumpControls } from "./site-controls.js";
import { PlanReview } from "./site-review.js";

const [LIST_EVERY_MS, SITE_EVERY_MS] = [5000, 2000];

/** @type {Page} */
export async function sitesPage(root, name, signal) {
  if (name) showSite(root, name, signal);
  else showAll(root, signal);
}

/** @param {HTMLElement} root @param {AbortSignal} signal */
function showAll(root, signal) {
  const [view, live] = [h("div", { class: "stack" }), new LiveParts()];
  let limit = 100;
  /** @param {Api.Site[]} sites */
  const draw = (sites) =>
    patch(view, sites.length > 0 ? sitesView(sites, limit, (more) => ((limit = more), draw(sites))) : advice());
  const flexibility = h("a", { href: `#/fleet/${LIVE_SITES}` }, "Shed or add load");
  fill(root, heading("Sites", "Every plant that reports its readings", flexibility), live.around(view));
  live.follow((own) => listAll("ControlService/ListSites", "sites", {}, own), draw, LIST_EVERY_MS, signal);
}

function advice() {
  const code = (/** @type {string} */ text) => h("code", {}, text);
  return card(
    "There are no sites yet",
    h(
      "p",
      {},
      "A site is a plant that sends its levels and gets its pumps’ commands. Describe one in a file like ",
      code("town-site.toml"),
      ", which ",
      code("qanat example DIR"),
      " writes, and run ",
      code(`qanat site put FILE --server ${location.origin}`),
      ".",
    ),
    h("p", {}, "To see one at work first, run ", code("qanat site demo"), " and open the address that it prints."),
  );
}

/** @param {HTMLElement} root @param {string} name @param {AbortSignal} signal */
function showSite(root, name, signal) {
  const [head, summary, tanks] = [h("div"), h("div", { class: "stack" }), h("div")];
  const [live, chart, onChange] = [new LiveParts(), new SiteChart(), () => refresh()];
  const [review, controls, log] = [
    new PlanReview(name, onChange),
    new PumpControls(name, onChange),
    new AuditLog(name, onChange),
  ];
  const chartCard = card("The last day, and the plan ahead", chart.element);
  const showHead = (/** @type {string} */ subtitle) =>
    patch(head, heading(name, subtitle, h("a", { href: "#/sites" }, "All sites")));
  /** @param {AbortSignal} own @returns {Promise<[{site: Api.Site}, Api.ListAuditEntriesResponse]>} */
  const ask = (own) => Promise.all([call("ControlService/GetSite", { name }, own), log.read(own)]);
  /** @param {Awaited<ReturnType<typeof ask>>} answers */
  const draw = ([{ site }, entries]) => {
    document.title = `${site.alarms.length > 0 ? `(${site.alarms.length}) ` : ""}${name} · qanat`;
    showHead(`Times are on the site’s clock, ${siteClock(site.zone).zone}.`);
    patch(summary, siteSummary(site));
    review.show(site);
    controls.show(site);
    chartCard.hidden = !site.time;
    if (site.time) chart.show(site, site.plan, { name: `site ${name}`, samples: true });
    patch(tanks, siteTanks(site));
    log.show(entries, site.zone);
  };
  showHead("");
  fill(root, head, live.around(summary, review.element, controls.element, chartCard, tanks, log.element));
  const refresh = live.follow(ask, draw, SITE_EVERY_MS, signal);
}

/** The parts of a page that are dimmed, under a notice, while they are out of date. */
class LiveParts {
  #fault = h("div");
  #body = h("div", { class: "stack", hidden: true });
  #shownAt = "";

  /** @param {Child[]} parts */
  around(...parts) {
    return [this.#fault, fill(this.#body, parts)];
  }

  /**
   * @template T
   * @param {(signal: AbortSignal) => Promise<T>} ask
   * @param {(answer: T) => void} draw
   * @param {number} every_ms
   * @param {AbortSignal} signal
   */
  follow(ask, draw, every_ms, signal) {
    const onAnswer = (/** @type {T} */ answer) => {
      [this.#body.hidden, this.#shownAt] = [false, new Date().toISOString()];
      draw(answer);
      this.#body.classList.remove("stale");
      patch(this.#fault);
    };
    const onFault = (/** @type {unknown} */ error) => {
      const since = this.#shownAt && `What you see is from ${moment(this.#shownAt)} on your clock. `;
      const silence = notice("warning", "This page is out of date", h("p", {}, since, "It keeps asking the server."));
      this.#body.classList.add("stale");
      patch(this.#fault, error ? failure(error) : silence);
    };
    return poll({ ask, onAnswer, onFault }, every_ms, signal);
  }
}
