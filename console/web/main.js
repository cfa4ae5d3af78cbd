// The console's frame: its pages, and signing in.

import { failure } from "./lib/activity.js";
import { call, hasToken, isKind, setToken } from "./lib/api.js";
import { button, fill, h } from "./lib/dom.js";
import { field, form } from "./lib/forms.js";
import { recall } from "./lib/memory.js";
import { fleetPage } from "./pages/fleet.js";
import { networkPage } from "./pages/network.js";
import { planPage } from "./pages/plan.js";
import { schemePage } from "./pages/scheme.js";
import { startPage } from "./pages/start.js";
import { stationPage } from "./pages/station.js";
import { card, notice } from "./views/parts.js";

/** @type {[path: string, title: string, page: Page][]} */
const PAGES = [
  ["", "Start", startPage],
  ["plan", "Plan", planPage],
  ["network", "Network", networkPage],
  ["fleet", "Fleet", fleetPage],
  ["canals", "Canals", schemePage],
  ["station", "Station", stationPage],
];

const [bar, frame] = [h("header", { class: "bar" }), h("div")];
let visit = new AbortController();

/** Leaves the page that is shown, and gives an empty one. @param {string} title @param {Child} links */
function begin(title, links) {
  visit.abort();
  visit = new AbortController();
  document.title = `${title} · qanat`;
  fill(bar, h("a", { class: "brand", href: "#/" }, h("img", { src: "console/icon.svg", alt: "" }), "qanat"), links);
  const root = h("main", { class: "stack" });
  fill(frame, root);
  scrollTo(0, 0);
  return root;
}

async function route() {
  const [, wanted = "", argument = ""] = location.hash.split("/");
  const [current, title, page] = PAGES.find(([path]) => path === wanted) ?? PAGES[0];
  const links = PAGES.map(([path, name]) =>
    h("a", { href: `#/${path}`, "aria-current": path === current && "page", "data-key": name }, name),
  );
  const root = begin(title, [
    h("nav", {}, links),
    hasToken() && button("Sign out", () => restartWith(""), { class: "quiet" }),
  ]);
  const { signal } = visit;
  try {
    await page(root, decodeURIComponent(argument), signal);
  } catch (error) {
    if (!signal.aborted) root.append(failure(error));
  }
}

/** A reload drops all that was read under another token. @param {string} secret */
function restartWith(secret) {
  setToken(secret);
  location.reload();
}

function signIn() {
  const input = h("input", { type: "password", required: true, pattern: "\\s*[!-~]+\\s*", autocomplete: "off" });
  const advice = h(
    "p",
    { class: "muted" },
    "This server asks for a token. Its operator makes one with ",
    h("code", {}, "qanat token create"),
    ".",
  );
  const fields = form(
    () => restartWith(input.value.trim()),
    field("Token", input),
    h("button", { class: "primary" }, "Sign in"),
  );
  fill(
    begin("Sign in", false),
    h(
      "div",
      { class: "narrow stack" },
      hasToken() && notice("bad", "The token was refused"),
      card("Sign in", advice, fields),
    ),
  );
  input.focus();
}

document.body.append(bar, frame);
addEventListener("unauthenticated", signIn);
addEventListener(
  "beforeunload",
  (event) => (recall("network.unsaved") || recall("scheme.unsaved")) && event.preventDefault(),
);
const refusal = await call("JobService/ListJobs", { page_size: 1 }).catch((error) => error);
if (!isKind(refusal, "UNAUTHENTICATED")) {
  addEventListener("hashchange", route);
  route();
}
