import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { CHEAP, HOSTILE, NIGHT, TOWER, VARIANTS, figure, rig } from "./rig.js";

/** Each command, a figure of its report, and the same figure in its JSON. */
const REPORTS = [
  ["schedule odd.inp --tariff prices.csv", "Cost", (found) => found.cost],
  ["plan odd.inp --tariff prices.csv", "Saved by less energy", (found) => found.baseline.saving_from_energy],
  ["simulate odd.inp", "Energy", (found) => found.energy.kwh],
  [
    "risk odd.inp --demand-cv 0.2 --demand-correlation 1 --min-pressure 32.5",
    "Highest chance of low pressure",
    (found) => 100 * found.most_at_risk[0].deficit_probability,
  ],
  ["fleet fleet.json --tariff prices.csv", "Cost", (found) => found.totals[0].cost],
  ["diagnose odd.inp", "Critical pipes", (found) => found.pipes.filter((it) => it.critical.length > 0).length],
  ["zone shown/slope.inp --min-pressure 25 --valves 1", "Mean pressure", (found) => found.after.mean_pressure_m],
  [
    "size shown/slope.inp --design shown/slope-rehab.toml --catalog shown/catalog.csv --ages shown/slope-ages.csv",
    "Cost",
    (found) => found.cost,
  ],
  [
    "compare odd.inp --tariff prices.csv --variants variants.json --step 60",
    "Net present value",
    (found) => found.variants[0].net_present_value,
  ],
  ["allocate shown/canal.toml", "Cost", (found) => found.cost],
  ["dispatch shown/station.toml", "Power at first", (found) => found.power_kw],
];

for (const [command, label, expected] of REPORTS) {
  test(`the report of ${command.split(" ")[0]} opens offline`, async () => {
    await rig.run("example shown");
    writeFileSync(join(rig.folder, "odd.inp"), TOWER.replaceAll("Lift", HOSTILE).replaceAll("Tower", "</script>"));
    writeFileSync(join(rig.folder, "prices.csv"), NIGHT);
    writeFileSync(join(rig.folder, "cheap.csv"), CHEAP);
    writeFileSync(join(rig.folder, "variants.json"), VARIANTS);
    writeFileSync(
      join(rig.folder, "fleet.json"),
      JSON.stringify({ districts: [{ name: HOSTILE, network: "odd.inp" }] }),
    );
    const found = await rig.run(`${command} --report report.html`);
    const use = async (page) => {
      assert.ok(Math.abs((await figure(page, label)) - expected(found)) <= 0.5);
      assert.equal(await page.locator("img").count(), 0);
    };
    await rig.visit(pathToFileURL(join(rig.folder, "report.html")).href, use, { offline: true });
  });
}
