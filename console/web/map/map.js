// The map with its controls: colours, time, search, and the selected element's series.

import { linesRow } from "../charts/lines.js";
import { Timeline } from "../charts/timeline.js";
import { button, fill, h, styled } from "../lib/dom.js";
import { significant, elapsed, words } from "../lib/format.js";
import { choice, field } from "../lib/forms.js";
import { zones } from "./layers.js";
import { extent, placeNodes } from "./layout.js";
import { paint, pick } from "./paint.js";
import { searchForm } from "./search.js";
import { Viewport } from "./viewport.js";

export class NetworkMap {
  /** Hears each click or search, and returns whether it has used it. @type {(picked?: Picked, place?: Api.MapPoint) => boolean} */
  onPick = () => false;
  /** @type {() => void} */
  onSelect = () => {};
  /** @type {import("./paint.js").Scene} */
  scene;
  /** @type {Layer[]} */
  #layers = [];
  #clock;
  #controls = h("div", { class: "row layers" });
  #legend = h("ul", { class: "key" });
  #detail = h("aside", { class: "detail", hidden: true });
  #slider = h("input", { type: "range" });
  #time = h("output");
  /** The slider's place, which outlasts a layer that has no times. */
  #timedStep = 0;
  /** The selected element's series. @type {Timeline | undefined} */
  #chart;
  /** @type {import("../charts/timeline.js").Viewpoint} */
  #viewpoint = {};
  #viewport = new Viewport(
    (pen, camera, frame) => paint(pen, this.scene, camera, frame),
    (at) => this.#choose(pick(this.scene, this.#viewport.camera, at), this.#viewport.placeAt(at)),
  );

  /** @param {Api.Description} network @param {Layer[]} layers @param {(time_s: number) => string} [clock] */
  constructor(network, layers, clock) {
    this.#clock = clock;
    this.#slider.oninput = () => this.#goTo(this.#slider.valueAsNumber);
    this.scene = sceneOf(network);
    const zoom = h(
      "div",
      { class: "zoom" },
      button("+", () => this.#viewport.zoom(1.5), { "aria-label": "Zoom in" }),
      button("−", () => this.#viewport.zoom(2 / 3), { "aria-label": "Zoom out" }),
      button("Fit", () => this.#viewport.fit(this.scene.places)),
    );
    const stage = h("div", { class: "stage" }, this.#viewport.element, zoom, this.#detail);
    const search = searchForm(
      () => this.scene.network,
      (found) => this.#goToElement(found),
    );
    this.element = h(
      "section",
      { class: "card map" },
      h("div", { class: "row tools" }, this.#controls, search.form),
      search.answer,
      stage,
      this.#legend,
    );
    this.#viewport.fit(this.scene.places);
    this.setLayers(layers);
  }

  /** Shows an edited network from the same place, without the layers of the one before. @param {Api.Description} network */
  setNetwork(network) {
    const before = this.scene;
    this.scene = sceneOf(network, new Map(before.network.nodes.map(({ id }, node) => [id, before.places[node]])));
    const id = before.selected && before.network[before.selected.on][before.selected.index].id;
    this.scene.selected = id === undefined || !before.selected ? undefined : this.#find(id, before.selected.on);
    this.setLayers([]);
    if (before.selected && !this.scene.selected) this.onSelect();
  }

  /** @param {Layer[]} layers Zones are added, unless these have their own. */
  setLayers(layers) {
    this.#layers = layers.some((layer) => layer.name.startsWith("Zone,"))
      ? layers
      : [...layers, zones("Zone", this.scene.network)];
    this.#timedStep = layers[0]?.first_step ?? this.#timedStep;
    this.#showLayer(0);
    this.#drawDetail();
  }

  /** Each edit takes the slider and the series away for a moment, which on a phone would move the map and the fields. @param {boolean} isHeld */
  holdHeights(isHeld) {
    for (const part of [this.#controls, this.element])
      part.style.minHeight = isHeld ? `${part.getBoundingClientRect().height}px` : "";
  }

  /** @param {string} id @param {Picked["on"]} on @returns {Picked | undefined} */
  #find(id, on) {
    const index = this.scene.network[on].findIndex((it) => it.id === id);
    return index >= 0 ? { on, index } : undefined;
  }

  /** @param {Picked} [picked] */
  select(picked) {
    this.scene.selected = picked;
    this.holdHeights(false);
    this.#viewport.redraw();
    this.#drawDetail();
    this.onSelect();
  }

  /** @param {Picked} [picked] @param {Api.MapPoint} [place] */
  #choose(picked, place) {
    if (!this.onPick(picked, place)) this.select(picked);
  }

  /** @param {number} index */
  #showLayer(index) {
    const layer = (this.scene.layer = this.#layers[index]);
    const last = layer.times_s.length - 1;
    this.#slider.max = `${last}`;
    const colours = choice(
      this.#layers.map((it, at) => [`${at}`, it.name]),
      `${index}`,
      (at) => this.#showLayer(Number(at)),
    );
    fill(this.#controls, field("Colour by", colours), last > 0 && [field("Time", this.#slider), this.#time]);
    const entry = (/** @type {Layer["legend"][0]} */ { colour, label }) =>
      h("li", {}, styled(h("i", { class: "dot" }), { background: colour }), label);
    fill(this.#legend, layer.unit && h("li", {}, h("b", {}, layer.unit)), layer.legend.map(entry));
    this.#goTo(last > 0 ? Math.min(this.#timedStep, last) : 0);
  }

  /** @param {number} step */
  #goTo(step) {
    const times_s = this.scene.layer?.times_s ?? [0];
    this.scene.step = this.#slider.valueAsNumber = step;
    this.#slider.ariaValueText = this.#time.value = (this.#clock ?? elapsed)(times_s[step]);
    this.#viewport.redraw();
    if (times_s.length < 2) return;
    this.#timedStep = step;
    this.#chart?.choose(times_s[step]);
    this.scene.layer?.onTime?.(times_s[step]);
  }

  /** @param {Picked} found */
  #goToElement(found) {
    const { network, places } = this.scene;
    const { left, right } = extent(places);
    const close = (40 * Math.sqrt(places.length)) / (right - left || 1);
    const node = found.on === "nodes" ? found.index : network.links[found.index].from_node;
    this.#viewport.centre(places[node], Math.max(this.#viewport.camera.scale, close));
    this.#choose(found);
  }

  #drawDetail() {
    const { selected, network } = this.scene;
    [this.#detail.hidden, this.#chart] = [!selected, undefined];
    if (!selected) return;
    const { id, kind } = network[selected.on][selected.index];
    const own = this.#layers.filter((layer) => layer.on === selected.on);
    const [changing, steady] = [
      own.filter((layer) => layer.times_s.length > 1),
      own.filter((layer) => layer.times_s.length === 1),
    ];
    const rows = changing.map(({ name, unit, times_s, value, signed = value }) =>
      linesRow({
        title: name,
        unit,
        series: [{ times_s, values: times_s.map((_, step) => signed(selected.index, step)) }],
      }),
    );
    if (rows.length > 0) {
      const [{ times_s }] = changing;
      const onChoose = (/** @type {number} */ time_s) =>
        this.scene.layer?.times_s.length === times_s.length && this.#goTo(times_s.indexOf(time_s));
      const end_s = times_s[times_s.length - 1];
      this.#chart = new Timeline(rows, {
        name: `${words(kind)} ${id}`,
        end_s,
        clock: this.#clock,
        viewpoint: this.#viewpoint,
        onChoose,
      });
      this.#chart.choose(times_s[Math.min(this.#timedStep, times_s.length - 1)]);
    }
    fill(
      this.#detail,
      h(
        "header",
        {},
        h("strong", {}, id),
        h("span", { class: "muted" }, words(kind)),
        button("×", () => this.select(), { "aria-label": "Close", class: "quiet" }),
      ),
      this.#chart?.element,
      steady.map(({ name, unit, value, describe }) =>
        h(
          "p",
          {},
          h("span", { class: "muted" }, `${name}: `),
          describe?.(selected.index) ?? `${significant(value(selected.index, 0))} ${unit}`,
        ),
      ),
    );
  }
}

/** @param {Api.Description} network @param {Map<string, Api.MapPoint>} [earlier] @returns {import("./paint.js").Scene} */
function sceneOf(network, earlier) {
  const places = placeNodes(network, earlier);
  // Bends are in the file's coordinates, and mean nothing between nodes that were put elsewhere.
  const isOwn = (/** @type {number} */ node) => places[node] === network.nodes[node].place;
  const links = network.links.map((link) =>
    isOwn(link.from_node) && isOwn(link.to_node) ? link : { ...link, vertices: [] },
  );
  return { network: { ...network, links }, places, step: 0 };
}
