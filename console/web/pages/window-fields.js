// The fields of a window that comes round every day.

import { h } from "../lib/dom.js";
import { field } from "../lib/forms.js";

const ALL_DAY = { from: "00:00", to: "24:00" };

/** If both are empty, it lasts all day. @param {DailyWindow} [given] */
export function windowFields(given = ALL_DAY) {
  const times = given.to === ALL_DAY.to ? ["", ""] : [given.from, given.to];
  const [from, until] = times.map((value) => h("input", { type: "time", value }));
  from.oninput = until.oninput = check;
  check();
  function check() {
    from.required = until.required = Boolean(from.value || until.value);
    until.setCustomValidity(from.value && from.value === until.value ? "For the whole day, leave both empty" : "");
  }
  return {
    fields: [field("From", from), field("Until", until)],
    /** @returns {DailyWindow} */
    read: () => (from.value ? { from: from.value, to: until.value } : ALL_DAY),
  };
}
