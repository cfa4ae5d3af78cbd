// Every browser test, on the same servers and browser. The tests of one file run in turn, beside those of another.
// Arguments name the files to run, in place of all.

import { after, before, describe } from "node:test";
import { harness } from "./harness.js";

const FILES = [
  "plan",
  "editors",
  "as-today",
  "restarts",
  "sites",
  "logs",
  "set-points",
  "reports",
  "quality",
  "revisions",
  "fleet",
  "shared-limits",
  "energy",
  "safety",
  "charts",
  "faults",
  "phone",
  "design",
];

describe("the console", { concurrency: 2 }, () => {
  before(() => harness.start());
  after(() => harness.stop());
  for (const name of process.argv.length > 2 ? process.argv.slice(2) : FILES)
    describe(name, { concurrency: 1 }, () => import(`./${name}.js`));
});
