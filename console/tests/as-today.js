import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { CHEAP, NIGHT, TOWER, downloaded, figure, file, firstRow, harness, press, sees, type } from "./harness.js";

/** Gives the same files to the page and, as `today.inp` and `today.csv`, to the command line. */
async function choose(page, network, prices) {
  writeFileSync(join(harness.folder, "today.inp"), network);
  writeFileSync(join(harness.folder, "today.csv"), prices);
  await page.getByLabel("Choose files").setInputFiles([file("today.inp", network), file("today.csv", prices)]);
}

/** Presses a button, and returns the request that it submits, once the page shows the answer and its form. */
async function submitted(page, button, method = "Schedule") {
  const [request] = await Promise.all([page.waitForRequest(new RegExp(`/${method}$`)), press(page, button)]);
  await figure(page, "Cost");
  await sees(page, "Conditions");
  return request.postDataJSON();
}

const rounded = (amount) => Number(amount.toFixed(2)) + 0;

test("today's limits are kept by default, in a check too, and can be turned off", () =>
  harness.visit("/", async (page) => {
    const lowestLimit = () => page.getByLabel("Tower lowest level").getAttribute("placeholder");
    await choose(page, TOWER, NIGHT);
    const first = await submitted(page, "Plan the day");
    // The reserve is 40% of the tower's 6 m, which is under today's lowest level of 2.6 m.
    assert.equal(await lowestLimit(), "2.4");
    const [replan, check] = [await submitted(page, "Replan"), await submitted(page, "Check this plan", "VerifyPlan")];
    for (const { options } of [first, replan, check.schedule])
      assert.deepEqual([options.as_today, options.max_starts, options.min_pressure_m], [true, undefined, undefined]);

    await page.getByLabel("Keep today’s limits").uncheck();
    await submitted(page, "Replan");
    assert.equal(await lowestLimit(), "0");
    assert.equal(
      await figure(page, "Cost"),
      rounded((await harness.run("schedule today.inp --tariff today.csv")).cost),
    );
  }));

test("the range of demand, the split of the saving and the lowest levels are the command line's", () =>
  harness.visit("/", async (page) => {
    await choose(page, TOWER.replace("Village 10    10", "Village 10    20"), NIGHT);
    await submitted(page, "Plan the day");
    const { baseline, demand_range, tanks } = await harness.run("plan today.inp --tariff today.csv");
    const [from, to] = [demand_range.lowest_factor, demand_range.highest_factor].map((it) => Math.round(100 * it));
    assert.match(demand_range.failure, /"Tower"/);
    await sees(page, `From ${from}% to ${to}% of the demand, no tank empties`);
    await sees(page, `At ${to + 1}%, ${demand_range.failure}.`);
    assert.equal(await figure(page, "Saved by cheaper hours"), rounded(baseline.saving_from_hours));
    assert.equal(await figure(page, "Saved by less energy"), rounded(baseline.saving_from_energy));
    assert.equal(await figure(page, "Saved by using more of the tanks"), rounded(baseline.saving_from_tanks));
    const [, , lowest, today] = await firstRow(page, "Levels of the tanks");
    assert.deepEqual([lowest, today], [tanks[0].lowest_level_m.toFixed(2), "2.60"]);
  }));

test("where nothing is cheaper, the page and the report say to keep the controls, and claim no saving", async () => {
  const saysKeep = async (page) => {
    await sees(page, "Keep your controls");
    assert.equal(await page.getByText(/This plan holds|Saving|Saved by cheaper hours|Lowest today/).count(), 0);
  };
  await harness.visit("/", async (page) => {
    await choose(page, TOWER, CHEAP);
    await submitted(page, "Plan the day");
    await saysKeep(page);
    assert.match(await downloaded(page, "EPANET file"), /IF\s+NODE\s+Tower\s+BELOW/i);
  });
  await harness.run("plan today.inp --tariff today.csv --report keep.html");
  await harness.visit(pathToFileURL(join(harness.folder, "keep.html")).href, saysKeep, { offline: true });
});

test("a model's fault is in plain sight, and so is the reason that no saving is claimed", () =>
  harness.visit("/", async (page) => {
    await choose(page, TOWER.replace("Village 10 ", "Village 60 ").replaceAll(/ LINK Lift.*\n/g, ""), NIGHT);
    await submitted(page, "Plan the day");
    await sees(page, /A fault of the model: .*"Village" has no pressure/);
    await sees(page, "as the file has no controls for its pumps");
  }));

