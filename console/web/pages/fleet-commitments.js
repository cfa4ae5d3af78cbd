// Telling each live site its part of an accepted point of flexibility.

import { button, fill, h } from "../lib/dom.js";
import { pressGuard } from "../lib/forms.js";
import { keep, kept } from "../lib/store.js";
import { notice } from "../views/parts.js";
import { sendChange } from "./site-changes.js";

/** In RFC 3339. @param {Api.FleetPlan} plan One that has a date. @param {number} time_s */
export function instant({ start }, time_s) {
  return new Date(Date.parse(start) + 1000 * time_s).toISOString().replace(".000", "");
}

/**
 * Says of each site whether it has been told, and offers to tell one that has not.
 * @param {import("./fleet-joint.js").Solved} solved
 * @param {string[]} sites
 * @param {boolean} shouldTell Whether to tell them now.
 */
export async function liveSiteParts({ job, plan }, sites, shouldTell) {
  const { accepted, start_s = 0 } = plan.flexibility ?? {};
  if (!accepted) return undefined;
  const part = async (/** @type {Api.DistrictOutcome} */ { name: site, window_kw }) => {
    const [status, outcome, key] = [h("div"), h("div"), `committed.${job.id}.${site}`];
    const link = () => h("a", { href: `#/sites/${encodeURIComponent(site)}` }, site);
    const show = (/** @type {boolean} */ isTold) =>
      fill(
        status,
        isTold
          ? h("p", {}, link(), ": the live site plans again for its part.")
          : notice(
              "warning",
              "A live site has not been told",
              h("p", {}, link(), " will not deliver its part until it is."),
              h("p", {}, button(`Tell ${site}`, pressGuard()(tell), { class: "small" })),
            ),
      );
    const tell = async () => {
      const request = {
        site,
        start: instant(plan, start_s),
        slot_s: plan.slot_s,
        window_kw,
        adds: accepted.change_kw > 0,
        reason: `a change of ${accepted.change_kw.toFixed(1)} kW was accepted for its fleet`,
      };
      const isTold = await sendChange("CommitPower", request, outcome);
      if (isTold) await keep(key, true);
      show(isTold);
    };
    if (shouldTell) tell();
    else show(Boolean(await kept(key)));
    return [status, outcome];
  };
  return Promise.all(plan.districts.filter((own) => own.job_id && sites.includes(own.name)).map(part));
}
