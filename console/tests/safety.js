import assert from "node:assert/strict";
import { test } from "node:test";
import { HOSTILE, NIGHT, TOWER, file, find, press, rig, sees, type } from "./rig.js";

test("ids and names from files stay text", () =>
  rig.visit("/", async (page) => {
    const network = TOWER.replaceAll("Lift", HOSTILE).replaceAll("Tower", "__proto__");
    await page.getByLabel("Choose files").setInputFiles([file(`${HOSTILE}.inp`, network), file("night.csv", NIGHT)]);
    await press(page, "Plan the day");
    await page.getByRole("group", { name: HOSTILE }).waitFor();
    await type(page, "__proto__ end level", "4");
    await press(page, "Check this plan");
    await sees(page, /"__proto__" ends at/);
    assert.equal(await page.locator("main img").count(), 0);

    await page.getByRole("link", { name: "Network" }).click();
    await sees(page, "Lowest pressure");
    await find(page, HOSTILE);
    assert.equal(await page.locator(".detail strong").innerText(), HOSTILE);
    assert.equal(await page.locator("main img").count(), 0);
  }));

test("the page may parse no string as markup", () =>
  rig.visit(
    "/",
    (page) =>
      assert.rejects(
        page.evaluate(() => (document.body.innerHTML = "<b></b>")),
        /TrustedHTML/,
      ),
    { expected: /TrustedHTML/ },
  ));

test("only the console's own files are served", async () => {
  const statusOf = async (name) => (await fetch(`${rig.url}/console/${name}`)).status;
  assert.deepEqual(await Promise.all(["main.js", "..%2FCargo.toml", "examples/none"].map(statusOf)), [200, 404, 404]);
});

test("a server with tokens asks for one, and refuses a wrong one", async () => {
  const secret = "a-token-for-this-test-alone";
  const use = async (page) => {
    await type(page, "Token", "a-guess");
    await press(page, "Sign in");
    await sees(page, "The token was refused");
    await type(page, "Token", secret);
    await press(page, "Sign in");
    await press(page, "Example station");
    await sees(page, "Working points");
    await press(page, "Sign out");
    await sees(page, "This server asks for a token");
  };
  await rig.visit(`${await rig.serve("--operator-token", secret)}/#/station`, use, { expected: /401/ });
});
