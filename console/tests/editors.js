import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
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
  firstRow,
  harness,
  hold,
  openNetwork,
  press,
  sees,
  solve,
  type,
} from "./harness.js";

test("a canal is drawn from nothing, solved as it changes, saved and compared", () =>
  harness.visit("/#/canals", async (page) => {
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
    assert.match(await page.getByRole("alert").innerText(), /gate-1[^]*“Supply” to “At most the demand”/);
    await press(page, "Undo");
    await sees(page, "518.40");

    await press(page, "Revisions");
    await press(page, "Save a revision");
    await page.getByLabel("Compare").locator("option").nth(1).waitFor({ state: "attached" });
    await press(page, "Show differences");
    await sees(page, "1 difference");
    await sees(page, "farm-1: demand_m3_s");
    assert.ok(Math.abs((await harness.run(`allocate scheme --server ${harness.url}`)).cost - 518.4) < 0.01);
  }));

test("the example cascade and station give what the command line gives", () =>
  harness.visit("/#/canals", async (page) => {
    await page.getByLabel("New scheme").selectOption("cascade.toml");
    assert.ok(
      Math.abs((await figure(page, "Cost")) - (await harness.run("allocate examples/cascade.toml")).cost) < 0.01,
    );
    await page.getByRole("link", { name: "Station" }).click();
    await press(page, "Example station");
    assert.ok(
      Math.abs(
        (await figure(page, "Power at first")) - (await harness.run("dispatch examples/station.toml")).power_kw,
      ) < 0.1,
    );

    // The present setting delivers far less than this target, and so takes less power.
    const station = readFileSync(join(harness.folder, "examples/station.toml"), "utf8");
    const changed = station
      .replace("target_m3_s = 5.8", "target_m3_s = 8.2")
      .replace("target_m3_s = 2.7", "target_m3_s = 0");
    writeFileSync(join(harness.folder, "station.toml"), changed);
    await page.getByLabel("Open a file").setInputFiles(join(harness.folder, "station.toml"));
    await sees(page, "All off");
    const { power_kw, flow_m3_s, present } = await harness.run("dispatch station.toml");
    const share = 1 - power_kw / flow_m3_s / (present.setting.power_kw / present.setting.flow_m3_s);
    assert.equal(await figure(page, "Saving"), Number((100 * share).toFixed(1)));
  }));

