import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { CHEAP, HOSTILE, NIGHT, TOWER, VARIANTS, figure, harness, sees } from "./harness.js";

/** Each command, a figure of its report, the same figure in its JSON, and more that the report must say. */
const REPORTS = [
  [
    "schedule odd.inp --tariff prices.csv --demand-charge 2 --fallback",
    "Cost",
    (found) => found.cost,
    "Demand charge",
    "Fallback levels",
    "Levels of the tanks",
  ],
  [
    "backtest odd.inp --tariff prices.csv --hours 6 --step 60",
    "Cost",
    (found) => found.cost,
    "Backtest: odd.inp",
    "kWh per m³",
  ],
  ["plan odd.inp --tariff prices.csv", "Saved by less energy", (found) => found.baseline.saving_from_energy],
  ["simulate odd.inp", "Energy", (found) => found.energy.kwh],
  [
    "risk odd.inp --demand-cv 0.2 --demand-correlation 1 --min-pressure 32.5",
    "Highest chance of low pressure",
    (found) => 100 * found.most_at_risk[0].deficit_probability,
  ],
  ["fleet fleet.json --tariff prices.csv", "Cost", (found) => found.totals[0].cost, "contract"],
  ["diagnose odd.inp", "Critical pipes", (found) => found.pipes.filter((it) => it.critical.length > 0).length],
  ["zone examples/slope.inp --min-pressure 25 --valves 1", "Mean pressure", (found) => found.after.mean_pressure_m],
  [
    "size examples/slope.inp --design examples/slope-rehab.toml --catalog examples/catalog.csv --ages examples/slope-ages.csv",
    "Cost",
    (found) => found.cost,
  ],
  [
    "compare odd.inp --tariff prices.csv --variants variants.json --step 60",
    "Net present value",
    (found) => found.variants[0].net_present_value,
  ],
  ["allocate examples/canal.toml", "Cost", (found) => found.cost],
  ["dispatch examples/station.toml", "Power at first", (found) => found.power_kw],
];

for (const [command, label, expected, ...texts] of REPORTS) {
  test(`the report of ${command.split(" ")[0]} opens offline`, async () => {
    writeFileSync(join(harness.folder, "odd.inp"), TOWER.replaceAll("Lift", HOSTILE).replaceAll("Tower", "</script>"));
    writeFileSync(join(harness.folder, "prices.csv"), NIGHT);
    writeFileSync(join(harness.folder, "cheap.csv"), CHEAP);
    writeFileSync(join(harness.folder, "variants.json"), VARIANTS);
    writeFileSync(
      join(harness.folder, "fleet.json"),
      JSON.stringify({
        districts: [{ name: HOSTILE, network: "odd.inp" }],
        shared: { contract: { max_power_kw: 90 } },
      }),
    );
    const found = await harness.run(`${command} --report report.html`);
    const use = async (page) => {
      assert.ok(Math.abs((await figure(page, label)) - expected(found)) <= 0.5);
      assert.equal(await page.locator("img").count(), 0);
      for (const text of texts) await sees(page, text);
    };
    await harness.visit(pathToFileURL(join(harness.folder, "report.html")).href, use, { offline: true });
  });
}
