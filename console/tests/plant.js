// A site on a real server, and a plant that reports whatever a test says.

import assert from "node:assert/strict";
import { HOSTILE, NIGHT } from "./harness.js";

/** In feet. Its pump's id is markup. */
const NETWORK = `[JUNCTIONS]
Outlet 0 0
Village 33 160
[RESERVOIRS]
Well 0
[TANKS]
Tower 130 10 0 20 52 0
[PIPES]
Rising Outlet Tower 1600 10 120
Supply Tower Village 1600 8 120
[PUMPS]
${HOSTILE} Well Outlet HEAD lift
[CURVES]
lift 630 148
[CONTROLS]
LINK ${HOSTILE} OPEN IF NODE Tower BELOW 8
LINK ${HOSTILE} CLOSED IF NODE Tower ABOVE 12
[TIMES]
Duration 24:00
[OPTIONS]
Units GPM
[END]
`;
const TAGS = [
  { name: "level", kind: "TAG_KIND_LEVEL", element: "Tower", unit: "ft" },
  { name: "running", kind: "TAG_KIND_RUNNING", element: HOSTILE },
  { name: "command", kind: "TAG_KIND_COMMAND", element: HOSTILE },
];
/** Monday 12:00 on the site's clock. */
const START_MS = Date.parse("2026-03-02T12:00:00+05:30");

export class Plant {
  #running = false;
  #minutes = 0;

  /** @param {{url: string, secret?: string}} server */
  constructor(server, name) {
    [this.server, this.name] = [server, name];
  }

  async put(mode) {
    const input = (name, text) => ({ file: { name, content: btoa(text) } });
    const schedule = { network: input("tower.inp", NETWORK), tariffs: [input("night.csv", NIGHT)] };
    const site = { name: this.name, schedule, zone: "Asia/Kolkata", tags: TAGS, effort: 0.01 };
    await this.call("PutSite", { ...site, mode: `CONTROL_MODE_${mode}` });
    return this;
  }

  /** Reports a level so many minutes after the last, and obeys the command that comes back. Without one, its quality is bad. */
  async report(minutes, level_ft) {
    const time = new Date(START_MS + 60_000 * (this.#minutes += minutes)).toISOString();
    const readings = [
      { tag: "level", value: level_ft },
      { tag: "running", value: Number(this.#running) },
    ];
    const { commands } = await this.call("ReportReadings", {
      site: this.name,
      time,
      readings,
      link: { may_write: true },
    });
    this.#running = commands[0]?.running ?? this.#running;
    return commands[0];
  }

  async site() {
    return (await this.call("GetSite", { name: this.name })).site;
  }

  async call(method, request) {
    const { url, secret } = this.server;
    const headers = { "Content-Type": "application/json", ...(secret && { Authorization: `Bearer ${secret}` }) };
    const init = { method: "POST", headers, body: JSON.stringify(request) };
    const response = await fetch(`${url}/qanat.v1.ControlService/${method}`, init);
    const answer = await response.json();
    assert.equal(response.status, 200, JSON.stringify(answer));
    return answer;
  }
}
