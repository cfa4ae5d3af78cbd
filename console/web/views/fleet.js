// Every district's state, cost and saving, with failures first.

import { h } from "../lib/dom.js";
import { fixed, money, percent } from "../lib/format.js";
import { card, figures, sentence, table } from "./parts.js";

const ORDER = ["failed", "cancelled", "running", "queued", "planned"];
const byName = new Intl.Collator("en", { numeric: true }).compare;

/** @param {District[]} districts @param {number} [limit] @param {(limit: number) => void} [onMore] @returns {View} */
export function fleetView(districts, limit = 100, onMore) {
  const sorted = districts.toSorted(
    (a, b) => ORDER.indexOf(a.state) - ORDER.indexOf(b.state) || byName(a.name, b.name),
  );
  const tally = (/** @type {string} */ state) => districts.filter((it) => it.state === state).length;
  const others = (/** @type {string[]} */ ...states) =>
    states
      .filter(tally)
      .map((state) => `${fixed(tally(state), 0)} ${state}`)
      .join(", ");
  const planned = districts.flatMap((it) => it.figures ?? []);
  const totals = [...new Set(planned.map((it) => it.currency))].flatMap((currency) => {
    const sum = (/** @type {"cost" | "baseline_cost" | "saving"} */ field) =>
      planned.reduce((sum, it) => sum + ((it.currency === currency && it[field]) || 0), 0);
    return /** @type {[string, string, string][]} */ ([
      ["Cost", money(sum("cost"), currency), "of the plans that hold"],
      [
        "Saving",
        money(sum("saving"), currency),
        sum("baseline_cost") > 0 ? `${percent(sum("saving") / sum("baseline_cost"))} on their own controls` : "",
      ],
    ]);
  });
  const share = (/** @type {District} */ { figures: own }) =>
    percent(own?.baseline_cost && own.baseline_cost > 0 ? (own.saving ?? NaN) / own.baseline_cost : NaN);
  const body = [
    figures(
      ["Planned", `${fixed(tally("planned"), 0)} of ${fixed(districts.length, 0)}`, others("running", "queued")],
      ["Failed", fixed(tally("failed"), 0), others("cancelled")],
      ...totals,
    ),
    card(
      "",
      table(
        sorted,
        [
          ["District", (it) => (it.href ? h("a", { href: it.href, "data-key": it.href }, it.name) : it.name)],
          [
            "State",
            (it) => [
              h("span", { class: `state ${it.state}` }, sentence(it.state)),
              it.figures?.keep_controls ? "Keep its controls" : it.note,
            ],
            "wide",
          ],
          ["Cost", (it) => money(it.figures?.cost ?? NaN, it.figures?.currency ?? ""), "number"],
          ["Saving", (it) => fixed(it.figures?.saving, 2), "number"],
          ["Share", share, "number"],
          ["", (it) => it.action, "number"],
        ],
        limit,
        onMore,
      ),
    ),
  ];
  return { body };
}
