import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import {
  HOSTILE,
  NIGHT,
  TOWER,
  calls,
  download,
  figure,
  file,
  firstRow,
  harness,
  plan,
  press,
  sees,
  type,
} from "./harness.js";

const CHOICE = "Set-points, not a timetable";

test("a plan's form asks for set-points, which have a sheet and cannot be changed by hand", () =>
  harness.visit("/", async (page) => {
    await plan(page);
    // Set-points take no confidence, so one that was typed must not be sent.
    await type(page, "Confidence, %", "90");
    await page.getByLabel(CHOICE).check();
    await type(page, "Hours to plan", "48");
    await press(page, "Find set-points");
    await sees(page, "These set-points hold");

    const { set_points } = JSON.parse((await download(page, "JSON")).text);
    const [{ start_level_m, stop_level_m }] = set_points.pumps[0].bands;
    const levels = [start_level_m, stop_level_m].map((it) => (start_level_m === stop_level_m ? "Off" : it.toFixed(2)));
    assert.deepEqual((await firstRow(page, "Set-points, m")).toSpliced(2, 1), [
      "Lift",
      "Tower",
      ...levels,
      "2.60",
      "3.40",
    ]);
    assert.deepEqual((await firstRow(page, "Saving at each demand")).slice(0, 2), [
      "100%",
      set_points.cases[0].cost.toFixed(2),
    ]);
    assert.deepEqual(await download(page, "Sheet"), { name: "tower-set-points.csv", text: set_points.sheet });
    assert.match((await download(page, "EPANET file")).text, /\[RULES\]\s[^[]*RULE/);
    assert.equal(
      await page.getByRole("button", { name: /Replan|Check this plan|reason for each| runs from|^Runs$/ }).count(),
      0,
    );

    await page.getByLabel(CHOICE).uncheck();
    await type(page, "Confidence, %", "", "Backspace");
    await type(page, "Hours to plan", "24");
    await press(page, "Replan");
    await sees(page, "This plan holds");
    await page.getByRole("button", { name: "Check this plan" }).waitFor();
  }));

test("a fleet asks for set-points for each district", () =>
  harness.visit("/", async (page) => {
    const requests = calls(page, "Schedule");
    // A network that cannot be read fails at once, which spares the searches.
    const broken = TOWER.replace("HEAD lift", "HEAD lost");
    await page.getByLabel("Choose files").setInputFiles([file("north.inp", broken), file("west.inp", broken)]);
    await page.getByLabel(CHOICE).check();
    await press(page, "Plan 2 districts");
    await sees(page, "0 of 2");
    assert.deepEqual(
      requests.map((it) => it.options.set_points),
      [true, true],
    );
  }));

test("the report of set-points opens offline, with the saving of a timetable beside theirs", async () => {
  writeFileSync(join(harness.folder, "levels.inp"), TOWER.replaceAll("Lift", HOSTILE));
  writeFileSync(join(harness.folder, "levels.csv"), NIGHT);
  const found = await harness.run("setpoints levels.inp --tariff levels.csv --hours 48 --report levels.html");
  const [own, timetable] = [found.saving_share, found.replanned_saving_share].map((it) => (100 * it).toFixed(1));
  const use = async (page) => {
    await sees(page, "Set-points: levels.inp");
    await sees(page, `anew each day saves ${timetable}%, where these set-points save ${own}%`);
    assert.ok(Math.abs((await figure(page, "Saving")) - found.cases[0].saving) < 0.01);
    assert.equal((await firstRow(page, "Set-points, m"))[0], HOSTILE);
  };
  await harness.visit(pathToFileURL(join(harness.folder, "levels.html")).href, use, { offline: true });
});
