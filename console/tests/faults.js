// A fault is told beside the field that mends it, and marks no other.

import assert from "node:assert/strict";
import { test } from "node:test";
import {
  TOWER,
  TWO_AREAS,
  figure,
  file,
  find,
  harness,
  marked,
  openNetwork,
  plan,
  press,
  sees,
  solve,
  type,
} from "./harness.js";

test("a price file with several areas marks the area, and not its columns", () =>
  harness.visit("/", async (page) => {
    await page.getByLabel("Choose files").setInputFiles([file("tower.inp", TOWER), file("areas.csv", TWO_AREAS)]);
    await sees(page, "pick one with “Area”");
    await sees(page, `“Price column” (perhaps "price")`);
    assert.deepEqual(await marked(page), ["Area"]);
  }));

test("a plan from the Network page has its prices mended there, in a form that outlasts another problem", () =>
  harness.visit("/#/network", async (page) => {
    await openNetwork(page);
    await page.getByLabel("Problem").selectOption("Pump plan");
    await page.getByLabel("Prices", { exact: true }).setInputFiles(file("areas.csv", TWO_AREAS));
    await solve(page);
    await sees(page, "pick one with “Area”");
    assert.deepEqual(await marked(page), ["Area"]);
    await type(page, "Area", "SE4");
    await type(page, "Hours to plan", "12");
    for (const problem of ["Risk", "Pump plan"]) await page.getByLabel("Problem").selectOption(problem);
    await solve(page);
    await sees(page, "for 12 hours");
  }));

test("a value that the reader refuses marks its field, in a network and in a canal", () =>
  harness.visit("/#/network", async (page) => {
    await openNetwork(page);
    await press(page, "Edit");
    await find(page, "Tower");
    await type(page, "Start level, m", "40");
    await sees(page, "the initial level 40");
    assert.deepEqual(await marked(page), ["Start level, m"]);
    await press(page, "Undo");
    await figure(page, "Lowest pressure");
    assert.deepEqual(await marked(page), []);

    await page.getByRole("link", { name: "Canals" }).click();
    await press(page, "Add an intake by pump");
    await press(page, "pump pump-1");
    await type(page, "Efficiency, fraction", "75");
    await sees(page, "is 75");
    assert.deepEqual(await marked(page), ["Efficiency, fraction"]);
  }));

test("the link of a search that failed shows its conditions in another browser", () =>
  harness.visit("/", async (page) => {
    await plan(page);
    await type(page, "Least pressure, m", "90", "Enter");
    await sees(page, "Ease “Least pressure”");
    await harness.visit(page.url(), async (other) => {
      await sees(other, "Ease “Least pressure”");
      assert.equal(await other.getByLabel("Least pressure, m").inputValue(), "90");
    });
  }));

test("the highest confidence that the form takes is one that the server takes", () =>
  harness.visit("/", async (page) => {
    await plan(page);
    await type(page, "Demand spread, %", "1");
    await page.keyboard.type("99.9");
    const [request] = await Promise.all([page.waitForRequest(/VerifyPlan$/), press(page, "Check this plan")]);
    assert.equal(request.postDataJSON().schedule.options.confidence.probability, 0.999);
    await figure(page, "Cost");
  }));
