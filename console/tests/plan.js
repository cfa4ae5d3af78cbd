import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import {
  NIGHT,
  TOWER,
  calls,
  download,
  downloaded,
  figure,
  file,
  harness,
  hold,
  plan,
  press,
  sees,
  type,
} from "./harness.js";

test("two files become the plan that the command line finds, and it outlasts a reload", () =>
  harness.visit("/", async (page) => {
    await plan(page);
    writeFileSync(join(harness.folder, "tower.inp"), TOWER);
    writeFileSync(join(harness.folder, "night.csv"), NIGHT);
    const expected = await harness.run("plan tower.inp --tariff night.csv");
    assert.equal(await figure(page, "Cost"), Number(expected.cost.toFixed(2)));
    assert.equal(await figure(page, "Saving"), Number(expected.baseline.saving.toFixed(2)));
    assert.equal(await page.locator(".run").count(), expected.pumps[0].runs.length);
    assert.match(await downloaded(page, "EPANET file"), /LINK\s+Lift\s+\S+\s+AT TIME/);
    await sees(page, "Why each switch");

    await page.reload();
    assert.equal(await figure(page, "Cost"), Number(expected.cost.toFixed(2)));
    await press(page, "Show the plan on the map");
    await page.getByLabel("Colour by").selectOption({ label: "Velocity" });
  }));

test("a fault in a file is shown with its line and its cause", () =>
  harness.visit("/", async (page) => {
    await page.getByLabel("Choose files").setInputFiles(file("tower.inp", TOWER.replace("HEAD lift", "HEAD lost")));
    assert.match(await page.getByRole("alert").innerText(), /tower\.inp, line 22: .*"lost"[^]*Lift +Well +Outlet/);
    assert.ok(await page.getByRole("button", { name: "Plan the day" }).isDisabled());

    await page
      .getByLabel("Choose files")
      .setInputFiles([file("tower.inp", TOWER), file("night.csv", NIGHT.replace("0.10", "cheap"))]);
    await press(page, "Plan the day");
    await sees(page, "night.csv, line 3");
  }));

test("an outage that no plan survives names the tank, and a shorter one is planned round", () =>
  harness.visit("/", async (page) => {
    await plan(page);
    await type(page, "Lift out from", "0");
    await type(page, "Lift out until", "24");
    await press(page, "Replan");
    assert.match(await page.getByRole("alert").innerText(), /No answer[^]*"Tower"/);
    assert.equal(await page.locator(".figures").count(), 0);

    await press(page, "Show the plan that breaks least");
    await sees(page, "This plan does not hold");
    assert.equal(await page.getByText("Saving", { exact: true }).count(), 0);
    const failing = await download(page, "EPANET file");
    assert.equal(failing.name, "tower-DOES-NOT-HOLD-plan.inp");
    assert.match(failing.text, /^; THIS PLAN DOES NOT HOLD/);

    await type(page, "Lift out until", "3");
    await type(page, "Demand spread, %", "10");
    await press(page, "Replan");
    await sees(page, "This plan holds");
    await page.locator(".plot .band").waitFor();
    assert.ok(JSON.parse(await downloaded(page, "JSON")).pumps[0].runs[0].start_s >= 3 * 3600);
  }));

test("a run that is dragged or removed is checked, and going back undoes that", () =>
  harness.visit("/", async (page) => {
    await plan(page);
    const cheapest = await figure(page, "Cost");
    const [run, plot] = [await page.locator(".run").last().boundingBox(), await page.locator(".rest").boundingBox()];
    await page.mouse.move(run.x + run.width / 2, run.y + 5);
    await page.mouse.down();
    await page.mouse.move(run.x + run.width / 2 - plot.width / 4, run.y + 5, { steps: 3 });
    await page.mouse.up();
    assert.ok((await figure(page, "Cost")) > cheapest + 1);

    await page.locator(".run").first().press("Delete");
    await figure(page, "Cost");
    await sees(page, "This plan does not hold");
    await page.goBack();
    await page.goBack();
    await sees(page, "This plan holds");
    assert.equal(await figure(page, "Cost"), cheapest);
  }));

test("levels are typed, shown and refused in the file's own units", () =>
  harness.visit("/", async (page) => {
    await plan(
      page,
      TOWER.replace("LPS", "GPM").replace("Village 10    10", "Village -20 1").replace("40  45", "10  45"),
    );
    await sees(page, "Tank levels, ft");
    await type(page, "Tower start level", "40");
    await press(page, "Replan");
    await sees(page, "“Tower start level” is 40 ft, and must be from 0 ft to 6 ft.");
    assert.equal(await page.getByLabel("Tower start level").getAttribute("aria-invalid"), "true");

    await type(page, "Tower start level", "4");
    await press(page, "Replan");
    await figure(page, "Cost");
    assert.ok(Math.abs(JSON.parse(await downloaded(page, "JSON")).tanks[0].start_level_m - 4 * 0.3048) < 1e-9);

    await page.getByRole("link", { name: "Network" }).click();
    await page.getByLabel("Problem").selectOption("Pressure zones");
    await type(page, "Least pressure, psi", "900", "Enter");
    await sees(page, "under its minimum of 900 psi");
  }));

test("a moved run is checked under what the form says, and its link shows both in another browser", () =>
  harness.visit("/", async (page) => {
    await plan(page);
    await type(page, "Lift out from", "0");
    await page.keyboard.type("24");
    await sees(page, "Your changes are not checked yet");
    assert.ok(await page.getByText("This plan holds").isHidden());
    assert.equal(await page.getByRole("button", { name: "EPANET file" }).count(), 0);

    const release = await hold(page, "GetVerifyPlan");
    await Promise.all([page.waitForRequest(/GetVerifyPlan/), page.locator(".run").last().press("ArrowLeft")]);
    await type(page, "Search limit, s", "1", "");
    release();
    await page.getByText("This plan does not hold").waitFor();
    await page.keyboard.type("5");
    assert.equal(await page.getByLabel("Search limit, s").inputValue(), "15");

    const moved = await page.locator(".run").last().getAttribute("title");
    await harness.visit(page.url(), async (other) => {
      await sees(other, "This plan does not hold");
      assert.equal(await other.getByLabel("Lift out until").inputValue(), "24");
      assert.equal(await other.locator(".run").last().getAttribute("title"), moved);
    });
  }));

test("pressing Plan or Replan twice starts one job, and a limit to ease is named as the form names it", () =>
  harness.visit("/", async (page) => {
    const submitted = calls(page, "Schedule");
    await page.getByLabel("Choose files").setInputFiles([file("tower.inp", TOWER), file("night.csv", NIGHT)]);
    await page.getByRole("button", { name: "Plan the day" }).dblclick();
    await sees(page, "Conditions");
    assert.equal(submitted.length, 1);

    await type(page, "Tower end level", "6");
    await type(page, "Lift out from", "22");
    await page.keyboard.type("24");
    const release = await hold(page, "WatchJob");
    await press(page, "Replan");
    await page.keyboard.press("Enter");
    await press(page, "Replan");
    release();
    assert.match(await page.getByRole("alert").innerText(), /Ease “Tower end level” by over 0\.3\d* m/);
    assert.doesNotMatch(await page.getByRole("alert").innerText(), /--|_m\b/);
    assert.equal(submitted.length, 2);

    await page.getByRole("link", { name: "Start" }).click();
    await sees(page, "tower.inp");
  }));
