import assert from "node:assert/strict";
import { test } from "node:test";
import { HOSTILE, NIGHT, TOWER, downloaded, figure, file, find, harness, press, sees, type } from "./harness.js";

test("ids and names from files stay text", () =>
  harness.visit("/", async (page) => {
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
  harness.visit(
    "/",
    (page) =>
      assert.rejects(
        page.evaluate(() => (document.body.innerHTML = "<b></b>")),
        /TrustedHTML/,
      ),
    { expected: /TrustedHTML/ },
  ));

test("only the console's own files are served", async () => {
  const statusOf = async (name) => (await fetch(`${harness.url}/console/${name}`)).status;
  assert.deepEqual(await Promise.all(["main.js", "..%2FCargo.toml", "examples/none"].map(statusOf)), [200, 404, 404]);
});

test("a wrong token is refused, work outlasts a token that is revoked, and signing out leaves nothing", async () => {
  const first = await harness.newToken();
  const use = async (page) => {
    await type(page, "Token", "not-a-token", "Enter");
    await sees(page, "The token was refused");
    await type(page, "Token", first.secret, "Enter");
    await press(page, "Add an intake by gate");
    await type(page, "Id", "unsaved");
    await figure(page, "Cost");

    await harness.revoke(first);
    await press(page, "Consumer");
    await sees(page, "Your work stays as it is");
    await type(page, "Token", harness.secret, "Enter");
    await sees(page, "Demand met");
    assert.equal(JSON.parse(await downloaded(page, "Download")).consumers[0].from, "unsaved");

    page.once("dialog", (dialog) => dialog.accept());
    await press(page, "Sign out");
    await sees(page, "This server asks for a token");
    assert.equal(await page.evaluate(() => sessionStorage.length), 0);
  };
  await harness.visit("/#/canals", use, { expected: /401/, isSignedIn: false });
});
