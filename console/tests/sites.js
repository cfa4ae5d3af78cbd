import assert from "node:assert/strict";
import { test } from "node:test";
import { HOSTILE, PHONE, calls, downloaded, figure, harness, hold, press, sees, type } from "./harness.js";
import { Plant } from "./plant.js";
import { Server } from "./server.js";

const ABROAD = { timezoneId: "America/New_York" };

/** Has the page ask again now, as it does when its tab comes back into sight. */
function refresh(page) {
  return page.evaluate(() => document.dispatchEvent(new Event("visibilitychange")));
}

function control(page, name) {
  return page.getByRole("button", { name, exact: true });
}

function hasFocus(locator) {
  return locator.evaluate((element) => element === document.activeElement);
}

test("a plan that waits is found from the list, rejected once, and the next approved", async () => {
  const plant = await new Plant(harness, "advised").put("ADVISORY");
  await plant.report(0, 10);
  const use = async (page) => {
    const { number, cost } = (await plant.site()).proposed_plan;
    const row = page.getByRole("row").filter({ hasText: `Plan ${number} waits for approval` });
    assert.match(await row.innerText(), /Handed back[^]*days ago\s+Mon 12:00, Asia\/Kolkata\s+10\.00 ft Tower/);
    await row.getByRole("link", { name: "advised" }).click();
    await sees(page, new RegExp(`From Mon 12:00 to .* it costs ${cost.toFixed(2)}`));
    await sees(page, /^(Mon|Tue) \d\d:\d\d run$/);

    const reviews = calls(page, "ReviewPlan");
    await type(page, "Reason for your decision", "<b>not", "Enter");
    await plant.report(1, 9.99);
    await sees(page, "Mon 12:01");
    await page.keyboard.type(" now</b>");
    await control(page, `Reject plan ${number}`).dblclick();
    await sees(page, "Reason: <b>not now</b>");
    assert.deepEqual(reviews, [{ site: "advised", number, approve: false, reason: "<b>not now</b>" }]);

    // A change of mode asks for a new plan.
    for (const mode of ["CONTROL_MODE_SHADOW", "CONTROL_MODE_ADVISORY"])
      await plant.call("SetMode", { site: "advised", mode });
    await plant.report(14, 9.9);
    await refresh(page);
    await page.getByRole("button", { name: /^Approve plan/ }).press("Enter");
    await sees(page, /^Plan \d+ is approved$/);
    assert.ok(await plant.report(1, 9.89));
    await refresh(page);
    await sees(page, /^(Run|Stop), by the plan$/);
    assert.ok(
      Math.abs((await figure(page, `Plan ${reviews[1].number} costs`)) - (await plant.site()).plan.cost) < 0.01,
    );
    assert.equal(await page.locator("main img").count(), 0);
  };
  await harness.visit("/#/sites", use, ABROAD);
});

test("the chart reads out measured and planned levels, and keeps its cursor and zoom as readings come", async () => {
  const plant = await new Plant(harness, "watched").put("SHADOW");
  for (const [minutes, level_ft] of [0, 15, 15].map((own, at) => [own, 10 - at / 10]))
    await plant.report(minutes, level_ft);
  const use = async (page) => {
    const [chart, tank] = [page.getByLabel("Chart of site watched"), page.getByRole("group", { name: "Tower" })];
    for (const key of ["Home", "ArrowRight", "+"]) await chart.press(key);
    const { measured_m, planned_m } = (await plant.site()).tanks[0];
    const [measured, planned] = [measured_m[1], planned_m[1]].map((level_m) =>
      Number((level_m / 0.3048).toPrecision(4)),
    );
    const reading = [`${measured} ft`, `planned ${planned}`];
    assert.deepEqual(await tank.locator("small").allInnerTexts(), reading);

    await plant.report(20, undefined);
    await refresh(page);
    await page.getByRole("alert").getByText('Tank "Tower" has no recent, good reading').waitFor();
    assert.deepEqual(await tank.locator("small").allInnerTexts(), reading);
    assert.equal(await page.locator(".cursor").innerText(), "Mon 12:15");
    assert.ok((await hasFocus(chart)) && (await page.getByLabel("Show more time").isEnabled()));
    // Nothing is measured in the future.
    assert.match(await downloaded(page, "CSV"), /\nMon 18:00,18,0\.3,[01],,[\d.]+\r/);
  };
  await harness.visit("/#/sites/watched", use, ABROAD);
});

