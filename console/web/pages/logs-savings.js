// Measuring what was saved since the old controls were given up.

import { button, h } from "../lib/dom.js";
import { FileField } from "../lib/file-field.js";
import { example } from "../lib/files.js";
import { field, folded, numberIn, numberInput } from "../lib/forms.js";
import { savingsView } from "../views/savings.js";
import { flagField, startField, zoneField } from "./logs-task.js";
import { firstDayField } from "./plan-options.js";
import { priceFields } from "./price-fields.js";

/** @param {import("./logs-network.js").LoggedNetwork} logged @returns {import("./logs-task.js").Task} */
export function savingsTask(logged) {
  const tariffs = new FileField("Prices that were paid", "Those in the network’s file", { multiple: true });
  const carbon = new FileField("Carbon intensity", "The grid’s over time, if you want the CO₂");
  const [since, until] = [flagField("--since", { type: "date" }), flagField("--until", { type: "date" })];
  const [from, zone, firstDay, reading] = [startField(), zoneField(), firstDayField(), priceFields()];
  const column = flagField("--carbon-column", { placeholder: "if it has several" });
  const charge = numberInput(undefined, { min: 0, placeholder: "The tariff’s" });
  tariffs.element.addEventListener("change", () => {
    // The field is empty while it uploads, and what was typed for a file must outlast that.
    if (tariffs.input) reading.show(tariffs.files);
    else reading.element.hidden = true;
  });
  return {
    kind: "savings",
    labels: ["Measure the saving", "Measuring"],
    about:
      "Sets what was paid beside what the old controls would have cost. The network’s file must have those controls, and two weeks of log from before the change show whether it is right.",
    sources: () => logged.element,
    fields: [
      tariffs.element,
      reading.element,
      h("div", { class: "two" }, since.element, zone.element),
      carbon.element,
      folded(
        "More options",
        h(
          "div",
          { class: "two" },
          [from.element, until.element, firstDay.element, column.element],
          field("Demand charge, per kW and month", charge),
        ),
      ),
    ],
    fileFields: [...logged.fileFields, tariffs, carbon],
    texts: () => logged.texts(),
    lack: () => logged.lack(),
    request: () => ({
      ...logged.request(),
      tariffs: tariffs.files.map((file) => file.input),
      carbon: carbon.input,
      options: {
        ...(tariffs.input && reading.read()),
        since: since.read(),
        from: from.read(),
        until: until.read(),
        zone: zone.read(),
        first_day: firstDay.read(),
        demand_charge_per_kw: numberIn(charge),
        carbon_column: column.read(),
      },
    }),
    viewer() {
      const names = [...logged.fileFields, tariffs, carbon].flatMap((it) => it.files.map((file) => file.name));
      // Paper has no form to say what the figures are of.
      const footer = h(
        "div",
        { class: "heading" },
        h("p", { class: "muted" }, `Measured from ${names.join(", ")}.`),
        h(
          "div",
          { class: "actions" },
          button("Print", () => print()),
        ),
      );
      return (/** @type {Api.Savings} */ found) => ({ body: [savingsView(found).body, footer] });
    },
    useExample() {
      since.input.value = "2027-02-01";
      return tariffs.choose(example("three-band.csv"));
    },
  };
}
