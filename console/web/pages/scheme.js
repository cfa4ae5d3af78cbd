// A canal scheme: drawn, edited, and solved again after each change.

import { Draft } from "../edit/draft.js";
import { revisionsPanel, savedNames } from "../edit/revisions.js";
import { diagram } from "../edit/scheme-diagram.js";
import { schemePanel } from "../edit/scheme-panel.js";
import { addStorage, entries, parse, print } from "../edit/scheme.js";
import { Activity, failure } from "../lib/activity.js";
import { call } from "../lib/api.js";
import { button, fill, h } from "../lib/dom.js";
import { download, example, inline, stem, textOf } from "../lib/files.js";
import { choice, filePicker, tabs } from "../lib/forms.js";
import { latestOnly, solve } from "../lib/jobs.js";
import { allocationView } from "../views/irrigation.js";
import { card, heading } from "../views/parts.js";

/** @type {Page} */
export async function schemePage(root, _, signal) {
  const [activity, next] = [new Activity(), latestOnly(signal)];
  const empty = print(parse("{}"));
  const begin = async (/** @type {string} */ name, /** @type {string} */ text) =>
    Draft.open("scheme", name, text) && show();
  const open = (/** @type {File | Promise<File>} */ chosen) =>
    activity.run("Reading", async () => begin((await chosen).name, print(await read(await chosen))));
  const show = async () => {
    const starts = choice(
      [
        ["", "New…"],
        ["empty", "An empty scheme"],
        ["canal.toml", "The example canal"],
        ["cascade.toml", "The example cascade"],
      ],
      "",
      (name) => {
        starts.value = "";
        return name === "empty" ? begin("scheme", empty) : open(example(name));
      },
    );
    starts.ariaLabel = "New scheme";
    const openers = [starts, await savedNames("scheme", open), filePicker("Open a file", ([file]) => open(file))];
    editor(root, Draft.current("scheme") ?? new Draft("scheme", "scheme", empty), openers, activity, next());
  };
  await show();
}

/** @param {File} file */
async function read(file) {
  const scheme = inline(file.name, await textOf(file)).file;
  return parse(/** @type {{json: string}} */ (await call("OptimizationService/ReadScheme", { scheme })).json);
}

/** @param {HTMLElement} root @param {Draft} draft @param {Child} openers @param {Activity} activity @param {AbortSignal} signal */
function editor(root, draft, openers, activity, signal) {
  const [head, drawing, comparison, fields, result] = [
    h("div"),
    h("div"),
    h("div"),
    h("div", { class: "stack" }),
    h("div", { class: "stack" }),
  ];
  const next = latestOnly(signal);
  let selected = "";

  /** @type {import("../edit/scheme-panel.js").Edit} */
  const edit = (change) => {
    const [scheme, before] = [parse(draft.text), draft.text];
    selected = change(scheme) ?? selected;
    draft.change(print(scheme));
    if (draft.text === before) draw();
  };
  const draw = () => {
    const scheme = parse(draft.text);
    const save = button("Download", () => download(`${stem(draft.name)}.json`, new Blob([draft.text])));
    fill(
      head,
      heading(
        stem(draft.name),
        draft.isSaved ? "Canal scheme" : "Canal scheme, with edits that are not saved",
        draft.buttons(),
        save,
        openers,
      ),
    );
    const intake = (/** @type {string} */ label, /** @type {"gate" | "pump"} */ kind) =>
      button(label, () => edit((own) => addStorage(own, kind)), { class: "small" });
    const advice = h(
      "p",
      { class: "empty muted" },
      "Add an intake to begin. Then select its reach or basin, and add consumers, gates and pumps from there.",
    );
    fill(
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
    fill(fields, schemePanel(scheme, selected, edit));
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

  const panels = tabs({
    Edit: () => fields,
    Revisions: () => revisionsPanel(draft, async (file) => entries(await read(file)), comparison, draw),
  });
  fill(
    root,
    head,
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
