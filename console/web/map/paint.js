// Drawing a network on a canvas, and finding what lies under the pointer.

/**
 * @typedef {object} Scene
 * @property {Api.Description} network
 * @property {Api.MapPoint[]} places
 * @property {Layer} [layer]
 * @property {number} step
 * @property {Picked} [selected]
 */

/** A place is drawn at `x + scale * place.x`, `y - scale * place.y`. @typedef {{x: number, y: number, scale: number}} Camera */

const [INK, PLAIN, ACCENT, PAPER] = ["#1b2733", "#aab5bf", "#b3400b", "#fff"];
const [REACH_PX, RING_PX, LABEL_OFFSET_PX] = [12, 10, 14];
/** With more in view than these, junctions are left out, and the names of tanks and reservoirs. */
const [MAX_JUNCTIONS, MAX_NAMES] = [1500, 30];

/** @param {CanvasRenderingContext2D} pen @param {Scene} scene @param {Camera} camera @param {DOMRect} frame */
export function paint(pen, scene, camera, { width, height }) {
  const { network, layer, selected } = scene;
  const points = scene.places.map((place) => onScreen(place, camera));
  const inView = (/** @type {Api.MapPoint} */ { x, y }) => x > -20 && y > -20 && x < width + 20 && y < height + 20;
  const visible = [...points.keys()].filter((node) => inView(points[node]));
  const colour = (/** @type {number} */ value) =>
    layer && !Number.isNaN(value) ? layer.legend[layer.classOf(value)].colour : PLAIN;
  const valueOf = (/** @type {number} */ index) => layer?.value(index, scene.step) ?? NaN;
  const route = (/** @type {number} */ index) => course(network.links[index], points, camera);
  const isSparse = visible.length < MAX_JUNCTIONS;

  pen.font = `600 12px ${getComputedStyle(pen.canvas).fontFamily}`;
  const lines = new Batches();
  network.links.forEach(({ from_node, to_node, vertices }, index) => {
    const [a, b] = [points[from_node], points[to_node]];
    const isOutside =
      Math.max(a.x, b.x) < 0 || Math.min(a.x, b.x) > width || Math.max(a.y, b.y) < 0 || Math.min(a.y, b.y) > height;
    if (isOutside && vertices.length === 0) return;
    // Where junctions are too many to draw, the pipes take their colours.
    const value = layer?.on === "links" ? valueOf(index) : isSparse ? NaN : valueOf(to_node);
    trace(lines.of(colour(value)), route(index));
  });
  pen.lineWidth = !isSparse ? 1 : layer?.on === "links" ? 3 : 1.75;
  lines.each((path, own) => Object.assign(pen, { strokeStyle: own }).stroke(path));

  const [dots, radius] = [new Batches(), (visible.length < 300 ? 5 : 3) * (layer?.on === "nodes" ? 1 : 0.6)];
  for (const node of isSparse ? visible : [])
    circle(dots.of(layer?.on === "nodes" ? colour(valueOf(node)) : "#5b6875"), points[node], radius);
  dots.each((path, own) => Object.assign(pen, { fillStyle: own }).fill(path));

  const fillOf = (/** @type {number} */ node) => (layer?.coloursStores ? colour(valueOf(node)) : PAPER);
  paintEquipment(pen, network, points, visible, (index) => middle(route(index)), fillOf, isSparse);
  const centre = (/** @type {Picked} */ { on, index }) => (on === "nodes" ? points[index] : middle(route(index)));
  paintMarks(
    pen,
    (layer?.marks ?? []).map((mark) => ({ ...centre(mark), label: mark.label })),
  );
  if (selected) ring(pen, centre(selected), INK);
}

/** A label that would run into another mark waits for a closer zoom: "8 in" twice can read "88 in". @param {CanvasRenderingContext2D} pen @param {(Api.MapPoint & {label: string})[]} marks */
function paintMarks(pen, marks) {
  for (const mark of marks) ring(pen, mark, ACCENT);
  for (const mark of marks) {
    const end = mark.x + LABEL_OFFSET_PX + pen.measureText(mark.label).width + RING_PX;
    const isInTheWay = (/** @type {Api.MapPoint} */ { x, y }) =>
      x >= mark.x && x < end && Math.abs(y - mark.y) < LABEL_OFFSET_PX;
    if (!marks.some((other) => other !== mark && isInTheWay(other))) write(pen, mark, mark.label, ACCENT);
  }
}

/** What is nearest a point of the screen, with nodes before links. @param {Scene} scene @param {Camera} camera @param {Api.MapPoint} at @returns {Picked | undefined} */
export function pick({ network, places }, camera, at) {
  const points = places.map((place) => onScreen(place, camera));
  const toLine = (/** @type {Api.MapPoint[]} */ line) =>
    line.slice(1).reduce((least, end, from) => Math.min(least, toSegment(at, line[from], end)), Infinity);
  const nearest = (/** @type {number[]} */ distances) =>
    distances.reduce((best, own, index) => (own < (distances[best] ?? REACH_PX) ? index : best), -1);
  const node = nearest(points.map((point) => 1.4 * Math.hypot(point.x - at.x, point.y - at.y)));
  if (node >= 0) return { on: "nodes", index: node };
  const link = nearest(network.links.map((own) => toLine(course(own, points, camera))));
  return link >= 0 ? { on: "links", index: link } : undefined;
}

