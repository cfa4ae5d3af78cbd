import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { CHEAP, NIGHT, TOWER, figure, file, press, rig, sees } from "./rig.js";

test("a fleet shows its one bad district first, and plans the others", () =>
  rig.visit("/", async (page) => {
    const districts = { north: TOWER, south: TOWER, west: TOWER.replace("HEAD lift", "HEAD lost") };
    const files = Object.entries(districts).map(([name, text]) => file(`${name}.inp`, text));
    await page.getByLabel("Choose files").setInputFiles([...files, file("night.csv", NIGHT)]);
    await press(page, "Plan 3 districts");
    await sees(page, "2 of 3");
    await page.locator(".state.failed").waitFor();
    assert.match(await page.locator("tbody tr").first().innerText(), /west\s+Failed\s*west\.inp:22: /);
    const total = await figure(page, "Cost");

    const [retried] = await Promise.all([page.waitForResponse(/RetryJob/), press(page, "Retry west")]);
    assert.equal((await retried.json()).job.state, "JOB_STATE_QUEUED");

    await page.getByRole("link", { name: "north" }).first().click();
    await sees(page, "Conditions");
    assert.ok(Math.abs(2 * (await figure(page, "Cost")) - total) < 0.02);
    await press(page, "Check this plan");
    await page.getByRole("button", { name: "EPANET file" }).waitFor();
    await page.getByRole("link", { name: "Fleet" }).click();
    await sees(page, "Earlier plans");
  }));

test("a fleet is planned within today's limits, and says which districts should keep their controls", () =>
  rig.visit("/", async (page) => {
    const files = [file("north.inp", TOWER), file("south.inp", TOWER), file("flat.csv", CHEAP)];
    await page.getByLabel("Choose files").setInputFiles(files);
    await press(page, "Plan 2 districts");
    await sees(page, "2 of 2");
    assert.equal(await page.getByText("Keep its controls").count(), 2);
  }));

test("a district can be cancelled while it is planned", async () => {
  await rig.run("example long");
  writeFileSync(join(rig.folder, "long.json"), JSON.stringify({ districts: [{ network: "long/town.inp" }] }));
  await rig.run(`fleet long.json --server ${rig.url} --hours 168 --step 5 --group long --detach`);
  await rig.visit("/#/fleet/long", async (page) => {
    await press(page, "Cancel town");
    await page.getByRole("button", { name: "Retry town" }).waitFor();
  });
});
