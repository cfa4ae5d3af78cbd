// Where each node is drawn: where its file says, or else where its links suggest.

const PIVOTS = 40;
const ROUNDS = 40;

/**
 * @param {Api.Description} network
 * @param {Map<string, Api.MapPoint>} [earlier] The places before an edit, which a new layout would move.
 * @returns {Api.MapPoint[]}
 */
export function placeNodes({ nodes, links }, earlier) {
  /** @type {number[][]} */
  const neighbours = nodes.map(() => []);
  for (const { from_node, to_node } of links) {
    neighbours[from_node].push(to_node);
    neighbours[to_node].push(from_node);
  }
  const given = [nodes.map((node) => node.place), nodes.map((node) => earlier?.get(node.id))].find(isDrawing);
  return given ? completed(given, neighbours, extent(given.flatMap((place) => place ?? []))) : byStress(neighbours);
}

/** Whether most nodes have a place, and not all the same one. @param {(Api.MapPoint | undefined)[]} places */
function isDrawing(places) {
  const known = places.filter((place) => place !== undefined);
  return 2 * known.length > places.length && known.some(({ x, y }) => x !== known[0].x || y !== known[0].y);
}

/** @param {Api.MapPoint[]} points */
export function extent(points) {
  const box = { left: Infinity, right: -Infinity, bottom: Infinity, top: -Infinity };
  for (const { x, y } of points) {
    [box.left, box.right] = [Math.min(box.left, x), Math.max(box.right, x)];
    [box.bottom, box.top] = [Math.min(box.bottom, y), Math.max(box.top, y)];
  }
  return box;
}

/**
 * Puts each node that has no place beside a neighbour that has one.
 * @param {(Api.MapPoint | undefined)[]} places
 * @param {number[][]} neighbours
 * @param {ReturnType<typeof extent>} box
 */
function completed(places, neighbours, { left, right, bottom, top }) {
  const gap = Math.hypot(right - left, top - bottom) / (8 * Math.sqrt(places.length));
  const beside = (/** @type {Api.MapPoint} */ { x, y }, /** @type {number} */ turn) => ({
    x: x + gap * Math.cos(turn),
    y: y + gap * Math.sin(turn),
  });
  const queue = [...places.keys()].filter((node) => places[node]);
  for (const node of queue) {
    for (const next of neighbours[node]) {
      if (places[next]) continue;
      places[next] = beside(/** @type {Api.MapPoint} */ (places[node]), next);
      queue.push(next);
    }
  }
  return places.map((place, node) => place ?? beside({ x: left, y: bottom }, node));
}

/**
 * Makes distances on the map match the counts of links between nodes: to their near neighbours, and to a few pivots
 * that stand for everything far away. Each pair is moved in turn, by less in each round.
 * @param {number[][]} neighbours
 */
function byStress(neighbours) {
  const size = neighbours.length;
  const pivots = pickPivots(neighbours);
  const reach = pivots[0]?.hops.reduce((a, b) => Math.max(a, b), 1) ?? 1;
  const points = neighbours.map((_, node) => ({
    x: Math.cos(node) * Math.sqrt(node),
    y: Math.sin(node) * Math.sqrt(node),
  }));
  const pull = (
    /** @type {number} */ node,
    /** @type {number} */ other,
    /** @type {number} */ hops,
    /** @type {number} */ rate,
  ) => {
    const [dx, dy] = [points[node].x - points[other].x, points[node].y - points[other].y];
    const length = Math.sqrt(dx * dx + dy * dy) || 1e-9;
    const share = (Math.min(1, rate / hops ** 2) * (length - hops)) / length / 2;
    points[node].x -= share * dx;
    points[node].y -= share * dy;
  };
  for (let round = 0; round < ROUNDS; round++) {
    const rate = reach ** 2 * (0.05 / reach ** 2) ** (round / (ROUNDS - 1));
    for (let node = 0; node < size; node++) {
      for (let turn = 0; turn < pivots.length; turn++) {
        const pivot = pivots[(turn + node + round) % pivots.length];
        if (pivot.node !== node) pull(node, pivot.node, pivot.hops[node], rate * Math.sqrt(size / pivots.length));
      }
      for (const near of neighbours[node]) {
        for (const far of neighbours[near].slice(0, 8)) if (far !== node) pull(node, far, 2, rate);
        pull(node, near, 1, rate);
      }
    }
  }
  return points;
}

/** Each is the node furthest from those before it. @param {number[][]} neighbours */
function pickPivots(neighbours) {
  const [pivots, nearest] = [/** @type {{node: number, hops: number[]}[]} */ ([]), neighbours.map(() => Infinity)];
  for (let node = 0; pivots.length < Math.min(PIVOTS, neighbours.length);) {
    const [hops, queue] = [neighbours.map(() => -1), [node]];
    hops[node] = 0;
    for (const from of queue) {
      for (const next of neighbours[from]) {
        if (hops[next] >= 0) continue;
        hops[next] = hops[from] + 1;
        queue.push(next);
      }
    }
    const island = hops[queue[queue.length - 1]] + 2;
    pivots.push({ node, hops: hops.map((own) => (own < 0 ? island : own)) });
    pivots[pivots.length - 1].hops.forEach((own, at) => (nearest[at] = Math.min(nearest[at], own)));
    node = nearest.reduce((best, own, at) => (own > nearest[best] ? at : best), 0);
  }
  return pivots;
}