test("on a phone and by keyboard, a pump is put in a mode, held and released, and the log turns its pages", async () => {
  const plant = await new Plant(harness, "held").put("SHADOW");
  await plant.report(0, 10);
  const use = async (page) => {
    const holds = calls(page, "HoldPump");
    await control(page, `Mode of ${HOSTILE}`).press("Enter");
    for (const key of ["ArrowDown", "Tab", "Enter"]) await page.keyboard.press(key);
    await page.locator("form").waitFor({ state: "detached" });
    assert.equal((await plant.site()).links[0].mode, "CONTROL_MODE_ADVISORY");
    assert.ok(await hasFocus(control(page, `Mode of ${HOSTILE}`)));

    for (const key of ["Tab", "Enter", "ArrowDown", "Tab", "2", "Tab"]) await page.keyboard.press(key);
    await page.keyboard.type("Flushing");
    await control(page, "Hold it").dblclick();
    await sees(page, "Held running until Mon 14:00");
    assert.deepEqual(holds, [{ site: "held", id: HOSTILE, running: true, duration_s: 7200, reason: "Flushing" }]);
    assert.equal((await plant.report(1, 10)).running, true);
    await refresh(page);
    await sees(page, "Run, as it is held");
    const outside = await page.evaluate(() =>
      [...document.querySelectorAll(".records button")].filter((it) => it.getBoundingClientRect().right > innerWidth),
    );
    assert.deepEqual(
      [outside, await page.evaluate(() => document.documentElement.scrollWidth)],
      [[], PHONE.viewport.width],
    );

    await press(page, `Release ${HOSTILE}`);
    await page.keyboard.press("Enter");
    await page.locator("form").waitFor({ state: "detached" });
    assert.equal((await plant.site()).links[0].held_running, undefined);
    assert.ok(await hasFocus(control(page, `Hold ${HOSTILE}`)));

    for (let entry = 0; entry < 15; entry++)
      await plant.call("HoldPump", { site: "held", id: HOSTILE, running: false });
    await refresh(page);
    await page.getByText("The site was put").waitFor({ state: "detached" });
    await press(page, "Older");
    await sees(page, "Reason: Flushing");
    await press(page, "Newer");
    await page.getByText("Reason: Flushing").waitFor({ state: "detached" });
  };
  await harness.visit("/#/sites/held", use, { ...PHONE, ...ABROAD });
});

test("a page whose calls hang says that it is out of date, and cannot approve a plan that has gone", async () => {
  const plant = await new Plant(harness, "slow").put("ADVISORY");
  await plant.report(0, 10);
  const { number } = (await plant.site()).proposed_plan;
  const use = async (page) => {
    await sees(page, "waits for approval");
    await page.clock.install();
    const release = await hold(page, "GetSite");
    await refresh(page);
    await plant.call("ReviewPlan", { site: "slow", number });
    await page.clock.fastForward(10_000);
    await sees(page, "This page is out of date");
    await press(page, `Approve plan ${number}`);
    await sees(page, "No plan waits for approval");
    release();
    await control(page, `Approve plan ${number}`).waitFor({ state: "detached" });
    assert.equal(await page.getByText("This page is out of date").count(), 0);
  };
  await harness.visit("/#/sites/slow", use, { expected: /status of 409/ });
});

test("while the server is lost the page says so, and a change is refused and not sent later", async (context) => {
  const server = await new Server(harness.folder).open();
  context.after(() => server.close());
  const use = async (page) => {
    await sees(page, "qanat site put FILE");
    await page.goto(`${server.url}/#/sites/lost`);
    await sees(page, "Not found");
    const plant = await new Plant(server, "lost").put("ADVISORY");
    await refresh(page);
    await sees(page, "This site has had no readings yet");
    await press(page, `Hold ${HOSTILE}`);
    await type(page, "For how many hours", "1", "Enter");
    await sees(page, "a hold cannot be timed yet");
    await type(page, "For how many hours", "", "Backspace");
    await type(page, "Reason", "Repairs");

    await server.stop();
    await refresh(page);
    await sees(page, "This page is out of date");
    await press(page, "Hold it");
    await sees(page, "The server did not confirm this");
    await server.start({ fresh: false });
    await page.getByText("This page is out of date").waitFor({ state: "detached" });
    assert.equal((await plant.site()).links[0].held_running, undefined);
    await press(page, "Hold it");
    await sees(page, "Held stopped until it is released");
    await sees(page, "Reason: Repairs");
  };
  await harness.visit(`${server.url}/#/sites`, use, { expected: /net::ERR_|status of 400/ });
});
