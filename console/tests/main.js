// Every browser test, on one server and one browser.

import { after, before, describe } from "node:test";
import { rig } from "./rig.js";

describe("the console", async () => {
  before(() => rig.start());
  after(() => rig.stop());
  for (const name of ["plan", "as-today", "editors", "safety", "reports", "fleet"]) await import(`./${name}.js`);
});
