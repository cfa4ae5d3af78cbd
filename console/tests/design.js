import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { TOWER, downloaded, firstRow, harness, openNetwork, sees, solve, type } from "./harness.js";

const M_PER_PSI = 0.3048 / 0.4333;

test("a diagnosis lists a critical pipe first, though another wastes more", () =>
  harness.visit("/#/network", async (page) => {
    await openNetwork(page);
    await page.getByLabel("Problem").selectOption("Diagnosis");
    await solve(page);
    await sees(page, "Critical pipes");
    assert.deepEqual((await firstRow(page, "that they waste")).slice(0, 2), ["Supply", "outage"]);
  }));

test("a new valve's settings are a range and a chart, and the excess is in the file's unit", () =>
  harness.visit("/#/network", async (page) => {
    // The loss on the way to the farm changes with the hour, and so must the setting.
    const farm = "[JUNCTIONS]\nFarm 10 20 day\n[PIPES]\nLane Village Farm 500 2 120\n[PATTERNS]\nday 1 0.5\n[END]";
    const network = TOWER.replace("LPS", "GPM").replace("24:00", "3:00").replace("[END]", farm);
    writeFileSync(join(harness.folder, "psi.inp"), network);
    await openNetwork(page, network);
    await page.getByLabel("Problem").selectOption("Pressure zones");
    await type(page, "Least pressure, psi", "5");
    await type(page, "Inlets to a zone", "1");
    await solve(page);
    await sees(page, "Settings of the valves");
    const found = await harness.run(`zone psi.inp --min-pressure ${5 * M_PER_PSI} --valves 4 --min-inlets 1`);
    const before = /from ([\d.]+) psi²/.exec(await page.locator(".figures").innerText())[1];
    assert.ok(Math.abs(before - found.excess_before_m2 / M_PER_PSI ** 2) < 0.1);
    assert.match((await firstRow(page, "Changes"))[2], /^Holds node Village at [\d.]+ psi to [\d.]+ psi$/);
    const [heading, first] = (await downloaded(page, "CSV")).split("\r\n");
    assert.match(heading, /Supply’s valve, psi/);
    assert.ok(Math.abs(first.split(",")[2] - found.valves[0].settings[0].pressure_m / M_PER_PSI) < 0.01);
  }));