/** One path for each colour, since a canvas is slow to change colours. */
class Batches {
  /** @type {Map<string, Path2D>} */
  #paths = new Map([[PLAIN, new Path2D()]]);

  /** @param {string} colour */
  of(colour) {
    const path = this.#paths.get(colour) ?? new Path2D();
    this.#paths.set(colour, path);
    return path;
  }

  /** @param {(path: Path2D, colour: string) => void} draw */
  each(draw) {
    this.#paths.forEach(draw);
  }
}

/**
 * Tanks are squares, reservoirs triangles, pumps circles with a dot, and valves diamonds.
 * @param {CanvasRenderingContext2D} pen
 * @param {Api.Description} network
 * @param {Api.MapPoint[]} points
 * @param {number[]} visible
 * @param {(link: number) => Api.MapPoint} middleOf
 * @param {(node: number) => string} fillOf The colour of a tank or a reservoir.
 * @param {boolean} isSparse
 */
function paintEquipment(pen, { nodes, links }, points, visible, middleOf, fillOf, isSparse) {
  const [shapes, size] = [new Batches(), isSparse ? 6 : 3.5];
  /** @type {(centre: Api.MapPoint, corners: number[][], fill?: string) => void} */
  const polygon = ({ x, y }, corners, fill = PAPER) => {
    const path = shapes.of(fill);
    trace(
      path,
      corners.map(([across, down]) => ({ x: x + size * across, y: y + size * down })),
    );
    path.closePath();
  };
  links.forEach(({ kind }, index) => {
    if (kind === "LINK_KIND_PUMP")
      [size, size / 6].forEach((radius) => circle(shapes.of(PAPER), middleOf(index), radius));
    if (kind === "LINK_KIND_VALVE" && isSparse)
      polygon(middleOf(index), [
        [-0.8, 0],
        [0, -0.8],
        [0.8, 0],
        [0, 0.8],
      ]);
  });
  const stores = visible.filter((node) => nodes[node].kind !== "NODE_KIND_JUNCTION");
  for (const node of stores) {
    const isTank = nodes[node].kind === "NODE_KIND_TANK";
    polygon(
      points[node],
      isTank
        ? [
            [-1, -1],
            [1, -1],
            [1, 1],
            [-1, 1],
          ]
        : [
            [-1.3, -1],
            [1.3, -1],
            [0, 1.3],
          ],
      fillOf(node),
    );
  }
  shapes.each((path, fillStyle) => {
    Object.assign(pen, { fillStyle, strokeStyle: INK, lineWidth: 1.5 }).fill(path);
    pen.stroke(path);
  });
  for (const node of isSparse && stores.length <= MAX_NAMES ? stores : [])
    write(pen, points[node], nodes[node].id, INK);
}

/** @param {CanvasRenderingContext2D} pen @param {Api.MapPoint} at @param {string} colour */
function ring(pen, at, colour) {
  const path = new Path2D();
  circle(path, at, RING_PX);
  Object.assign(pen, { strokeStyle: colour, lineWidth: 2.5 }).stroke(path);
}

/** @param {CanvasRenderingContext2D} pen @param {Api.MapPoint} at @param {string} text @param {string} colour */
function write(pen, { x, y }, text, colour) {
  Object.assign(pen, {
    strokeStyle: "#fff",
    fillStyle: colour,
    lineWidth: 4,
    lineJoin: "round",
  });
  pen.strokeText(text, x + LABEL_OFFSET_PX, y + 4);
  pen.fillText(text, x + LABEL_OFFSET_PX, y + 4);
}

/** @param {Api.MapPoint} place @param {Camera} camera */
function onScreen(place, { x, y, scale }) {
  return { x: x + scale * place.x, y: y - scale * place.y };
}

/** @param {Api.LinkDescription} link @param {Api.MapPoint[]} points @param {Camera} camera */
function course({ from_node, to_node, vertices }, points, camera) {
  return [points[from_node], ...vertices.map((vertex) => onScreen(vertex, camera)), points[to_node]];
}

/** @param {Api.MapPoint[]} line */
function middle(line) {
  const [a, b] = line.slice(Math.floor(line.length / 2) - 1);
  return { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 };
}

/** @param {Path2D} path @param {Api.MapPoint[]} line */
function trace(path, line) {
  line.forEach(({ x, y }, at) => (at === 0 ? path.moveTo(x, y) : path.lineTo(x, y)));
}

/** @param {Path2D} path @param {Api.MapPoint} centre @param {number} radius */
function circle(path, { x, y }, radius) {
  path.moveTo(x + radius, y);
  path.arc(x, y, radius, 0, 2 * Math.PI);
}

/** @param {Api.MapPoint} at @param {Api.MapPoint} a @param {Api.MapPoint} b */
function toSegment(at, a, b) {
  const [dx, dy] = [b.x - a.x, b.y - a.y];
  const along = Math.max(0, Math.min(1, ((at.x - a.x) * dx + (at.y - a.y) * dy) / (dx * dx + dy * dy || 1)));
  return Math.hypot(a.x + along * dx - at.x, a.y + along * dy - at.y);
}
