// Generation, batteries, carbon, windows, licences and the lower bound, in a plan's form and in its report.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { NIGHT, TOWER, calls, figure, file, harness, plan, press, sees, type } from "./harness.js";

const SUN = "time,kW\n00:00,0\n09:00,40\n16:00,0\n";
const CARBON = "time,g/kWh\n00:00,250\n12:00,250\n";

/** The amount in a row of "More figures". */
async function amount(page, name) {
  const cell = page.locator(":not(.stale) > .card").getByRole("row", { name }).locator("td").nth(1);
  return parseFloat(await cell.innerText());
}

async function replan(page) {
  await Promise.all([page.waitForResponse(/\/GetSchedule$/), press(page, "Replan")]);
  await sees(page, /This plan holds|Keep your controls/);
}

function limitsOf(request) {
  return JSON.parse(Buffer.from(request.limits.file.content, "base64"));
}

test("a meter's generation comes from a file, its battery is drawn, and the form keeps both and the carbon", () =>
  harness.visit("/", async (page) => {
    await plan(page);
    const [before, asked] = [await figure(page, "Cost"), calls(page, "Schedule")];
    await page.getByText("Generation, batteries and carbon").click();
    await press(page, "Add a meter");
    await type(page, "Generation, kW", "sun.csv");
    await type(page, "Battery power, kW", "5");
    await type(page, "Battery capacity, kWh", "10");
    await press(page, "Replan");
    await sees(page, "choose it under “Series files”");

    await page.getByLabel("Series files", { exact: true }).setInputFiles(file("sun.csv", SUN));
    await page.getByLabel("Carbon intensity", { exact: true }).setInputFiles(file("grid.csv", CARBON));
    await type(page, "Carbon price per tonne", "80");
    await replan(page);
    assert.ok((await figure(page, "Cost")) < before / 2);
    assert.ok((await amount(page, "Saved on site")) > before / 2);
    await page.getByRole("img", { name: /^Battery 1, from .* kWh stored$/ }).waitFor();

    await page.reload();
    await sees(page, "grid.csv");
    await replan(page);
    const [first, second] = asked.slice(-2);
    assert.deepEqual(limitsOf(second).meters, {
      1: { pumps: ["Lift"], generation: "sun.csv", battery: { power_kw: 5, capacity_kwh: 10, efficiency: 0.9 } },
    });
    for (const name of ["series", "carbon", "options"]) assert.deepEqual(second[name], first[name]);
  }));

test("carbon and a proof are asked for on the Start page, and a check goes without the proof", () =>
  harness.visit("/", async (page) => {
    await page.getByLabel("Choose files").setInputFiles([file("tower.inp", TOWER), file("night.csv", NIGHT)]);
    await page.getByText("More options").click();
    await page.getByLabel("Prove a lower bound").check();
    await page.getByLabel("Carbon intensity", { exact: true }).setInputFiles(file("grid.csv", CARBON));
    await type(page, "Carbon price per tonne", "80");
    const [searches, checks] = [calls(page, "Schedule"), calls(page, "VerifyPlan")];
    await press(page, "Plan the day");
    await sees(page, "Conditions");
    const carbon_kg = await figure(page, "Carbon");
    assert.ok(Math.abs(carbon_kg - 0.25 * (await figure(page, "Energy"))) < 0.2);
    assert.ok(Math.abs((await amount(page, "Carbon at its price")) - 0.08 * carbon_kg) < 0.01);
    await Promise.all([page.waitForResponse(/GetVerifyPlan$/), press(page, "Check this plan")]);
    await sees(page, "This plan holds");
    assert.ok(await page.getByLabel("Prove a lower bound").isChecked());
    assert.deepEqual([searches[0].options.prove, checks[0].schedule.options.prove], [true, undefined]);
  }));

test("a lower bound is rounded down, and a plan that has none says why", () =>
  harness.visit("/", async (page) => {
    let fields = { cost: 20, lower_bound: 15.009 };
    await page.route("**/*/GetSchedule", async (route) => {
      const parts = (await (await route.fetch()).text()).trim();
      await route.fulfill({ body: `${parts}\n${JSON.stringify({ part: fields })}\n` });
    });
    await plan(page);
    assert.equal(await amount(page, "Lower bound"), 15);
    await sees(page, "At most 25.0% more could be saved");
    fields = { no_bound_reason: "the time ran out" };
    await page.reload();
    await sees(page, "None is proved, as the time ran out.");
  }));

test("windows and a licence are sent in SI, are kept by the plan, and come back in the form", () =>
  harness.visit("/", async (page) => {
    await plan(page);
    const asked = calls(page, "Schedule");
    await page.getByText("Power caps, flows and licences").click();
    const enter = async (title, values) => {
      await press(page, `Add a ${title.toLowerCase()}`);
      const entry = page.getByRole("group", { name: `${title} 1` });
      for (const [label, value] of Object.entries(values)) await entry.getByLabel(label).fill(value);
    };
    await enter("Power cap", { From: "00:00", Until: "03:00", "Most power": "0" });
    await enter("Flow limit", { "Most flow": "80" });
    await enter("Licence", { Volume: "62000" });
    await press(page, "Replan");
    await sees(page, "needs the date: set “Start”");
    await page.getByLabel(/^Start, in/).fill("2027-01-04T00:00");
    await replan(page);
    assert.equal(await page.getByRole("button", { name: /^Lift runs from 0[0-2]:/ }).count(), 0);

    await page.reload();
    await sees(page, "Licence 1");
    await replan(page);
    const { groups, sources } = limitsOf(asked.at(-1));
    assert.deepEqual(Object.values(groups), [
      { pumps: ["Lift"], windows: [{ from: "00:00", to: "03:00", max_power_kw: 0 }] },
    ]);
    const [{ from, to, max_flow_m3_s }] = sources.Well.windows;
    assert.deepEqual([from, to, max_flow_m3_s.toFixed(5)], ["00:00", "24:00", "0.08000"]);
    assert.deepEqual(sources.Well.monthly_licence, { max_m3: 62000 });
  }));

test("a plan from the command line keeps its series and carbon in the console, and its report has them", async () => {
  const limits = `[meters.site]\npumps = ["Lift"]\ngeneration = "roof.csv"\nbattery = { power_kw = 5, capacity_kwh = 10, efficiency = 0.9 }`;
  const sun = SUN.replace("40", "15");
  const files = { "solar.inp": TOWER, "solar.csv": NIGHT, "solar.toml": limits, "roof.csv": sun, "grid.csv": CARBON };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(harness.folder, name), text);
  const found = await harness.run(
    `schedule solar.inp --tariff solar.csv --limits solar.toml --carbon grid.csv --report solar.html --server ${harness.url}`,
  );
  const check = async (page) => {
    assert.ok(Math.abs((await figure(page, "Carbon")) - found.carbon_kg) < 0.1);
    assert.ok(Math.abs((await amount(page, "Saved on site")) - found.onsite_saving) < 0.01);
    await page.getByRole("img", { name: /^Battery site, from −.* kW charging$/ }).waitFor();
  };
  await harness.visit(pathToFileURL(join(harness.folder, "solar.html")).href, check, { offline: true });
  await harness.visit("/#/fleet", async (page) => {
    await page.getByRole("link", { name: "solar" }).click();
    await sees(page, "roof.csv");
    await replan(page);
    await check(page);
  });
});
