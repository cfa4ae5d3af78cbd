// Every district's state, cost and saving, with failures first.

import { button, h } from "../lib/dom.js";
import { downloadTable } from "../lib/download.js";
import { count, fixed, money, percent } from "../lib/format.js";
import { card, figures, sentence, table } from "./parts.js";

const ORDER = ["failed", "lost", "unread", "cancelled", "running", "queued", "planned"];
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
    const own = planned.filter((it) => it.currency === currency);
    const sum = (/** @type {"cost" | "baseline_cost" | "saving"} */ field) =>
      own.reduce((sum, it) => sum + (it[field] ?? 0), 0);
    const compared = own.filter((it) => it.baseline_cost).length;
    const scope = compared < own.length ? `, in ${fixed(compared, 0)} of ${count(own.length, "district")}` : "";
    return /** @type {[string, string, string][]} */ ([
      ["Cost", money(sum("cost"), currency), "of the plans that hold"],
      [
        "Saving",
        money(sum("saving"), currency),
        sum("baseline_cost") > 0
          ? `${percent(sum("saving") / sum("baseline_cost"))} on their own controls${scope}`
          : "",
      ],
    ]);
  });
  const share = (/** @type {District} */ { figures: own }) =>
    percent(own?.baseline_cost && own.baseline_cost > 0 ? (own.saving ?? NaN) / own.baseline_cost : NaN);
  const body = [
    figures(
      ["Planned", `${fixed(tally("planned"), 0)} of ${fixed(districts.length, 0)}`, others("running", "queued")],
      ["Failed", fixed(tally("failed"), 0), others("lost", "unread", "cancelled")],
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
              [it.figures?.keep_controls && "Keep its controls", it.note].filter(Boolean).join(". "),
              it.action,
            ],
            "wide",
          ],
          ["Cost", (it) => money(it.figures?.cost ?? NaN, it.figures?.currency ?? ""), "number"],
          ["Saving", (it) => fixed(it.figures?.saving, 2), "number"],
          ["Share", share, "number"],
        ],
        limit,
        onMore,
      ),
      h(
        "div",
        { class: "actions" },
        button("Download this table", () => downloadDistricts(sorted), { class: "small" }),
      ),
    ),
  ];
  return { body };
}

/** @param {District[]} districts */
function downloadDistricts(districts) {
  const row = (/** @type {District} */ { name, state, note, figures: own }) => [
    name,
    own?.keep_controls ? "keep its controls" : state,
    own?.currency,
    own?.cost,
    own?.baseline_cost,
    own?.saving,
    note,
  ];
  downloadTable("fleet", [
    ["District", "State", "Currency", "Cost", "Own controls", "Saving", "Note"],
    ...districts.map(row),
  ]);
}
