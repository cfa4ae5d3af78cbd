// The panel that edits the node or link that is selected on the map.

import { failure } from "../lib/activity.js";
import { ApiError } from "../lib/api.js";
import { button, h } from "../lib/dom.js";
import { diameterUnit, words } from "../lib/format.js";
import { choice, field, markInvalid, withInput } from "../lib/forms.js";
import { latestOnly } from "../lib/jobs.js";
import { patch } from "../lib/patch.js";
import { withLink } from "./additions.js";
import { HOMES, edited, rowsNaming } from "./inp.js";

/** @typedef {import("./draft.js").Draft} Draft */
/** @typedef {import("../map/map.js").NetworkMap} NetworkMap */
/** An element, and the rows that name it in a text. @typedef {{id: Api.ElementId, name: string, kind: string, text: string, rows: Api.FileRow[]}} Subject */

const MAX_OTHER_ROWS = 20;
/** What the reader's messages call a field, where that is not "the" and its label. @type {Record<string, string>} */
const READER_WORDS = {
  Floor: "the elevation",
  "Start level": "the initial level",
  "Lowest level": "the minimum level",
  "Highest level": "the maximum level",
  Pattern: "pattern",
};

/** Each kind's fields after its id, with what the last ones are when left out. @param {Api.Units} units @returns {Record<string, string[][]>} */
function columns(units) {
  const [length, bore, ends] = [units.length.symbol, diameterUnit(units).symbol, [["From"], ["To"]]];
  return {
    junction: [
      [`Elevation, ${length}`, "0"],
      [`Demand, ${units.flow.symbol}`, "0"],
      ["Pattern", ""],
    ],
    reservoir: [[`Head, ${length}`], ["Pattern", ""]],
    tank: ["Floor", "Start level", "Lowest level", "Highest level", "Diameter"].map((name) => [`${name}, ${length}`]),
    pipe: [
      ...ends,
      [`Length, ${length}`],
      [`Diameter, ${bore}`],
      ["Roughness"],
      ["Minor loss", "0"],
      ["Status", "Open"],
    ],
    pump: [...ends, ["Given by"], ["Curve or power"]],
    valve: [...ends, [`Diameter, ${bore}`], ["Type"], ["Setting"], ["Minor loss", "0"]],
  };
}

export class ElementPanel {
  element = h("div");
  /** Names the selected element. Another element gets new fields, so that no typing passes from one to the other. */
  #key = "";
  /** @type {Subject | undefined} */
  #subject;
  #adding = { link: "pipe", node: "junction", isDrawing: false };
  #draft;
  #map;
  #next;

  /** @param {Draft} draft @param {NetworkMap} map @param {AbortSignal} signal */
  constructor(draft, map, signal) {
    this.#draft = draft;
    this.#map = map;
    this.#next = latestOnly(signal);
    map.onSelect = () => this.refresh();
    map.onPick = (picked, place) => this.#draw(picked, place);
    this.refresh();
  }

