import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { CHEAP, NIGHT, TOWER, calls, downloaded, figure, file, harness, press, sees } from "./harness.js";

test("a fleet shows its one bad district first, plans the others once, and lets the bad one be replaced", () =>
  harness.visit(
    "/",
    async (page) => {
      const districts = { north: TOWER, south: TOWER, west: TOWER.replace("HEAD lift", "HEAD lost") };
      const files = Object.entries(districts).map(([name, text]) => file(`${name}.inp`, text));
      await page.getByLabel("Choose files").setInputFiles([...files, file("night.csv", NIGHT)]);
      const submitted = calls(page, "Schedule");
      // One district's plan cannot be read at first, for a cause that does not pass by itself.
      const error = { kind: "FAILURE_KIND_INTERNAL", message: "a fault" };
      await page.route("**/*/GetSchedule", (route) => route.fulfill({ status: 500, json: { error } }), { times: 1 });
      await page.getByRole("button", { name: "Plan 3 districts" }).dblclick();
      await sees(page, "1 of 3");
      await sees(page, "1 unread");
      await page
        .getByRole("row", { name: /Unread/ })
        .getByRole("button")
        .click();
      await sees(page, "2 of 3");
      await page.locator(".state.failed").waitFor();
      assert.match(await page.locator("tbody tr").first().innerText(), /west\s+Failed\s*west\.inp:22: /);
      assert.equal(submitted.length, 3);

      const [retried] = await Promise.all([page.waitForResponse(/RetryJob/), press(page, "Retry west")]);
      assert.equal((await retried.json()).job.state, "JOB_STATE_QUEUED");

      // The answer to the submission, which says "queued", comes after the job has ended.
      const allPlanned = sees(page, "3 of 3");
      await page.route("**/*/Schedule", async (route) => {
        const [response] = await Promise.all([route.fetch(), allPlanned]);
        await route.fulfill({ response });
      });
      await page.getByLabel("Replace west").setInputFiles(file("mended.inp", TOWER));
      await allPlanned;
      await page.getByText("Sending").waitFor({ state: "hidden" });
      const total = await figure(page, "Cost");
      assert.match(await downloaded(page, "Download this table"), /\r\nwest,planned,/);

      await page.getByRole("link", { name: "north" }).first().click();
      await sees(page, "Conditions");
      assert.ok(Math.abs(3 * (await figure(page, "Cost")) - total) < 0.02);
      assert.match(await downloaded(page, "Runs"), /\nLift,pump,/);
      await page.getByRole("link", { name: "Fleet" }).click();
      await sees(page, "Earlier plans");
    },
    { expected: /500/ },
  ));

test("a fleet is planned within today's limits, and says which districts should keep their controls", () =>
  harness.visit("/", async (page) => {
    const files = [file("north.inp", TOWER), file("south.inp", TOWER), file("flat.csv", CHEAP)];
    await page.getByLabel("Choose files").setInputFiles(files);
    await press(page, "Plan 2 districts");
    await sees(page, "2 of 2");
    assert.equal(await page.getByText("Keep its controls").count(), 2);
  }));

test("a district can be cancelled while it is planned", async () => {
  writeFileSync(join(harness.folder, "long.json"), JSON.stringify({ districts: [{ network: "examples/town.inp" }] }));
  await harness.run(`fleet long.json --server ${harness.url} --hours 168 --step 5 --group long --detach`);
  await harness.visit("/#/fleet/long", async (page) => {
    await press(page, "Cancel town");
    await page.getByRole("button", { name: "Retry town" }).waitFor();
  });
});

test("a fleet's share saved says how many districts it is of, if some have no controls to compare with", () =>
  harness.visit("/", async (page) => {
    const files = [file("north.inp", TOWER), file("south.inp", TOWER.replace(/ LINK .*\n/g, ""))];
    await page.getByLabel("Choose files").setInputFiles([...files, file("night.csv", NIGHT)]);
    await press(page, "Plan 2 districts");
    await sees(page, "on their own controls, in 1 of 2 districts");
  }));
