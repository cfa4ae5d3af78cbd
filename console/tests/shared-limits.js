// A fleet that is planned as one: its shared limits, and its flexibility.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import {
  HOSTILE,
  NIGHT,
  TOWER,
  calls,
  downloaded,
  figure,
  file,
  firstRow,
  harness,
  press,
  sees,
  type,
} from "./harness.js";
import { Plant } from "./plant.js";

/** One pump takes about 23 kW, so only one may run at a time. */
const CAP_KW = 30;
/** There are too few cheap hours for two pumps to take turns in. */
const SHORT_NIGHT = "from,to,price\n00:00,04:00,0.10\n04:00,24:00,0.30\n";

async function chooseFleet(page, districts = { north: TOWER, south: TOWER }) {
  const files = Object.entries(districts).map(([name, text]) => file(`${name}.inp`, text));
  await page.getByLabel("Choose files").setInputFiles([...files, file("night.csv", SHORT_NIGHT)]);
  await page.getByText("Limits that the districts share").click();
}

async function findFlexibility(page, from, until) {
  await page.getByLabel("Window from").fill(from);
  await page.getByLabel("Window until").fill(until);
  await press(page, "Find the flexibility");
}

/** Chooses the point that goes furthest, and returns its kW. */
async function chooseFurthest(page, verb) {
  const points = page.getByRole("button", { name: new RegExp(`^${verb} [\\d.]+ kW$`) });
  const point = verb === "Shed" ? points.first() : points.last();
  await point.click();
  return (await point.innerText()).split(" ")[1];
}

/** The rows of a chart's CSV, as objects. */
async function chartValues(page, heading) {
  const card = page.locator(".card").filter({ has: page.getByRole("heading", { name: heading, exact: true }) });
  const within = { waitForEvent: (name) => page.waitForEvent(name), getByRole: (...query) => card.getByRole(...query) };
  const [head, ...rows] = (await downloaded(within, "CSV")).trim().split("\r\n");
  const names = Array.from(head.matchAll(/"([^"]*)"|[^,]+/g), ([bare, quoted]) => quoted ?? bare);
  return rows.map((row) => Object.fromEntries(row.split(",").map((cell, at) => [names[at], Number(cell)])));
}

test("a cap and a charge from the Start page are kept and billed, and a point of flexibility replaces the plans", () =>
  harness.visit("/", async (page) => {
    await chooseFleet(page);
    await type(page, "Cap on the joint power, kW", `${CAP_KW}`);
    await type(page, "Charge per kW of the joint peak", "0.01");
    await press(page, "Plan 2 districts");
    await sees(page, "The plans keep every shared limit");
    await sees(page, "2 of 2");

    const loads = await chartValues(page, "Joint load");
    const [peak, apart] = ["Power, kW", "Power apart, kW"].map((name) => Math.max(...loads.map((it) => it[name])));
    assert.ok(peak > 0 && peak <= CAP_KW && apart > CAP_KW, `${peak} kW, and ${apart} kW apart`);
    assert.ok(loads.every((it) => it["Power cap, kW"] === CAP_KW));
    const together = await figure(page, "Cost together");
    assert.ok(Math.abs(together - (await figure(page, "Cost")) - 0.01 * peak) < 0.02);
    const [, districts, , , cap, , cost] = await firstRow(page, "Shared limits");
    assert.deepEqual([districts, cap], ["2", "30.0 kW"]);
    assert.ok(parseFloat(cost) > 0);
    assert.equal((await firstRow(page, "What more would be worth")).at(-1), "One more kW for an hour");
    assert.doesNotMatch(await page.getByRole("combobox").innerText(), /rounds-/);

    await findFlexibility(page, "00:07", "02:00");
    await sees(page, "must start and end a multiple of");
    await findFlexibility(page, "00:00", "02:00");
    const kw = await chooseFurthest(page, "Shed");
    // The curve alone changes no plan.
    assert.equal(await figure(page, "Cost together"), together);
    const extra = parseFloat((await firstRow(page, "Flexibility"))[1]);
    await press(page, `Accept: shed ${kw} kW`);
    await sees(page, `The plans shed ${kw} kW from 00:00 to 02:00`);

    await page.reload();
    await sees(page, "2 of 2");
    await sees(page, `The plans shed ${kw} kW`);
    assert.ok(Math.abs((await figure(page, "Cost together")) - together - extra) < 0.02);
    assert.ok(Math.abs((await figure(page, "Cost")) - together - extra) < 0.01 * CAP_KW + 0.02);
    const inWindow = (await chartValues(page, "Joint load")).filter((it) => it["Hours from the start"] < 2);
    const mean = (rows) => rows.reduce((sum, it) => sum + it["Power, kW"], 0) / rows.length;
    assert.ok(Math.abs(mean(loads.slice(0, inWindow.length)) - mean(inWindow) - kw) < 0.5);

    await page.getByRole("link", { name: "north" }).first().click();
    await sees(page, "the other districts of its fleet count on its load");
  }));

