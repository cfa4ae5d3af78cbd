// The console's frame: its pages, signing in, and word of a server that is gone.

import { Draft } from "./edit/draft.js";
import { failure } from "./lib/activity.js";
import { call } from "./lib/api.js";
import { setToken, token } from "./lib/connection.js";
import { button, fill, h } from "./lib/dom.js";
import { field, form } from "./lib/forms.js";
import { forgetAll } from "./lib/store.js";
import { worded } from "./lib/wording.js";
import { fleetPage } from "./pages/fleet.js";
import { logsPage } from "./pages/logs.js";
import { networkPage } from "./pages/network.js";
import { planPage } from "./pages/plan.js";
import { schemePage } from "./pages/scheme.js";
import { sitesPage } from "./pages/sites.js";
import { startPage } from "./pages/start.js";
import { stationPage } from "./pages/station.js";
import { card, notice, setWording } from "./views/parts.js";

/** @type {[path: string, title: string, page: Page][]} */
const PAGES = [
  ["", "Start", startPage],
  ["plan", "Plan", planPage],
  ["network", "Network", networkPage],
  ["fleet", "Fleet", fleetPage],
  ["sites", "Sites", sitesPage],
  ["logs", "Logs", logsPage],
  ["canals", "Canals", schemePage],
  ["station", "Station", stationPage],
];

const [bar, outage, entrance, frame] = [
  h("header", { class: "bar" }),
  h("div", { class: "outage-note" }),
  h("div"),
  h("div"),
];
let visit = new AbortController();

function drawBar() {
  const [current] = wantedPage();
  const links = PAGES.map(([path, name]) =>
    h("a", { href: `#/${path}`, "aria-current": path === current && "page", "data-key": name }, name),
  );
  fill(
    bar,
    h("a", { class: "brand", href: "#/" }, h("img", { src: "console/icon.svg", alt: "" }), "qanat"),
    frame.hasChildNodes() && [h("nav", {}, links), token() && button("Sign out", signOut, { class: "quiet" })],
  );
}

function wantedPage() {
  return PAGES.find(([path]) => path === location.hash.split("/")[1]) ?? PAGES[0];
}

async function route() {
  const [, title, page] = wantedPage();
  visit.abort();
  const [{ signal }, root] = [(visit = new AbortController()), h("main", { class: "stack" })];
  document.title = `${title} · qanat`;
  fill(frame, root);
  drawBar();
  scrollTo(0, 0);
  try {
    await page(root, decodeURIComponent(location.hash.split("/").slice(2).join("/")), signal);
  } catch (error) {
    if (!signal.aborted) root.append(failure(error), h("div", {}, button("Try again", route)));
  }
}

/** The page stays as it is, and its calls wait for the token. */
function askForToken() {
  if (entrance.hasChildNodes()) return;
  const input = h("input", { type: "password", required: true, pattern: "\\s*[!-~]+\\s*", autocomplete: "off" });
  const advice = h(
    "p",
    { class: "muted" },
    "This server asks for a token. Its operator makes one with ",
    h("code", {}, "qanat token create"),
    ".",
  );
  const signIn = () => {
    fill(entrance);
    setToken(input.value.trim());
    drawBar();
  };
  const fields = form(signIn, field("Token", input), h("button", { class: "primary" }, "Sign in"));
  const refusal =
    token() && notice("bad", "The token was refused", frame.hasChildNodes() && h("p", {}, "Your work stays as it is."));
  fill(entrance, h("div", { class: "narrow stack entrance" }, refusal, card("Sign in", advice, fields)));
  scrollTo(0, 0);
  if (!(document.activeElement instanceof HTMLInputElement)) input.focus();
}

/** Drops all that the browser has kept, for the sake of its next user. */
async function signOut() {
  if (Draft.areUnsaved() && !confirm("Sign out, and discard the edits that are not saved?")) return;
  removeEventListener("beforeunload", guardEdits);
  visit.abort();
  await forgetAll();
  sessionStorage.clear();
  location.reload();
}

/** @param {BeforeUnloadEvent} event */
function guardEdits(event) {
  if (Draft.areUnsaved()) event.preventDefault();
}

setWording(worded);
document.body.append(bar, outage, entrance, frame);
drawBar();
addEventListener("beforeunload", guardEdits);
addEventListener("unauthenticated", askForToken);
addEventListener("serverlost", () =>
  fill(
    outage,
    notice("warning", "The server is not answering", h("p", {}, "This page will carry on when it is back.")),
  ),
);
addEventListener("serverback", () => fill(outage));
// This asks for a token, if one is needed, before any work begins. Each page tells of its own failures.
await call("JobService/ListJobs", { page_size: 1 }).catch(() => {});
addEventListener("hashchange", route);
route();
