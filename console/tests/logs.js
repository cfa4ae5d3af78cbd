import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { HOSTILE, PHONE, calls, downloaded, figure, file, harness, marked, press, sees, type } from "./harness.js";

const example = (name) => readFileSync(join(harness.folder, "examples", name), "utf8");
const write = (name, text) => writeFileSync(join(harness.folder, name), text);
const choose = (page, label, ...parts) => page.getByLabel(label, { exact: true }).setInputFiles(file(...parts));

/** Four days of the example's log, from a day of its five weeks. The old controls are given up on day 21. */
function logFrom(day) {
  const [headings, ...rows] = example("town-weeks.csv").split("\n");
  return [headings, ...rows.slice(24 * day, 24 * (day + 4) + 1)].join("\n");
}

test("a log is calibrated from tags that are drafted and mended, and the model is saved as a revision", () =>
  harness.visit("/#/logs", async (page) => {
    const tags = page.getByLabel("Tags", { exact: true });
    await choose(page, "Network", "fitted-town.inp", example("town.inp"));
    await choose(page, "Log", "log.csv", logFrom(0));
    await press(page, "Draft the tags");
    await page.waitForFunction(() => document.querySelector("textarea").value.includes("LT-101"));
    await tags.fill(example("town-weeks.toml").replace("West", HOSTILE));
    await press(page, "Calibrate the model");
    await sees(page, HOSTILE);

    await tags.fill(example("town-weeks.toml"));
    const jobs = calls(page, "Calibrate");
    await page.getByRole("button", { name: "Calibrate the model" }).dblclick();
    await sees(page, "The calibrated model is fit to plan with");
    assert.equal(jobs.length, 1);
    assert.match(await downloaded(page, "Zones’ demands"), /^time,.*\(L\/s\)/);
    assert.match(await downloaded(page, "EPANET file"), /\[PUMPS\]/);
    await press(page, "Save to the registry…");
    await press(page, "Save a revision");
    await sees(page, "Saved as fitted-town@");

    await page.goBack();
    await type(page, "Days to use", "3");
    await sees(page, "The form has changed since this result");
    await page.reload();
    assert.equal(await tags.inputValue(), example("town-weeks.toml"));
  }));

test("a saving is measured, and a run that fails names its field and leaves no result", () =>
  harness.visit("/#/logs", async (page) => {
    await press(page, "Savings");
    await press(page, "Example town");
    await sees(page, "three-band.csv");
    await choose(page, "Log", "log.csv", logFrom(21));
    await press(page, "Measure the saving");
    const [paid, baseline] = [await figure(page, "Paid"), await figure(page, "Old controls")];
    assert.ok(Math.abs(baseline - paid - (await figure(page, "Saving"))) < 0.02);

    await page.getByLabel("Date of the change").fill("2028-01-01");
    await press(page, "Measure the saving");
    await sees(page, "check “Start”, “Date of the change” and “End”");
    assert.ok((await marked(page)).includes("Date of the change"));
    assert.equal(await page.locator(".figures").count(), 0);
  }));

test("on a phone, a forecast has its band, and its file is the command's", () =>
  harness.visit(
    "/#/logs",
    async (page) => {
      await press(page, "Forecast");
      await choose(page, "History", "meter.csv", example("town-meter.csv"));
      await press(page, "Forecast the demand");
      await sees(page, "set “Unit”");
      await type(page, "Unit", "L/s", "Enter");
      await page.locator("path.band").waitFor();
      assert.ok(await page.locator("html").evaluate((it) => it.scrollWidth <= it.clientWidth));
      const found = await harness.run("forecast examples/town-meter.csv --unit L/s");
      const fields = ["version", "start", "step_s", "flow_m3_s", "daily_cv", "districts"];
      assert.deepEqual(
        JSON.parse(await downloaded(page, "Forecast file")),
        Object.fromEntries(fields.map((name) => [name, found[name]])),
      );
    },
    PHONE,
  ));

test("a fleet's report has no headline saving where the old controls still ran", async () => {
  write("unchanged.csv", logFrom(0));
  const site = { name: HOSTILE, network: "examples/town.inp", log: "unchanged.csv", tags: "examples/town-weeks.toml" };
  write("logged.json", JSON.stringify({ districts: [site] }));
  const found = await harness.run("savings logged.json --tariff examples/three-band.csv --report savings.html");
  const use = async (page) => {
    await sees(page, found.districts[0].result.objection);
    assert.equal(await page.locator("img, details, .notice.good, dt:text-is('Saving')").count(), 0);
  };
  await harness.visit(pathToFileURL(join(harness.folder, "savings.html")).href, use, { offline: true });
});
