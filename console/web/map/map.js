// The map with its controls: colours, time, search, and the selected element's series.

import { linesRow } from "../charts/lines.js";
import { timeline } from "../charts/timeline.js";
import { button, fill, h, styled } from "../lib/dom.js";
import { significant, elapsed, words } from "../lib/format.js";
import { choice, field, form } from "../lib/forms.js";
import { zones } from "./layers.js";
import { extent, placeNodes } from "./layout.js";
import { paint, pick } from "./paint.js";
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
  #viewport = new Viewport(
    (pen, camera, frame) => paint(pen, this.scene, camera, frame),
    (at) => this.#choose(pick(this.scene, this.#viewport.camera, at), this.#viewport.placeAt(at)),
  );

  /** @param {Api.Description} network @param {Layer[]} layers @param {(time_s: number) => string} [clock] */
  constructor(network, layers, clock) {
    this.#clock = clock;
    this.scene = sceneOf(network);
    const zoom = h(
      "div",
      { class: "zoom" },
      button("+", () => this.#viewport.zoom(1.5), { "aria-label": "Zoom in" }),
      button("−", () => this.#viewport.zoom(2 / 3), { "aria-label": "Zoom out" }),
      button("Fit", () => this.#viewport.fit(this.scene.places)),
    );
    const stage = h("div", { class: "stage" }, this.#viewport.element, zoom, this.#detail);
    this.element = h(
      "section",
      { class: "card map" },
      h("div", { class: "row tools" }, this.#controls, this.#search()),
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
    this.scene.selected = id === undefined ? undefined : this.find(id, before.selected?.on);
    this.setLayers([]);
  }

  /** @param {Layer[]} layers Zones are added, unless these have their own. */
  setLayers(layers) {
    this.#layers = layers.some((layer) => layer.name.startsWith("Zone,"))
      ? layers
      : [...layers, zones("Zone", this.scene.network)];
    this.#showLayer(0);
  }

  /** @param {string} id @param {Picked["on"]} [only] @returns {Picked | undefined} */
  find(id, only) {
    const among = (/** @type {Picked["on"]} */ on) => ({
      on,
      index: this.scene.network[on].findIndex((it) => it.id === id),
    });
    return (only ? [among(only)] : [among("nodes"), among("links")]).find(({ index }) => index >= 0);
  }

  /** @param {Picked} [picked] */
  select(picked) {
    this.scene.selected = picked;
    this.#refresh();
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
    const [slider, time] = [
      h("input", { type: "range", max: last, value: Math.min(this.scene.step, last) }),
      h("output"),
    ];
    const slide = () => {
      this.scene.step = slider.valueAsNumber;
      slider.ariaValueText = time.value = (this.#clock ?? elapsed)(layer.times_s[this.scene.step]);
      this.#refresh();
    };
    slider.oninput = slide;
    const colours = choice(
      this.#layers.map((it, at) => [`${at}`, it.name]),
      `${index}`,
      (at) => this.#showLayer(Number(at)),
    );
    fill(this.#controls, field("Colour by", colours), last > 0 && [field("Time", slider), time]);
    const entry = (/** @type {Layer["legend"][0]} */ { colour, label }) =>
      h("li", {}, styled(h("i", { class: "dot" }), { background: colour }), label);
    fill(this.#legend, layer.unit && h("li", {}, h("b", {}, layer.unit)), layer.legend.map(entry));
    slide();
  }

  #search() {
    const input = h("input", {
      type: "search",
      placeholder: "Find an id",
      "aria-label": "Find an id",
    });
    input.oninput = () => input.setCustomValidity("");
    return form(() => {
      const { network, places, selected } = this.scene;
      const [id, small] = [input.value.trim(), input.value.trim().toLowerCase()];
      const like = [...network.nodes, ...network.links].find((it) => it.id.toLowerCase().includes(small));
      // A node and a link may share an id: searching again goes from one to the other.
      const found =
        (selected?.on === "nodes" && this.find(id, "links")) || this.find(id) || (like && this.find(like.id));
      if (!found) {
        input.setCustomValidity("No node or link has such an id");
        return input.reportValidity();
      }
      const { left, right } = extent(places);
      const close = (40 * Math.sqrt(places.length)) / (right - left || 1);
      const node = found.on === "nodes" ? found.index : network.links[found.index].from_node;
      this.#viewport.centre(places[node], Math.max(this.#viewport.camera.scale, close));
      this.#choose(found);
    }, input);
  }

  #refresh() {
    this.#viewport.redraw();
    const { selected, network } = this.scene;
    this.#detail.hidden = !selected;
    if (!selected) return;
    const { id, kind } = network[selected.on][selected.index];
    const own = this.#layers.filter((layer) => layer.on === selected.on);
    const [changing, steady] = [
      own.filter((layer) => layer.times_s.length > 1),
      own.filter((layer) => layer.times_s.length === 1),
    ];
    const rows = changing.map(({ name, unit, times_s, value }) =>
      linesRow({
        title: name,
        unit,
        series: [{ times_s, values: times_s.map((_, step) => value(selected.index, step)) }],
      }),
    );
    fill(
      this.#detail,
      h(
        "header",
        {},
        h("strong", {}, id),
        h("span", { class: "muted" }, words(kind)),
        button("×", () => this.select(), { "aria-label": "Close", class: "quiet" }),
      ),
      rows.length > 0 && timeline(rows, { end_s: changing[0].times_s.at(-1) ?? 0, clock: this.#clock, ticks: 3 }),
      steady.map(({ name, unit, value }) =>
        h("p", {}, h("span", { class: "muted" }, `${name}: `), `${significant(value(selected.index, 0))} ${unit}`),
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
