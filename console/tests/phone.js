import assert from "node:assert/strict";
import { test } from "node:test";
import {
  PHONE,
  TOWER,
  figure,
  file,
  find,
  harness,
  hold,
  openNetwork,
  plan,
  press,
  sees,
  solve,
  type,
} from "./harness.js";

const top = async (locator) => (await locator.boundingBox()).y;

test("on a phone, the form comes before the tables, and Replan brings its progress and verdict into sight", () =>
  harness.visit(
    "/",
    async (page) => {
      const isInSight = async (locator) => (await top(locator)) >= 0 && (await top(locator)) < PHONE.viewport.height;
      await plan(page);
      assert.ok((await top(page.getByText("Conditions"))) < (await top(page.getByText("Why each switch"))));
      await type(page, "Tower end level", "4");
      const release = await hold(page, "WatchJob");
      await press(page, "Replan");
      assert.ok(await isInSight(page.getByRole("progressbar")));
      release();
      await figure(page, "Cost");
      assert.ok(await isInSight(page.locator(".notice.good")));
    },
    PHONE,
  ));

test("on a phone, the map and an element's fields stay in place while an edit is simulated", () =>
  harness.visit(
    "/#/network",
    async (page) => {
      const places = () => Promise.all(["Map.", "Diameter, mm"].map((label) => top(page.getByLabel(label))));
      await openNetwork(page);
      await press(page, "Edit");
      await find(page, "Supply");
      const release = await hold(page, "GetSimulation");
      await type(page, "Length, m", "600", "");
      const before = await places();
      await Promise.all([page.waitForRequest(/GetSimulation/), page.keyboard.press("Tab")]);
      assert.deepEqual(await places(), before);
      release();
      await figure(page, "Lowest pressure");
      assert.deepEqual(await places(), before);
    },
    PHONE,
  ));

test("on a phone, the map leaves no gap under an answer that has no series, and its labels do not overprint", () =>
  harness.visit(
    "/#/network",
    async (page) => {
      const places = "[COORDINATES]\nWell 0 0\nOutlet 90 0\nTower 94 0\nVillage 98 0\n[END]";
      const brief = { min_pressure_m: 20, pipes: ["Rising", "Supply"], catalog: [{ diameter_mm: 300, cost_per_m: 1 }] };
      await openNetwork(page, TOWER.replace("[END]", places));
      await find(page, "Supply");
      await page.getByLabel("Problem").selectOption("Pipe sizes");
      await page.getByLabel("Brief, in").setInputFiles(file("brief.json", JSON.stringify(brief)));
      await solve(page);
      await sees(page, "Before and after");
      const [card, key] = await Promise.all([".map", ".map > .key"].map((part) => page.locator(part).boundingBox()));
      assert.ok(card.y + card.height - key.y - key.height < 20);

      await page.evaluate(() => {
        globalThis.written = new Set();
        CanvasRenderingContext2D.prototype.fillText = (text, x) => text === "300 mm" && globalThis.written.add(x);
      });
      await press(page, "Fit");
      await page.waitForFunction(() => globalThis.written.size > 0);
      assert.equal(await page.evaluate(() => globalThis.written.size), 1);
    },
    PHONE,
  ));

test("on a phone, an outage shows behind the run that breaks it", () =>
  harness.visit(
    "/",
    async (page) => {
      await plan(page);
      await type(page, "Lift out from", "0");
      await type(page, "Lift out until", "24");
      await press(page, "Check this plan");
      await sees(page, "This plan does not hold");
      assert.ok((await top(page.locator(".outage"))) < (await top(page.locator(".run").first())) - 2);
    },
    PHONE,
  ));

test("on a phone, a double tap removes a run, and another adds one", () =>
  harness.visit(
    "/",
    async (page) => {
      await plan(page);
      const runs = page.locator(".run");
      const count = await runs.count();
      await runs.first().scrollIntoViewIfNeeded();
      const { x, y, width } = await runs.first().boundingBox();
      const across = x + width / 2;
      for (let tap = 0; tap < 2; tap++) await page.touchscreen.tap(across, y + 8);
      await sees(page, "This plan does not hold");
      await figure(page, "Cost");
      assert.equal(await runs.count(), count - 1);

      await page.locator(".rest").scrollIntoViewIfNeeded();
      const down = (await top(page.locator(".rest"))) + 8;
      for (let tap = 0; tap < 2; tap++) await page.touchscreen.tap(across, down);
      await runs.nth(count - 1).waitFor();
    },
    { ...PHONE, isMobile: true },
  ));
