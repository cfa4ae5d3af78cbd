import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { TOWER, downloaded, find, harness, openNetwork, press, sees, solve, type } from "./harness.js";

const LONG = TOWER.replace("Duration 24:00", "Duration 96:00");

test("on a phone, a long run's values are read by touch and by keys, in a table and in a file", () =>
  harness.visit(
    "/#/network",
    async (page) => {
      const network = LONG.replaceAll("Tower", "=Tower");
      writeFileSync(join(harness.folder, "long.inp"), network);
      await openNetwork(page, network);
      const { nodes } = await harness.run("simulate long.inp");
      const level = (hour) => nodes.find((it) => it.id === "=Tower").head_m[hour] - 40;
      const chart = page.getByLabel("Chart of tank levels");
      const readsOut = async (hour) => {
        assert.equal(await chart.locator(".cursor").innerText(), `${hour}:00`);
        assert.ok(Math.abs(parseFloat(await chart.locator(".notes").innerText()) - level(hour)) < 0.001);
      };

      const { width } = await chart.locator(".plot").boundingBox();
      await chart.locator(".plot").tap({ position: { x: (width * 50.2) / 96, y: 20 } });
      await readsOut(50);
      await chart.press("ArrowRight");
      await readsOut(51);

      for (const key of ["Home", "End", "+", "+"]) {
        await chart.press(key);
        const labels = await chart
          .locator(".axis span:visible")
          .evaluateAll((all) => all.map((it) => it.getBoundingClientRect().toJSON()));
        assert.ok(labels.length > 1 && labels.slice(1).every((label, at) => label.left > labels[at].right));
      }
      assert.equal(await chart.locator(".axis span").first().innerText(), "72:00");

      await press(page, "Table");
      await page.getByRole("row", { name: `7:00 ${Number(level(7).toFixed(3))}`, exact: true }).waitFor();
      const rows = (await downloaded(page, "CSV")).trim().split("\r\n");
      assert.equal(rows[0], `Time,Hours from the start,"'=Tower, m"`);
      assert.ok(Math.abs(rows[1 + 90].split(",")[2] - level(90)) < 1e-5);
      assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
    },
    { viewport: { width: 375, height: 700 }, hasTouch: true },
  ));

test("a search takes only the id that was typed, a read-out follows the slider, and risk opens at its worst hour", () =>
  harness.visit("/#/network", async (page) => {
    await openNetwork(page, LONG.replaceAll("Village", "101").replace("Supply", "101"));
    const selected = async () => (await page.locator(".detail header").innerText()).split("\n").slice(0, 2).join(" ");
    for (const id of ["Tower", "101", "101", "10"]) await find(page, id);
    await sees(page, "No node or link has the id “10”");
    assert.equal(await selected(), "101 junction");
    await press(page, "pipe 101");
    assert.equal(await selected(), "101 pipe");

    const slider = page.getByRole("slider");
    await slider.fill("61");
    assert.equal(await page.locator(".detail .cursor").innerText(), "61:00");
    assert.equal(await page.getByLabel("Chart of tank levels").locator(".cursor").innerText(), "61:00");
    await page.getByLabel("Chart of pipe 101").press("ArrowLeft");
    assert.equal(await slider.inputValue(), "60");

    await page.getByLabel("Problem").selectOption("Risk");
    await type(page, "Least pressure, m", "32.3");
    await solve(page);
    const worst = await page
      .getByText(/^at junction 101, /)
      .filter({ hasText: /:/ })
      .and(page.locator(".figures > div:first-child .note"))
      .innerText();
    assert.doesNotMatch(worst, / (0|60):00/);
    assert.equal(`at junction 101, ${await page.locator(".layers output").innerText()}`, worst);
    assert.ok(worst.endsWith(` ${await page.getByLabel("Chart of tank levels").locator(".cursor").innerText()}`));
  }));

test("a tank with a number for its id is called a tank, a flow keeps its direction, and junctions set the scale", () =>
  harness.visit("/#/network", async (page) => {
    const network = TOWER.replaceAll("Tower", "2").replace(/Supply +2 +Village/, "Supply Village 2");
    await openNetwork(page, network);
    assert.match(await page.getByLabel("Chart of tank levels").locator(".title").innerText(), /^Tank 2\s+3 m$/);
    // The junctions have over 30 m, and the tank and the well next to none.
    assert.ok(/under (\d+)/.exec(await page.locator(".map .key").innerText())[1] > 30);
    await find(page, "Supply");
    assert.equal(await page.getByRole("group", { name: "Flow" }).locator(".notes").innerText(), "−10 L/s");
  }));

test("beside the map, a read-out in US units is not cut short", () =>
  harness.visit("/#/network", async (page) => {
    await openNetwork(page, TOWER.replace("LPS", "GPM").replace("500     200", "500 4"));
    await find(page, "Supply");
    const loss = page.getByRole("group", { name: "Head loss" }).locator("small");
    assert.match(await loss.innerText(), /^0\.\d{4} ft\/1000 ft$/);
    assert.ok(await loss.evaluate((it) => it.scrollWidth <= it.clientWidth));
  }));
