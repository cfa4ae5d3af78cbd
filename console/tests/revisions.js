import assert from "node:assert/strict";
import { test } from "node:test";
import { TOWER, downloaded, figure, find, harness, newTab, openNetwork, press, sees, type } from "./harness.js";

async function setElevation(page, value) {
  await press(page, "Edit");
  await find(page, "Village");
  await type(page, "Elevation, m", value);
  await press(page, "Revisions");
}

async function elevation(page) {
  return /Village (\d+)/.exec(await downloaded(page, "Download"))[1];
}

async function save(page, button = "Save a revision") {
  await press(page, button);
  await sees(page, "Saved as shared@");
}

test("two tabs do not replace each other's revisions unasked, and an old one can be restored", () =>
  harness.visit(
    "/#/network",
    async (page) => {
      await openNetwork(page, TOWER, "shared.inp");
      await press(page, "Revisions");
      await save(page);
      const first = /@(\w+)/.exec(await page.getByText("Saved as").innerText())[1];

      const other = await newTab(page);
      await openNetwork(other, TOWER.replace("Village 10", "Village 11"), "shared.inp");
      await press(other, "Revisions");
      await press(other, "Save a revision");
      await sees(other, "The registry already has a network called “shared”");
      await save(other, "Save mine as the latest");

      await setElevation(page, "12");
      await press(page, "Save a revision");
      await sees(page, "A newer revision of “shared” was saved");
      await press(page, "Show differences");
      await sees(page, "Village 11 10");
      await save(page, "Save mine as the latest");

      // This tab listed the names before that save.
      await other.getByLabel("Open a saved network").selectOption("shared");
      await other.getByLabel("Problem").waitFor();
      assert.equal(await elevation(other), "12");
      await press(other, "Revisions");
      await save(other, `Restore ${first}`);
      assert.equal(await elevation(other), "10");
      const { summary } = await harness.run(`simulate shared --summary --server ${harness.url}`);
      assert.ok(Math.abs(summary.lowest_pressure.pressure_m - (await figure(other, "Lowest pressure"))) < 0.06);
    },
    { expected: /409/ },
  ));
