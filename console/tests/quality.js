import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import {
  HOSTILE,
  PHONE,
  calls,
  figure,
  find,
  firstRow,
  harness,
  marked,
  newTab,
  plan,
  press,
  sees,
  solve,
  type,
} from "./harness.js";

test("a trace is asked for, and is in the summary, on the map and in a node's chart", async () => {
  const { summary, nodes } = await harness.run("simulate examples/wells.inp --quality trace:Well --settled");
  const use = async (page) => {
    await press(page, "Example wells");
    await figure(page, "Lowest pressure");
    assert.equal(await page.getByText("Mass balance").count(), 0);
    await page.getByLabel("Water quality").selectOption("The share from a node");
    await page.getByLabel("Settled").check();
    await type(page, "Node to trace", "Spring", "Enter");
    await sees(page, 'no node "Spring"');
    assert.deepEqual(await marked(page), ["Node to trace"]);

    await type(page, "Node to trace", "Well");
    await solve(page);
    const highest = await figure(page, "Highest settled share from Well");
    assert.ok(Math.abs(highest - 100 * summary.quality.highest.value) <= 0.05);
    assert.match(await page.locator(".map > .key").innerText(), /^%\s+under 1\s/);
    await find(page, "Farms");
    const [saved] = await Promise.all([page.waitForEvent("download"), press(page.locator(".detail"), "CSV")]);
    const rows = readFileSync(await saved.path(), "utf8")
      .trim()
      .split("\r\n");
    assert.match(rows[0], /"Share from Well, %"/);
    const last = nodes.find((it) => it.id === "Farms").quality.at(-1);
    assert.ok(Math.abs(rows.at(-1).split(",").at(-2) - 100 * last) < 0.01);
  };
  await harness.visit("/#/network", use, { expected: /status of 400/ });
});

test("the report of a simulation has its chemical and the mass balance", async () => {
  const { summary } = await harness.run("simulate examples/wells.inp --quality chemical --report nitrate.html");
  const use = async (page) => {
    assert.ok(Math.abs((await figure(page, "Mean Nitrate")) - summary.quality.mean) <= 0.0005);
    assert.equal(
      (await firstRow(page, "Mass of Nitrate, kg"))[1],
      (summary.quality.mass_balance.inflow / 1000).toFixed(2),
    );
    assert.match(await page.locator(".map > .key").innerText(), /^mg\/L/);
  };
  await harness.visit(pathToFileURL(join(harness.folder, "nitrate.html")).href, use, { offline: true });
});

test("on a phone, limits on quality are typed, checked against the plan, and kept in its address", async () => {
  const use = async (page) => {
    await plan(page);
    assert.match((await firstRow(page, "Age of the water in the tanks")).join(), /^Tower,[\d.]+ h/);
    const checks = calls(page, "VerifyPlan");
    const limit = (tab, number) => tab.getByRole("group", { name: `Limit ${number}` });
    await page.getByText("Limits on water quality").click();
    await press(page, "Add a limit");
    await page.keyboard.type(HOSTILE);
    await type(page, "Greatest age, h", "500");
    await type(page, "At these tanks or consumers", "Tower");
    await press(page, "Add a limit");
    await page.keyboard.type(HOSTILE);
    await limit(page, 2).getByLabel("Limit on").selectOption("A blend of sources");
    await limit(page, 2).getByLabel("Greatest value").fill("20");
    await limit(page, 2).getByLabel("Value in Well").fill("30");
    // The second would take the place of the first.
    await press(page, "Check this plan");
    await limit(page, 2).getByLabel("Name").fill("salt");
    await press(page, "Check this plan");
    await sees(page, 'over the limit "salt"');
    assert.equal(checks.length, 1);
    assert.deepEqual(JSON.parse(atob(checks[0].schedule.limits.file.content)).quality, {
      [HOSTILE]: { max_age_h: 500, at: ["Tower"] },
      salt: { max: 20, sources: { Well: 30 }, at: [] },
    });
    assert.match((await firstRow(page, "Limits on quality")).join("|"), /^<img.*>\|at most 500 h\|[\d.]+ h\|Tower, /);
    assert.equal(await page.locator("main img").count(), 0);
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), PHONE.viewport.width);

    const tab = await newTab(page);
    assert.equal(await limit(tab, 2).getByLabel("Value in Well").inputValue(), "30");
    await press(tab, "Remove limit 2");
    await sees(tab, "Your changes are not checked yet");
    await press(tab, "Check this plan");
    await sees(tab, "This plan holds");
  };
  await harness.visit("/", use, PHONE);
});
