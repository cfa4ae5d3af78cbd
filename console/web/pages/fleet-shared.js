// The fields for the limits that a fleet's districts share.

import { h } from "../lib/dom.js";
import { entryList } from "../lib/entry-list.js";
import { FileField } from "../lib/file-field.js";
import { inline } from "../lib/files.js";
import { field, folded, numberIn, numberInput } from "../lib/forms.js";
import { windowFields } from "./window-fields.js";

export function sharedFields() {
  const [cap, charge, peak] = ["none", "none", "0"].map((placeholder) =>
    numberInput(undefined, { min: 0, placeholder }),
  );
  peak.oninput = () => (charge.required = peak.value !== "");
  const windows = entryList("Cap at certain hours", [], capFields);
  const file = new FileField(
    "Shared limits from a manifest",
    "For sources and transfers, in place of the fields above",
  );
  const typed = h(
    "fieldset",
    { class: "stack" },
    h(
      "div",
      { class: "two" },
      field("Cap on the joint power, kW", cap),
      field("Charge per kW of the joint peak", charge),
      field("Joint peak so far, kW", peak),
    ),
    windows.element,
  );
  file.element.addEventListener("change", () => (typed.disabled = Boolean(file.input)));
  const element = h("fieldset", {}, folded("Limits that the districts share", typed, file.element));
  return {
    element,
    file,
    /** Hidden fields are neither checked nor read. @param {boolean} isShown */
    show: (isShown) => void (element.hidden = element.disabled = !isShown),
    /** Nothing if they share none. @param {string[]} districts @returns {DeepPartial<Api.Input> | undefined} */
    read(districts) {
      if (element.hidden) return undefined;
      if (file.input) return file.input;
      if (cap.value === "" && charge.value === "" && windows.read().length === 0) return undefined;
      // The districts are listed, since a live site that joins them for flexibility can share no limit.
      const power = {
        districts,
        max_power_kw: numberIn(cap),
        demand_charge_per_kw: numberIn(charge),
        peak_so_far_kw: numberIn(peak),
        windows: windows.read(),
      };
      return inline("shared limits", JSON.stringify({ shared: { Power: power } }));
    },
  };
}

function capFields() {
  const [window, most] = [windowFields(), numberInput(undefined, { min: 0, required: true })];
  return {
    fields: [window.fields, field("Most power, kW", most)],
    read: () => ({ ...window.read(), max_power_kw: most.valueAsNumber }),
  };
}
