import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { NIGHT, TOWER, downloaded, figure, file, press, rig, sees, type } from "./rig.js";

async function plan(page, network = TOWER) {
  await page.getByLabel("Choose files").setInputFiles([file("tower.inp", network), file("night.csv", NIGHT)]);
  await press(page, "Plan the day");
  await sees(page, "This plan holds");
  await sees(page, "Conditions");
}

test("two files become the plan that the command line finds, and it outlasts a reload", () =>
  rig.visit("/", async (page) => {
    await plan(page);
    writeFileSync(join(rig.folder, "tower.inp"), TOWER);
    writeFileSync(join(rig.folder, "night.csv"), NIGHT);
    const expected = await rig.run("plan tower.inp --tariff night.csv");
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
  rig.visit("/", async (page) => {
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
  rig.visit("/", async (page) => {
    await plan(page);
    await type(page, "Lift out from", "0");
    await type(page, "Lift out until", "24");
    await press(page, "Replan");
    assert.match(await page.getByRole("alert").innerText(), /No answer[^]*"Tower"/);
    assert.equal(await page.locator(".figures").count(), 0);

    await press(page, "Show the plan that breaks least");
    await sees(page, "This plan does not hold");
    assert.equal(await page.getByText("Saving", { exact: true }).count(), 0);

    await type(page, "Lift out until", "3");
    await type(page, "Demand spread, %", "10");
    await press(page, "Replan");
    await sees(page, "This plan holds");
    await page.locator(".plot .band").waitFor();
    assert.ok(JSON.parse(await downloaded(page, "JSON")).pumps[0].runs[0].start_s >= 3 * 3600);
  }));

test("a run that is dragged or removed is checked, and going back undoes that", () =>
  rig.visit("/", async (page) => {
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

test("levels are typed and shown in the file's own units", () =>
  rig.visit("/", async (page) => {
    await plan(
      page,
      TOWER.replace("LPS", "GPM").replace("Village 10    10", "Village -20 1").replace("40  45", "10  45"),
    );
    await sees(page, "Tank levels, ft");
    await type(page, "Tower start level", "4");
    await press(page, "Replan");
    await figure(page, "Cost");
    assert.ok(Math.abs(JSON.parse(await downloaded(page, "JSON")).tanks[0].start_level_m - 4 * 0.3048) < 1e-9);
  }));
