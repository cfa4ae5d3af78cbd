// A real `qanat serve` and a headless Chromium, and what the tests do with them.

import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";
import { chromium } from "playwright-core";

const ROOT = resolve(import.meta.dirname, "../..");
const BINARY = process.env.CONSOLE_TEST_BINARY ?? join(ROOT, "target/debug/qanat");
/** Without the developer's own settings, which could name a real server. */
const ENV = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("QANAT_")));
const QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"];

export const TOWER = readFileSync(join(ROOT, "tests/networks/tower.inp"), "utf8");
export const HOSTILE = "<img/src=x/onerror=alert(1)>";
export const NIGHT = "from,to,price\n06:00,22:00,0.30\n22:00,06:00,0.10\n";

export const CHEAP = "from,to,price\n00:00,24:00,0.05\n";
export const VARIANTS = JSON.stringify({ variants: [{ name: HOSTILE, tariffs: ["cheap.csv"] }] });

export function file(name, text) {
  return { name, mimeType: "text/plain", buffer: Buffer.from(text) };
}

class Rig {
  folder = mkdtempSync(join(tmpdir(), "qanat-console-"));
  #servers = [];

  async start() {
    const onPath = process.env.PATH.split(delimiter)
      .map((folder) => join(folder, "chromium"))
      .find(existsSync);
    this.browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? onPath, args: QUIET });
    this.url = await this.serve();
  }

  async stop() {
    await this.browser?.close();
    await Promise.all(this.#servers.map((server) => server.kill("SIGKILL") && once(server, "exit")));
    rmSync(this.folder, { recursive: true });
  }

  /** Starts a server on a free port of loopback, and returns its URL. */
  async serve(...flags) {
    const common = ["--listen", "127.0.0.1:0", "--threads", "2", "--data", `data-${this.#servers.length}`];
    const server = spawn(BINARY, ["serve", ...common, ...flags], { cwd: this.folder, env: ENV });
    this.#servers.push(server);
    for await (const line of createInterface(server.stderr)) {
      const url = /http:\/\/127\.0\.0\.1:\d+/.exec(line)?.[0];
      if (url) return (server.stderr.resume(), url);
    }
    throw new Error("the server did not start");
  }

  /** What a command prints with `--json`. */
  async run(line) {
    const args = [...line.split(" "), "--json"];
    return JSON.parse((await promisify(execFile)(BINARY, args, { cwd: this.folder, env: ENV })).stdout);
  }

  /** Uses a new tab, and fails if the browser's console has an error that is not `expected`. */
  async visit(address, use, { expected, ...options } = {}) {
    const page = await this.browser.newPage({ viewport: { width: 1366, height: 820 }, ...options });
    const errors = [];
    page.setDefaultTimeout(Number(process.env.CONSOLE_TEST_WAIT_MS ?? 90_000));
    page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
    page.on("pageerror", (error) => errors.push(error.stack));
    try {
      await page.goto(new URL(address, this.url).href);
      await use(page);
    } finally {
      await page.close();
      assert.deepEqual(
        errors.filter((error) => !expected?.test(error)),
        [],
      );
    }
  }
}

export const rig = new Rig();

export function press(page, name) {
  return page.getByRole("button", { name, exact: true }).click();
}

export function sees(page, text) {
  return page.getByText(text).first().waitFor();
}

export async function type(page, label, value) {
  await page.getByLabel(label, { exact: true }).fill(value);
  await page.keyboard.press("Tab");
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

export async function downloaded(page, name) {
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, name)]);
  return readFileSync(await download.path(), "utf8");
}

export async function find(page, id) {
  await page.getByLabel("Find an id").fill(id);
  await page.keyboard.press("Enter");
}
