// With its old data folder the server may find a job again, and with a fresh one it cannot. Pages must do with both.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { NIGHT, TOWER, downloaded, figure, file, harness, hold, newTab, plan, press, sees, type } from "./harness.js";

const BROKEN_CALLS = { expected: /net::ERR_/ };

test("a plan that was changed by hand outlasts restarts, in its own tab and in a new one", () =>
  harness.visit(
    harness.open.url,
    async (page) => {
      await plan(page);
      await type(page, "Tower lowest level", "1");
      await page.locator(".run").last().press("ArrowLeft");
      const [cost, moved] = [await figure(page, "Cost"), await page.locator(".run").last().getAttribute("title")];
      const isSame = async (tab) => {
        assert.equal(await figure(tab, "Cost"), cost);
        assert.equal(await tab.locator(".run").last().getAttribute("title"), moved);
        assert.equal(await tab.getByLabel("Tower lowest level").inputValue(), "1");
      };

      await harness.open.restart({ fresh: false });
      await page.reload();
      await isSame(page);

      await harness.open.restart({ fresh: true });
      const tab = await newTab(page);
      await sees(tab, "The server no longer had this job, so the same runs were checked again");
      await isSame(tab);
      await tab.close();

      for (const fresh of [false, true]) {
        const release = await hold(page, "WatchJob");
        await Promise.all([page.waitForRequest(/WatchJob/), press(page, "Replan")]);
        await harness.open.stop();
        release();
        await sees(page, "The server is not answering");
        await harness.open.start({ fresh });
        await sees(page, "This plan holds");
        assert.equal(await page.getByText("The server is not answering").count(), 0);
      }
    },
    BROKEN_CALLS,
  ));

test("an edit that is made while the server is away is solved when it is back", () =>
  harness.visit(
    `${harness.open.url}/#/canals`,
    async (page) => {
      await press(page, "Add an intake by gate");
      await figure(page, "Cost");
      await harness.open.stop();
      await press(page, "Consumer");
      await sees(page, "The server is not answering");
      await harness.open.start({ fresh: false });
      await sees(page, "Demand met");
    },
    BROKEN_CALLS,
  ));

test("after a restart, a fleet keeps its plans, and says which districts were lost", () =>
  harness.visit(
    harness.open.url,
    async (page) => {
      const files = [file("north.inp", TOWER), file("west.inp", TOWER.replace("HEAD lift", "HEAD lost"))];
      await page.getByLabel("Choose files").setInputFiles([...files, file("night.csv", NIGHT)]);
      await press(page, "Plan 2 districts");
      await sees(page, "1 of 2");
      const cost = await figure(page, "Cost");
      await harness.open.restart({ fresh: false });
      await page.reload();
      await sees(page, "1 of 2");
      assert.equal(await figure(page, "Cost"), cost);

      const group = page.url().split("/").at(-1);
      writeFileSync(
        join(harness.folder, "slow.json"),
        JSON.stringify({ districts: [{ network: "examples/town.inp" }] }),
      );
      await harness.run(`fleet slow.json --server ${harness.open.url} --hours 168 --step 5 --group ${group} --detach`);
      await page.getByRole("button", { name: "Cancel town" }).waitFor();
      await harness.open.restart({ fresh: true });
      await sees(page, "2 lost");
      assert.match(await downloaded(page, "Download this table"), /\ntown,lost,[^]*\nwest,lost,[^]*\nnorth,planned,/);

      await page.getByLabel("Replace west").setInputFiles(file("west.inp", TOWER));
      await sees(page, "2 of 3");
      assert.ok(Math.abs((await figure(page, "Cost")) - 2 * cost) < 0.02);
    },
    BROKEN_CALLS,
  ));

test("a fleet with a shared cap can be cancelled and retried, and is submitted again once the server has lost it", () =>
  harness.visit(
    harness.open.url,
    async (page) => {
      const files = [file("north.inp", TOWER), file("south.inp", TOWER), file("night.csv", NIGHT)];
      await page.getByLabel("Choose files").setInputFiles(files);
      await page.getByText("Limits that the districts share").click();
      await type(page, "Cap on the joint power, kW", "30");
      // A week's search is still under way when it is cancelled.
      await type(page, "Hours to plan", "168");
      await press(page, "Plan 2 districts");
      await press(page, "Cancel");
      await press(page, "Retry the fleet");
      await sees(page, "Planning the districts together");

      await harness.open.restart({ fresh: true });
      await sees(page, "Not found");
      const [request] = await Promise.all([page.waitForRequest(/PlanFleet$/), press(page, "Retry the fleet")]);
      assert.match(atob(request.postDataJSON().shared.file.content), /"max_power_kw":30/);
      await press(page, "Cancel");
      await sees(page, "Cancelled");
    },
    BROKEN_CALLS,
  ));