test("a network's edits change only their own rows, and are checked as they are made", () =>
  harness.visit("/#/network", async (page) => {
    const before = await openNetwork(page);
    await press(page, "Edit");
    await find(page, "Village");
    await type(page, "Elevation, m", "15");
    await page.locator(".stale").waitFor({ state: "attached" });
    assert.ok(Math.abs(before - 5 - (await figure(page, "Lowest pressure"))) < 0.01);
    assert.equal(await downloaded(page, "Download"), TOWER.replace("Village 10 ", "Village 15 "));

    await press(page, "Draw it on the map");
    for (const x of [80, 140]) await page.getByLabel("Map.").click({ position: { x, y: 20 } });
    await sees(page, "6 nodes");
    assert.match(await downloaded(page, "Download"), /pipe-1\s+Village\s+junction-1[^]*pipe-2\s+Village\s+junction-2/);
    await press(page, "Undo");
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
  harness.visit("/#/network", async (page) => {
    await openNetwork(page);
    await press(page, "Edit");
    await find(page, "Village");
    const release = await hold(page, "GetDescription");
    await type(page, "Elevation, m", "15");
    // The edit is answered once while the next field is only selected, and again while it is half typed.
    await page.waitForRequest(/GetDescription/);
    await page.keyboard.type("12.34");
    release();
    await figure(page, "Lowest pressure");
    await page.keyboard.type("56789");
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
  harness.visit("/#/network", async (page) => {
    await openNetwork(page);
    const brief = {
      min_pressure_m: 20,
      pipes: ["Supply"],
      catalog: [80, 150, 300].map((size) => ({ diameter_mm: size, cost_per_m: size })),
    };
    const problems = [
      ["Risk", "Highest chance of low pressure", "Risk"],
      ["Check", /The check found nothing|\d findings?/, "Zone"],
      ["Diagnosis", "Critical pipes", "Wasted energy"],
      ["Pressure zones", "Before and after", "Zone, after"],
      ["Pipe sizes", "Before and after", "New pipes"],
    ];
    for (const [problem, text, layer] of problems) {
      await page.getByLabel("Problem").selectOption(problem);
      if (problem === "Pipe sizes")
        await page.getByLabel("Brief, in").setInputFiles(file("brief.json", JSON.stringify(brief)));
      await solve(page);
      await sees(page, text);
      assert.equal(await page.getByLabel("Colour by").locator(":checked").innerText(), layer);
    }
    assert.deepEqual((await firstRow(page, /^Pipes$/)).slice(0, 2), ["Supply", "New pipe"]);

    await page.getByLabel("Brief, in").setInputFiles(file("brief.json", "{"));
    await solve(page);
    await page.getByRole("alert").waitFor();
    assert.deepEqual(await page.getByLabel("Colour by").locator("option").allInnerTexts(), ["Zone"]);
  }));

test("upgrades are ranked once their files are given, can be cancelled, and outlast leaving the page", () =>
  harness.visit("/#/network", async (page) => {
    await openNetwork(page);
    await page.getByLabel("Problem").selectOption("Upgrades");
    await page.getByLabel("Variants, in").setInputFiles(file("variants.json", VARIANTS));
    await page.getByLabel("Prices", { exact: true }).setInputFiles(file("night.csv", NIGHT));
    await solve(page);
    assert.match(await page.getByRole("alert").innerText(), /names cheap\.csv/);
    await page.getByLabel("Files that the variants name").setInputFiles(file("cheap.csv", CHEAP));
    const release = await hold(page, "GetAppraise");
    await solve(page);
    await sees(page, "0 of 2 variants done");
    await press(page, "Cancel");
    await sees(page, "The comparison was cancelled");
    await Promise.all([page.waitForRequest(/GetAppraise/), solve(page)]);
    await page.getByRole("link", { name: "Station" }).click();
    release();
    await page.reload();
    await page.getByRole("link", { name: "Network" }).click();
    await sees(page, `The plan for the best: ${HOSTILE}`);
    assert.ok((await figure(page, "Net present value")) > 0);
    // At one price all day, only a plan within today's limits can answer this.
    await sees(page, `${HOSTILE} on its own controls`);
    // The simulation below it is not the best variant's.
    await sees(page, "The network under its own controls");
  }));

test("a canal's fields are typed one after another with Tab, and a click straight after a new id uses it", () =>
  harness.visit("/#/canals", async (page) => {
    await press(page, "Add an intake by gate");
    await type(page, "Id", "upper", "");
    await page.getByRole("button", { name: "Consumer", exact: true }).click({ delay: 30 });
    await press(page, "gate gate-1");
    await type(page, "Most flow, m³/s", "1");
    await figure(page, "Cost");
    for (const keys of ["0.25", "0.02"]) {
      await page.keyboard.type(keys);
      await page.keyboard.press("Tab");
    }
    const { structures, consumers } = JSON.parse(await downloaded(page, "Download"));
    assert.deepEqual(structures, [
      { id: "gate-1", kind: "gate", to: "upper", max_m3_s: 1, min_m3_s: 0.25, cost_per_m3: 0.02 },
    ]);
    assert.equal(consumers[0].from, "upper");
    await figure(page, "Cost");
    const [, total, ...flows] = await firstRow(page, "Flows from the start");
    assert.ok(Math.abs(total.replace(",", "") - flows.reduce((sum, flow) => sum + 14400 * flow, 0)) < 50);

    await type(page, "Least flow, m³/s", "-1");
    assert.match(await page.getByRole("alert").innerText(), /"gate-1": “Least flow, m³\/s” is -1/);
    assert.equal(await page.getByLabel("Least flow, m³/s").getAttribute("aria-invalid"), "true");
  }));

test("the version of EPANET that is chosen decides how a network is read, on every page", () =>
  harness.visit("/#/network", async (page) => {
    const network = TOWER.replace("HEAD lift", "HEAD lift POWER 40");
    writeFileSync(join(harness.folder, "both.inp"), network);
    await openNetwork(page, network);
    await sees(page, "choose one under “Read the network as EPANET”");
    const newer = await figure(page, "Energy");
    await page.getByLabel("Read the network as EPANET").selectOption("2.2");
    const older = await figure(page, "Energy");
    assert.notEqual(older, newer);
    assert.equal(older, Math.round((await harness.run("simulate both.inp --epanet 2.2")).energy.kwh));
    assert.equal(await page.getByText("choose one under").count(), 0);

    await page.getByRole("link", { name: "Start" }).click();
    await page.getByLabel("Choose files").setInputFiles([file("both.inp", network), file("night.csv", NIGHT)]);
    const [request] = await Promise.all([page.waitForRequest(/\/Schedule$/), press(page, "Plan the day")]);
    assert.equal(request.postDataJSON().network.epanet_version, "2.2");
  }));
