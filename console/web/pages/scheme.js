// A canal scheme: drawn, edited, and solved again after each change.

import { Draft } from "../edit/draft.js";
import { draftHeading } from "../edit/heading.js";
import { openers } from "../edit/openers.js";
import { RevisionsPanel } from "../edit/revisions.js";
import { diagram } from "../edit/scheme-diagram.js";
import { LABELS, schemePanel } from "../edit/scheme-panel.js";
import { addStorage, entries, find, parse, print } from "../edit/scheme.js";
import { Activity, failure } from "../lib/activity.js";
import { call } from "../lib/api.js";
import { button, fill, h } from "../lib/dom.js";
import { example, inline, stem, textOf } from "../lib/files.js";
import { menu, tabs } from "../lib/forms.js";
import { latestOnly, solve } from "../lib/jobs.js";
import { patch } from "../lib/patch.js";
import { labelFields } from "../lib/wording.js";
import { allocationView } from "../views/irrigation.js";
import { card } from "../views/parts.js";

/** @type {Page} */
export async function schemePage(root, _, signal) {
  const [activity, next, empty] = [new Activity(), latestOnly(signal), print(parse("{}"))];
  const show = () => {
    const draft = Draft.current("scheme") ?? new Draft("scheme", "scheme", empty);
    editor(root, draft, { ...opening, elements: [starts, ...opening.elements] }, activity, next());
  };
  const opening = openers("scheme", read, activity, show, signal);
  const starts = menu(
    "New…",
    "New scheme",
    [
      ["empty", "An empty scheme"],
      ["canal.toml", "The example canal"],
      ["cascade.toml", "The example cascade"],
    ],
    (name) => (name === "empty" ? Draft.open("scheme", "scheme", empty) && show() : opening.openFile(example(name))),
  );
  labelFields(LABELS, signal);
  show();
}

/** A file of JSON or TOML, as the editor's JSON. @param {File} file */
async function read(file) {
  const scheme = inline(file.name, await textOf(file)).file;
  return print(parse(/** @type {{json: string}} */ (await call("OptimizationService/ReadScheme", { scheme })).json));
}

/** @param {HTMLElement} root @param {Draft} draft @param {ReturnType<typeof openers>} opening @param {Activity} activity @param {AbortSignal} signal */
function editor(root, draft, opening, activity, signal) {
  const [drawing, comparison, fields, result] = [h("div"), h("div"), h("div"), h("div", { class: "stack" })];
  const [head, next] = [draftHeading(draft, "Canal scheme", "json", opening.elements), latestOnly(signal)];
  /** `turn` counts the selections. An object keeps its fields through a change of id, and another gets new ones. */
  let [selected, turn] = ["", 0];

  /** @type {import("../edit/scheme-panel.js").Edit} */
  const edit = (change) => {
    const [scheme, before] = [parse(draft.text), selected];
    const object = find(scheme, before)?.object;
    selected = change(scheme) ?? before;
    if (find(scheme, selected)?.object !== object) turn++;
    draft.change(print(scheme));
    queueMicrotask(draw);
  };
  const draw = () => {
    const scheme = parse(draft.text);
    head.draw();
    const intake = (/** @type {string} */ label, /** @type {"gate" | "pump"} */ kind) =>
      button(label, () => edit((own) => addStorage(own, kind)), { class: "small" });
    const advice = h(
      "p",
      { class: "empty muted" },
      "Add an intake to begin. Then select its reach or basin, and add consumers, gates and pumps from there.",
    );
    patch(
      drawing,
      card(
        "",
        scheme.storages.length > 0 ? diagram(scheme, selected, (id) => edit(() => id)) : advice,
        h(
          "div",
          { class: "row actions" },
          intake("Add an intake by gate", "gate"),
          intake("Add an intake by pump", "pump"),
        ),
      ),
    );
    patch(fields, h("div", { class: "stack", "data-key": turn }, schemePanel(scheme, selected, edit)));
  };
  draft.onChange = () => {
    const [scheme, own] = [parse(draft.text), next()];
    draw();
    fill(comparison);
    result.classList.add("stale");
    const work = async () => {
      const found =
        scheme.storages.length > 0 &&
        /** @type {Api.Allocation} */ (await solve("allocate", { scheme: inline(stem(draft.name), draft.text) }, own));
      fill(result, found && allocationView(found, scheme).body).classList.remove("stale");
    };
    activity.run("Solving", work, (error) => (fill(result), failure(error)));
  };

  const onSaved = () => (head.draw(), opening.refresh());
  const entriesOf = async (/** @type {string} */ text) => entries(parse(text));
  const panels = tabs({
    Edit: () => fields,
    Revisions: () => new RevisionsPanel(draft, { textOf: read, entriesOf, output: comparison, onSaved }).element,
  });
  fill(
    root,
    head.element,
    h(
      "div",
      { class: "split editor" },
      h("div", { class: "stack" }, drawing, activity.element, comparison, result),
      h("aside", {}, card("", panels)),
    ),
  );
  addEventListener("keydown", (event) => draft.hear(event), { signal });
  draft.onChange();
}
