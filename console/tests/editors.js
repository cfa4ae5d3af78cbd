import assert from "node:assert/strict";
import { test } from "node:test";
import {
  CHEAP,
  HOSTILE,
  NIGHT,
  TOWER,
  VARIANTS,
  downloaded,
  figure,
  file,
  find,
  press,
  rig,
  sees,
  type,
} from "./rig.js";

test("a canal is drawn from nothing, solved as it changes, saved and compared", () =>
  rig.visit("/#/canals", async (page) => {
    await press(page, "Add an intake by gate");
    await press(page, "Consumer");
    await sees(page, "Demand met");
    await press(page, "Whole scheme");
    await page.getByLabel("Supply").selectOption("full");
    // A day at 0.5 m³/s, and 0.01 for each m³.
    await sees(page, "432.00");
    await press(page, "Revisions");
    await press(page, "Save a revision");
    await sees(page, "Saved as scheme@");

    await press(page, "Edit");
    await press(page, "consumer farm-1");
    await page.getByLabel("Demand, m³/s").fill("1 1 1 0 0 0.6");
    await page.getByRole("button", { name: "gate gate-1" }).click({ delay: 100 });
    await sees(page, "518.40");
    await type(page, "Most flow, m³/s", "0.1");
    assert.match(await page.getByRole("alert").innerText(), /gate-1/);
    await press(page, "Undo");
    await sees(page, "518.40");

    await press(page, "Revisions");
    await press(page, "Save a revision");
    await page.getByLabel("Compare").locator("option").nth(1).waitFor({ state: "attached" });
    await press(page, "Show differences");
    await sees(page, "1 difference");
    await sees(page, "farm-1: demand_m3_s");
    assert.ok(Math.abs((await rig.run(`allocate scheme --server ${rig.url}`)).cost - 518.4) < 0.01);
  }));

test("the example cascade and station give what the command line gives", () =>
  rig.visit("/#/canals", async (page) => {
    await rig.run("example own");
    await page.getByLabel("New scheme").selectOption("cascade.toml");
    assert.ok(Math.abs((await figure(page, "Cost")) - (await rig.run("allocate own/cascade.toml")).cost) < 0.01);
    await page.getByRole("link", { name: "Station" }).click();
    await press(page, "Example station");
    assert.ok(
      Math.abs((await figure(page, "Power at first")) - (await rig.run("dispatch own/station.toml")).power_kw) < 0.1,
    );
  }));

test("a network's edits change only their own rows, and are checked as they are made", () =>
  rig.visit("/#/network", async (page) => {
    await page.getByLabel("Open a file").setInputFiles(file("tower.inp", TOWER));
    const before = await figure(page, "Lowest pressure");
    await press(page, "Edit");
    await find(page, "Village");
    await type(page, "Elevation, m", "15");
    await page.locator(".stale").waitFor({ state: "attached" });
    assert.ok(Math.abs(before - 5 - (await figure(page, "Lowest pressure"))) < 0.01);
    assert.equal(await downloaded(page, "Download"), TOWER.replace("Village 10 ", "Village 15 "));

    await press(page, "Draw it on the map");
    await page.getByRole("application").click({ position: { x: 80, y: 20 } });
    await sees(page, "5 nodes");
    await find(page, "Lift");
    await press(page, "Remove it");
    assert.match(await page.getByRole("alert").innerText(), /line \d+: .*"Lift"/);
    await press(page, "Undo");
    await sees(page, "5 nodes");

    await press(page, "Revisions");
    await press(page, "Save a revision");
    await sees(page, "Saved as tower@");
    await press(page, "Undo");
    await sees(page, "4 nodes");
    await press(page, "Show differences");
    await sees(page, "2 differences");
    await sees(page, "[PIPES] pipe-1");
  }));

test("what is typed while the edit before it is being made is kept whole", () =>
  rig.visit("/#/network", async (page) => {
    await page.getByLabel("Open a file").setInputFiles(file("tower.inp", TOWER));
    await figure(page, "Lowest pressure");
    await press(page, "Edit");
    await find(page, "Village");
    await type(page, "Elevation, m", "15");
    await page.keyboard.type("12.3456789", { delay: 200 });
    await page.keyboard.press("Tab");
    assert.match(await downloaded(page, "Download"), /Village 15 +12\.3456789\n/);

    await find(page, "Tower");
    const control = page.getByLabel("[CONTROLS]").first();
    await control.fill("LINK Lift OPEN IF NODE Tower BELOW 2");
    await control.press("Enter");
    assert.match(await downloaded(page, "Download"), /BELOW 2\n/);
    await press(page, "Undo");
    assert.match(await downloaded(page, "Download"), /Village 15 +12\.3456789\n[^]*BELOW 2\.6\n/);
  }));

test("each problem on a network colours the map or lists its findings", () =>
  rig.visit("/#/network", async (page) => {
    await page.getByLabel("Open a file").setInputFiles(file("tower.inp", TOWER));
    await figure(page, "Lowest pressure");
    const brief = {
      min_pressure_m: 20,
      pipes: ["Supply"],
      catalog: [80, 150, 300].map((size) => ({ diameter_mm: size, cost_per_m: size })),
    };
    const problems = [
      ["Risk", "Highest chance of low pressure", "Risk"],
      ["Check", /The check found nothing|\d findings?/, "Risk"],
      ["Diagnosis", "Critical pipes", "Wasted energy"],
      ["Pressure zones", "Before and after", "Zone, after"],
      ["Pipe sizes", "New pipes", "Diameter, after"],
    ];
    for (const [problem, text, layer] of problems) {
      await page.getByLabel("Problem").selectOption(problem);
      if (problem === "Pipe sizes")
        await page.getByLabel("Brief, in").setInputFiles(file("brief.json", JSON.stringify(brief)));
      await page.locator("form").getByRole("button", { name: "Solve" }).click();
      await sees(page, text);
      assert.equal(await page.getByLabel("Colour by").locator(":checked").innerText(), layer);
    }
  }));

test("upgrades are ranked, once the files that they name are given", () =>
  rig.visit("/#/network", async (page) => {
    await page.getByLabel("Open a file").setInputFiles(file("tower.inp", TOWER));
    await figure(page, "Lowest pressure");
    await page.getByLabel("Problem").selectOption("Upgrades");
    await page.getByLabel("Variants, in").setInputFiles(file("variants.json", VARIANTS));
    await page.getByLabel("Prices", { exact: true }).setInputFiles(file("night.csv", NIGHT));
    const solve = () => page.locator("form").getByRole("button", { name: "Solve" }).click();
    await solve();
    assert.match(await page.getByRole("alert").innerText(), /names cheap\.csv/);
    await page.getByLabel("Files that the variants name").setInputFiles(file("cheap.csv", CHEAP));
    await solve();
    await sees(page, `The plan for the best: ${HOSTILE}`);
    assert.ok((await figure(page, "Net present value")) > 0);
    // At one price all day, only a plan within today's limits can answer this.
    await sees(page, `${HOSTILE} on its own controls`);
  }));
