// Every browser test, on the same servers and browser. The tests of one file run in turn, beside those of another.

import { after, before, describe } from "node:test";
import { harness } from "./harness.js";

const FILES = [
  "plan",
  "editors",
  "as-today",
  "restarts",
  "reports",
  "revisions",
  "fleet",
  "safety",
  "charts",
  "faults",
  "phone",
  "design",
];

describe("the console", { concurrency: 2 }, () => {
  before(() => harness.start());
  after(() => harness.stop());
  for (const name of FILES) describe(name, { concurrency: 1 }, () => import(`./${name}.js`));
});