test("a district that fails is listed beside the others, and a fault in a manifest's limits is named", () =>
  harness.visit("/", async (page) => {
    await chooseFleet(page, { north: TOWER, west: TOWER.replace("Village 10    10", "Village 10    900") });
    await page.getByLabel("Keep today’s limits").uncheck();
    const manifest = (name) =>
      file("fleet.toml", `[shared.aquifer]\nsources = { ${name} = "Well", west = "Well" }\nmax_daily_m3 = 20000`);
    await page.getByLabel("Shared limits from a manifest", { exact: true }).setInputFiles(manifest("nort"));
    await press(page, "Plan 2 districts");
    await sees(page, 'did you mean "north"?');

    await page.getByRole("link", { name: "Start", exact: true }).click();
    await page.getByLabel("Shared limits from a manifest", { exact: true }).setInputFiles(manifest("north"));
    await press(page, "Plan 2 districts");
    await sees(page, "1 of 2");
    await sees(page, "20,000 m³ in a day");
    await sees(page, "Their own controls’ load is counted for: west.");
    assert.match(await page.getByRole("row", { name: /^west/ }).innerText(), /Failed/);
  }));

test("a fleet from the command line shows its shared source, and has its flexibility found from the registry", async () => {
  writeFileSync(join(harness.folder, "shared-tower.inp"), TOWER);
  writeFileSync(join(harness.folder, "shared-night.csv"), SHORT_NIGHT);
  const districts = ["east", "west"].map((name) => ({ name, network: "shared-tower.inp" }));
  const shared = { [HOSTILE]: { sources: { east: "Well", west: "Well" }, max_flow_m3_s: 0.06 } };
  writeFileSync(join(harness.folder, "shared.json"), JSON.stringify({ districts, shared }));
  const found = await harness.run(`fleet shared.json --tariff shared-night.csv --server ${harness.url} --group wells`);
  await harness.visit("/#/fleet/wells", async (page) => {
    await sees(page, "2 of 2");
    assert.ok(Math.abs((await figure(page, "Cost together")) - found.together.cost) < 0.01);
    const [name, , peak, , cap] = await firstRow(page, "Shared limits");
    assert.deepEqual([name, peak, cap], [HOSTILE, `${found.together.limits[0].peak.toFixed(4)} m³/s`, "0.0600 m³/s"]);

    const asked = calls(page, "PlanFleet");
    await findFlexibility(page, "12:00", "14:00");
    // Both pumps together would break the source's limit.
    assert.ok((await chooseFurthest(page, "Add")) < CAP_KW);
    assert.deepEqual(asked[0].districts.map((it) => it.name).sort(), ["east", "west"]);
  });
});

test("accepting a point tells a live site its part once, and says so if the site was not told", async () => {
  // Other tests count the sites of the first tenant.
  const { secret } = await harness.newToken("flexible");
  const plant = await new Plant({ url: harness.url, secret }, "hill").put("AUTOMATIC");
  await plant.report(0, 10);
  const use = async (page) => {
    await page.getByLabel("Token").fill(secret);
    await press(page, "Sign in");
    await page.getByRole("link", { name: "Shed or add load" }).click();
    await findFlexibility(page, "15:00", "16:00");
    await sees(page, "Tick at least one live site");
    await page.getByLabel("hill").check();
    await press(page, "Find the flexibility");
    const kw = await chooseFurthest(page, "Add");

    const commits = calls(page, "CommitPower");
    await page.route("**/*/CommitPower", (route) => route.fulfill({ status: 503 }), { times: 1 });
    await press(page, `Accept: add ${kw} kW`);
    await sees(page, "A live site has not been told");
    await page.reload();
    await press(page, "Tell hill");
    await sees(page, "the live site plans again for its part");
    await page.reload();
    await sees(page, "the live site plans again for its part");

    assert.equal(commits.length, 2);
    const { start, slot_s, window_kw, adds } = commits[1];
    assert.deepEqual([start, slot_s * window_kw.length, adds], ["2026-03-02T09:30:00Z", 3600, true]);
    const { entries } = await plant.call("ListAuditEntries", { site: "hill" });
    assert.equal(entries.filter((it) => JSON.stringify(it).includes(`a change of ${kw} kW`)).length, 1);
  };
  await harness.visit("/#/sites", use, { isSignedIn: false, expected: /401|503/ });
});

test("a fleet that was planned apart has its flexibility found too", () =>
  harness.visit("/", async (page) => {
    const files = [file("north.inp", TOWER), file("south.inp", TOWER), file("night.csv", NIGHT)];
    await page.getByLabel("Choose files").setInputFiles(files);
    await press(page, "Plan 2 districts");
    await sees(page, "2 of 2");
    await findFlexibility(page, "12:00", "13:00");
    await sees(page, "No plans were found that shed any");
    // With no shared limit, both pumps can run.
    assert.ok((await chooseFurthest(page, "Add")) > CAP_KW);
  }));
