// Panning and zooming. During a gesture the last picture is moved, whatever the network's size, and then redrawn.

import { h } from "../lib/dom.js";
import { extent } from "./layout.js";

/** @typedef {import("./paint.js").Camera} Camera */

const SETTLE_MS = 120;
const MARGIN_PX = 36;
const CLICK_PX = 4;

export class Viewport {
  #canvas = h("canvas");
  element = h(
    "div",
    {
      class: "viewport",
      tabindex: 0,
      role: "application",
      "aria-label": "Map. The arrow keys move it, and + and - zoom.",
    },
    this.#canvas,
  );
  /** @type {Camera} */
  camera = { x: 0, y: 0, scale: 1 };
  #drawn = this.camera;
  /** What is kept in view at any size, until the user moves the map. @type {Api.MapPoint[] | undefined} */
  #fitted;
  #timer = 0;
  #paint;

  /**
   * @param {(pen: CanvasRenderingContext2D, camera: Camera, frame: DOMRect) => void} paint
   * @param {(at: Api.MapPoint) => void} onClick
   */
  constructor(paint, onClick) {
    this.#paint = paint;
    new ResizeObserver(() => (this.#fitted ? this.fit(this.#fitted) : this.redraw())).observe(this.element);
    this.#followPointers(onClick);
    const wheel = (/** @type {WheelEvent} */ event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), this.#within(event));
    };
    this.element.addEventListener("wheel", wheel, { passive: false });
    this.element.onkeydown = (event) => {
      const way = (/** @type {string} */ back, /** @type {string} */ on) =>
        Number(event.key === back) - Number(event.key === on);
      if (event.key.startsWith("Arrow"))
        this.#pan(60 * way("ArrowLeft", "ArrowRight"), 60 * way("ArrowUp", "ArrowDown"));
      else if ("+=-".includes(event.key) && !event.ctrlKey && !event.metaKey)
        this.zoom(event.key === "-" ? 2 / 3 : 1.5);
      else return;
      event.preventDefault();
    };
  }

  redraw() {
    const frame = this.element.getBoundingClientRect();
    [this.#canvas.width, this.#canvas.height] = [frame.width * devicePixelRatio, frame.height * devicePixelRatio];
    const pen = /** @type {CanvasRenderingContext2D} */ (this.#canvas.getContext("2d"));
    pen.scale(devicePixelRatio, devicePixelRatio);
    if (frame.width > 0) this.#paint(pen, this.camera, frame);
    this.#canvas.style.transform = "";
    this.#drawn = this.camera;
  }

  /** @param {Api.MapPoint[]} places */
  fit(places) {
    const [{ left, right, bottom, top }, { clientWidth, clientHeight }] = [extent(places), this.element];
    const scale = Math.min(
      (clientWidth - 4 * MARGIN_PX) / (right - left),
      (clientHeight - 2 * MARGIN_PX) / (top - bottom),
    );
    this.centre({ x: (left + right) / 2, y: (bottom + top) / 2 }, Number.isFinite(scale) && scale > 0 ? scale : 1);
    this.#fitted = places;
  }

  /** @param {Api.MapPoint} place @param {number} scale */
  centre({ x, y }, scale) {
    this.camera = { x: this.element.clientWidth / 2 - scale * x, y: this.element.clientHeight / 2 + scale * y, scale };
    this.#fitted = undefined;
    this.redraw();
  }

  /** @param {number} factor @param {Api.MapPoint} about */
  zoom(factor, about = { x: this.element.clientWidth / 2, y: this.element.clientHeight / 2 }) {
    const { x, y, scale } = this.camera;
    this.#move({ x: about.x + factor * (x - about.x), y: about.y + factor * (y - about.y), scale: factor * scale });
  }

  /** The place under a point of the screen. @param {Api.MapPoint} at */
  placeAt(at) {
    const { x, y, scale } = this.camera;
    return { x: (at.x - x) / scale, y: (y - at.y) / scale };
  }

  /** @param {number} across @param {number} down */
  #pan(across, down) {
    this.#move({ ...this.camera, x: this.camera.x + across, y: this.camera.y + down });
  }

  /** @param {Camera} camera */
  #move(camera) {
    const factor = camera.scale / this.#drawn.scale;
    [this.camera, this.#fitted] = [camera, undefined];
    this.#canvas.style.transform = `translate(${camera.x - factor * this.#drawn.x}px, ${camera.y - factor * this.#drawn.y}px) scale(${factor})`;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.redraw(), SETTLE_MS);
  }

  /** One pointer drags or clicks, and two pinch. @param {(at: Api.MapPoint) => void} onClick */
  #followPointers(onClick) {
    /** @type {Map<number, Api.MapPoint>} */
    const pointers = new Map();
    const apart = (/** @type {Api.MapPoint} */ a, /** @type {Api.MapPoint} */ b) =>
      Math.hypot(a.x - b.x, a.y - b.y) || 1;
    let isClick = false;
    this.element.onpointerdown = (event) => {
      this.element.setPointerCapture(event.pointerId);
      isClick = pointers.set(event.pointerId, this.#within(event)).size === 1;
    };
    this.element.onpointermove = (event) => {
      const [before, now] = [pointers.get(event.pointerId), this.#within(event)];
      if (!before || (isClick && apart(before, now) < CLICK_PX)) return;
      const other = [...pointers.values()].find((point) => point !== before);
      if (other) this.zoom(apart(now, other) / apart(before, other), other);
      else this.#pan(now.x - before.x, now.y - before.y);
      pointers.set(event.pointerId, now);
      isClick = false;
    };
    this.element.onpointerup = (event) => isClick && pointers.has(event.pointerId) && onClick(this.#within(event));
    this.element.onlostpointercapture = (event) => pointers.delete(event.pointerId);
  }

  /** @param {MouseEvent} event */
  #within({ clientX, clientY }) {
    const { left, top } = this.element.getBoundingClientRect();
    return { x: clientX - left, y: clientY - top };
  }
}