test("the weekday and the file's clock decide which demands are planned for", () => {
  const week = TOWER.replace("Village 10    10", "Village 10    10 week").replace(
    "[TIMES]",
    "[PATTERNS]\n week 1 1 1 1 1 1 1.5\n\n[TIMES]\n Pattern Timestep 24:00",
  );
  const use = async (page) => {
    const cost = async (flags) =>
      rounded((await harness.run(`plan today.inp --tariff today.csv --start 2027-01-17T00:00:00+01:00 ${flags}`)).cost);
    await choose(page, week, NIGHT);
    await page.getByLabel("Start, in Europe/Oslo time").fill("2027-01-17T00:00");
    await submitted(page, "Plan the day");
    await sees(page, "differs from day to day");
    const firstDay = await figure(page, "Cost");

    assert.equal(await page.getByLabel("Start, in Europe/Oslo time").inputValue(), "2027-01-17T00:00");
    await page.getByLabel("The file starts on").selectOption("Monday");
    await submitted(page, "Replan");
    assert.equal(await page.getByText("differs from day to day").count(), 0);
    assert.ok((await figure(page, "Cost")) > firstDay);
    assert.equal(await figure(page, "Cost"), await cost("--first-day monday"));

    await page.getByLabel("Keep the file’s clock").check();
    await submitted(page, "Replan");
    assert.equal(await figure(page, "Cost"), await cost("--keep-file-clock"));
  };
  return harness.visit("/", use, { timezoneId: "Europe/Oslo" });
});

test("the limits of a pump and a source, the cost of a start and the fallback reach the plan", () =>
  harness.visit("/", async (page) => {
    await choose(page, TOWER, NIGHT);
    await submitted(page, "Plan the day");
    await page.getByText("More options").click();
    await type(page, "Cost of a start", "0.25");
    await page.getByLabel("Find fallback levels").check();
    await page.getByText("Limits of each pump and source").click();
    await type(page, "Lift shortest rest", "90");
    await type(page, "Lift most starts", "3");
    await type(page, "Well most changes", "6");
    const { limits } = await submitted(page, "Replan");
    assert.deepEqual(JSON.parse(atob(limits.file.content)), {
      tanks: {},
      pumps: { Lift: { max_starts: 3, min_rest_s: 5400 } },
      sources: { Well: { max_changes: 6 } },
    });
    const [, starts] = await firstRow(page, "Pumps");
    assert.deepEqual((await firstRow(page, "More figures")).slice(0, 2), [
      "Wear of the starts",
      (0.25 * starts).toFixed(2),
    ]);
    assert.deepEqual((await firstRow(page, "Fallback levels")).slice(0, 2), ["Lift", "Tower"]);
    assert.equal(await page.getByLabel("Lift shortest rest").inputValue(), "90");
  }));

test("a price file in an unknown layout shows its columns, and is read once they are named", () =>
  harness.visit(
    "/",
    async (page) => {
      await choose(page, TOWER, "until,grid,spot\n06:00,5,100\n24:00,5,300\n");
      await sees(page, `the file's columns are "until", "grid", "spot"`);
      assert.doesNotMatch(await page.getByRole("alert").innerText(), /--/);
      assert.equal(await page.getByLabel("Time column").getAttribute("aria-invalid"), "true");
      await type(page, "Price unit", "EUR/MWh");
      await type(page, "Time column", "until");
      await type(page, "Price column", "spot");
      await page.getByLabel("A time marks").selectOption("TIME_MARKS_END");
      await type(page, "Hours to plan", "12");
      await sees(page, "From 0.1 to 0.3 EUR per kWh, over 12 hours.");
      await submitted(page, "Plan the day");
      const flags = "--price-unit EUR/MWh --time-column until --price-column spot --time-marks end --hours 12";
      const plan = await harness.run(`plan today.inp --tariff today.csv ${flags}`);
      assert.equal(await figure(page, "Cost"), rounded(plan.cost));
      const replan = await submitted(page, "Replan");
      assert.equal(replan.options.price_mappings[0].unit, "EUR/MWh");
    },
    { expected: /400/ },
  ));