  /** Reads the selected element's rows from the draft. */
  async refresh() {
    const [{ network, selected }, signal] = [this.#map.scene, this.#next()];
    const element = selected && network[selected.on][selected.index];
    const key = element ? `${selected.on} ${element.id}` : "";
    if (key !== this.#key || !element) {
      [this.#key, this.#subject, this.#adding.isDrawing] = [key, undefined, false];
      this.#show(
        h(
          "p",
          { class: "muted" },
          element ? `Reading ${element.id}` : "Click a node or a link on the map, or find it by its id.",
        ),
      );
    }
    if (!element) return;
    const id = selected.on === "nodes" ? { node: element.id } : { link: element.id };
    await this.#draft.pending;
    if (signal.aborted) return;
    try {
      const { text } = this.#draft;
      const rows = await rowsNaming(text, id);
      if (signal.aborted) return;
      this.#subject = { id, name: element.id, kind: words(element.kind), text, rows };
      this.#showFields();
    } catch (error) {
      if (!signal.aborted) this.#show(failure(error));
    }
  }

  stopDrawing() {
    this.#adding.isDrawing = false;
    this.#showFields();
  }

  /** @param {Child[]} children */
  #show(...children) {
    patch(this.element, h("div", { class: "stack", "data-key": this.#key }, children));
  }

  #showFields() {
    if (!this.#subject) return;
    const [draft, { id, name, kind, text, rows }] = [this.#draft, this.#subject];
    const home = rows.find((row) => row.section === HOMES[kind]);
    if (!home) return this.#show(h("p", { class: "muted" }, `The file no longer has the ${kind} ${name}.`));
    // Rows in [DEMANDS] replace a junction's own demand, which would then be a field that does nothing.
    const own = columns(this.#map.scene.network.units)[kind].slice(
      0,
      rows.some((row) => row.section === "DEMANDS") ? 1 : undefined,
    );
    const inputs = own.map(([label, usual], at) => {
      // Only the last field can be emptied: any other would take those after it along.
      const required = usual === undefined || at + 2 < home.fields.length;
      const onchange = editOnChange(draft, (now, value) =>
        edited(now, { set_field: { element: id, position: at + 1, value: value.trim() } }),
      );
      const [title] = label.split(",");
      const phrase = `${kind} ${JSON.stringify(name)}: ${READER_WORDS[title] ?? `the ${title.toLowerCase()}`} `;
      return field(
        label,
        h("input", {
          value: home.fields[at + 1] ?? "",
          placeholder: usual,
          required,
          pattern: '[^;"]*',
          onchange,
          "data-phrase": phrase,
        }),
      );
    });
    const others = rows.filter((row) => row !== home).slice(0, MAX_OTHER_ROWS);
    const remove = () => draft.update((now) => edited(now, { remove: id }));
    this.#show(
      h("h3", {}, name, h("span", { class: "muted" }, ` ${kind}`)),
      h("div", { class: "two" }, inputs),
      others.map((row, at) =>
        lineField(draft, text, row.line, `[${row.section}], line ${row.line}`, `${row.section} ${at}`),
      ),
      id.node !== undefined && this.#addFields(),
      h("div", {}, button(id.node === undefined ? "Remove it" : "Remove it and its links", remove)),
    );
  }

  #addFields() {
    const adding = this.#adding;
    const kinds = (/** @type {"link" | "node"} */ what, /** @type {string[]} */ ...names) =>
      choice(
        names.map((name) => [name, name]),
        adding[what],
        (name) => (adding[what] = name),
      );
    const toggle = () => {
      adding.isDrawing = !adding.isDrawing;
      this.#showFields();
    };
    return h(
      "fieldset",
      { class: "stack" },
      h("legend", {}, "Add from here"),
      h(
        "div",
        { class: "two" },
        field("A new", kinds("link", "pipe", "pump", "valve")),
        field("To a node or a new", kinds("node", "junction", "tank", "reservoir")),
      ),
      h("div", {}, button(adding.isDrawing ? "Stop drawing" : "Draw it on the map", toggle, { "data-key": "draw" })),
      adding.isDrawing &&
        h("p", { class: "notice", role: "status" }, "Click a node to join it, or empty ground to put a new one there."),
    );
  }

  /** Adds a link from the selected node, if one is being drawn. @param {Picked} [picked] @param {Api.MapPoint} [place] */
  #draw(picked, place) {
    const [{ network, selected }, { link, node, isDrawing }] = [this.#map.scene, this.#adding];
    const joined = picked?.on === "nodes" ? network.nodes[picked.index] : undefined;
    if (!isDrawing || !selected || !(joined || place)) return false;
    const [start, end] = [network.nodes[selected.index], joined ? { id: joined.id } : { kind: node, place }];
    if (joined !== start) this.#draft.update((text) => withLink(text, network, link, start, end));
    return true;
  }
}

/**
 * One line of the file, to rewrite or to empty.
 * @param {Draft} draft
 * @param {string} text The draft's, when the line was found.
 * @param {number} line From 1.
 * @param {string} label
 */
export function lineField(draft, text, line, label, key = label) {
  const lineOf = (/** @type {string} */ own) => own.split("\n", line)[line - 1] ?? "";
  const onchange = editOnChange(draft, async (now, value) => {
    if (lineOf(now) === lineOf(text)) return edited(now, { replace_line: { line, text: ` ${value}` } });
    const message = `line ${line} was moved or changed by the edit before this one, so type this one again`;
    throw new ApiError({ kind: "FAILURE_KIND_BAD_INPUT", message });
  });
  return field(label, h("input", { class: "code", value: lineOf(text).trim(), onchange, "data-key": key }));
}

/** A field whose edit is refused keeps its text, and is marked. @param {Draft} draft @param {(text: string, value: string) => Promise<string>} edit */
function editOnChange(draft, edit) {
  return withInput(async (input) => {
    const { value } = input;
    if (!input.reportValidity()) return;
    // An undo is then a new value to the field, even if the edit has not been drawn yet.
    if (await draft.update((text) => edit(text, value))) input.defaultValue = value;
    else markInvalid(input);
  });
}
