// Two servers and a headless Chromium, and what the tests do with them.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { promisify } from "node:util";
import { chromium } from "playwright-core";
import { BINARY, Cluster, ENV, ROOT, Server } from "./server.js";

const OPERATOR = "a-token-for-these-tests-alone";
const QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"];

export const TOWER = readFileSync(join(ROOT, "tests/networks/tower.inp"), "utf8");
export const HOSTILE = "<img/src=x/onerror=alert(1)>";
export const NIGHT = "from,to,price\n06:00,22:00,0.30\n22:00,06:00,0.10\n";

export const TWO_AREAS = `from,to,area,price\n${["SE3", "SE4"].map((area) => `00:00,24:00,${area},0.2\n`).join("")}`;
export const PHONE = { viewport: { width: 390, height: 844 }, hasTouch: true };

export const CHEAP = "from,to,price\n00:00,24:00,0.05\n";
export const VARIANTS = JSON.stringify({ variants: [{ name: HOSTILE, tariffs: ["cheap.csv"] }] });

export function file(name, text) {
  return { name, mimeType: "text/plain", buffer: Buffer.from(text) };
}

class Harness {
  folder = mkdtempSync(join(tmpdir(), "qanat-console-"));

  /**
   * Most tests use `guarded`, which asks for tokens, and is a cluster if `NATS_SERVER` names that program.
   * `open` asks for none, and may be restarted.
   */
  async start() {
    const onPath = process.env.PATH.split(delimiter)
      .map((folder) => join(folder, "chromium"))
      .find(existsSync);
    this.browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? onPath, args: QUIET });
    this.guarded = new (process.env.NATS_SERVER ? Cluster : Server)(this.folder, "--operator-token", OPERATOR);
    await this.guarded.open();
    this.open = await new Server(this.folder).open();
    this.url = this.guarded.url;
    this.secret = (await this.newToken()).secret;
    await this.run("example examples");
  }

  async stop() {
    await this.browser?.close();
    await Promise.all([this.guarded?.close(), this.open?.close()]);
    rmSync(this.folder, { recursive: true });
  }

  newToken(tenant = "north") {
    return this.#operate("CreateToken", { tenant, permission: "PERMISSION_SUBMIT" });
  }

  revoke({ token: { tenant, id } }) {
    return this.#operate("RevokeToken", { tenant, id });
  }

  async #operate(method, request) {
    const headers = { "Content-Type": "application/json", Authorization: `Bearer ${OPERATOR}` };
    const address = `${this.url}/qanat.v1.TokenService/${method}`;
    const response = await fetch(address, { method: "POST", headers, body: JSON.stringify(request) });
    assert.equal(response.status, 200);
    return response.json();
  }

  /** What a command prints with `--json`. */
  async run(line) {
    const args = [...line.split(" "), "--json", ...(line.includes(this.url) ? ["--token", this.secret] : [])];
    return JSON.parse((await promisify(execFile)(BINARY, args, { cwd: this.folder, env: ENV })).stdout);
  }

  /** Uses a browser that has kept nothing, and fails if its console has an error that is not `expected`. */
  async visit(address, use, { expected, isSignedIn = true, ...options } = {}) {
    const context = await this.browser.newContext({ viewport: { width: 1366, height: 820 }, ...options });
    const [errors, url] = [[], new URL(address, this.url)];
    context.setDefaultTimeout(Number(process.env.CONSOLE_TEST_WAIT_MS ?? 60_000));
    context.on("console", (message) => message.type() === "error" && errors.push(message.text()));
    context.on("weberror", (event) => errors.push(event.error().stack));
    if (isSignedIn && url.origin === this.url)
      await context.addInitScript(
        (secret) => location.host && sessionStorage.setItem("qanat.token", secret),
        this.secret,
      );
    try {
      const page = await context.newPage();
      await page.goto(url.href);
      await use(page);
    } finally {
      await context.close();
      // The console asks whether a name or a job is there, and the browser logs each "no".
      assert.deepEqual(
        errors.filter((error) => !expected?.test(error) && !/status of 404/.test(error)),
        [],
      );
    }
  }
}

export const harness = new Harness();

export function press(page, name) {
  return page.getByRole("button", { name, exact: true }).click();
}

export function sees(page, text) {
  return page.getByText(text).filter({ visible: true }).first().waitFor();
}

/** Clicks a field, and types over its text key by key. */
export async function type(page, label, value, last = "Tab") {
  await page.getByLabel(label, { exact: true }).click({ clickCount: 3 });
  await page.keyboard.type(value);
  if (last) await page.keyboard.press(last);
}

/** Another tab of the same browser. */
export async function newTab(page, address = page.url()) {
  const tab = await page.context().newPage();
  await tab.goto(address);
  return tab;
}

/** The bodies of a page's calls of one method, from now on. */
export function calls(page, method) {
  const bodies = [];
  page.on("request", (request) => request.url().endsWith(`/${method}`) && bodies.push(request.postDataJSON()));
  return bodies;
}

/** Holds back a page's calls of one method, until the function that is returned is called. */
export async function hold(page, method) {
  let release;
  const released = new Promise((resolve) => (release = resolve));
  await page.route(`**/*/${method}`, (route) => released.then(() => route.continue()));
  return release;
}

/** From the Start page to a plan that holds, and its form. */
export async function plan(page, network = TOWER) {
  await page.getByLabel("Choose files").setInputFiles([file("tower.inp", network), file("night.csv", NIGHT)]);
  await press(page, "Plan the day");
  await sees(page, "This plan holds");
  await sees(page, "Conditions");
}

export async function openNetwork(page, text = TOWER, name = "tower.inp") {
  await page.getByLabel("Open a file").setInputFiles(file(name, text));
  return figure(page, "Lowest pressure");
}

export function solve(page) {
  return page.locator("form").getByRole("button", { name: "Solve" }).click();
}

/** The number under a heading of the result, once that is up to date. */
export async function figure(page, label) {
  const shown = page.locator(":not(.stale) > .figures > div").filter({ has: page.getByText(label, { exact: true }) });
  return parseFloat((await shown.locator("dd").first().innerText()).replaceAll(",", "").replace("−", "-"));
}

/** The text of each cell in the first row of the table under a heading. */
export function firstRow(page, heading) {
  const card = page.locator(".card").filter({ has: page.getByRole("heading", { name: heading }) });
  return card.locator("tbody tr").first().locator("td").allInnerTexts();
}

export async function download(page, name) {
  const [saved] = await Promise.all([page.waitForEvent("download"), press(page, name)]);
  return { name: saved.suggestedFilename(), text: readFileSync(await saved.path(), "utf8") };
}

export async function downloaded(page, name) {
  return (await download(page, name)).text;
}

/** The labels of the fields that a failure has marked. */
export function marked(page) {
  return page.locator("[aria-invalid=true]").evaluateAll((inputs) => inputs.map((it) => it.dataset.key));
}

export function find(page, id) {
  return type(page, "Find an id", id, "Enter");
}
