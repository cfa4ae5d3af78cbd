// A scheme as a tree that flows from left to right.

import { h, svg } from "../lib/dom.js";

const [COLUMN, ROW, WIDTH, HEIGHT, MARGIN] = [190, 58, 96, 34, 100];
const MAX_LETTERS = 12;

/** @param {Scheme} scheme @param {string} selected @param {(id: string) => void} onSelect */
export function diagram(scheme, selected, onSelect) {
  const { places, rows } = layOut(scheme);
  const placeOf = (/** @type {string | undefined} */ id) => (id === undefined ? undefined : places.get(id));
  const item = (
    /** @type {string} */ id,
    /** @type {string} */ kind,
    /** @type {Api.MapPoint} */ at,
    /** @type {Child[]} */ ...shapes
  ) => {
    const onkeydown = (/** @type {KeyboardEvent} */ event) =>
      ["Enter", " "].includes(event.key) && (event.preventDefault(), onSelect(id));
    const attributes = {
      class: kind,
      role: "button",
      tabindex: 0,
      "aria-label": `${kind} ${id}`,
      "aria-pressed": `${id === selected}`,
      "data-key": id,
    };
    const label = svg("text", { x: at.x, y: at.y }, id.length > MAX_LETTERS ? `${id.slice(0, MAX_LETTERS - 1)}…` : id);
    return svg("g", { ...attributes, onclick: () => onSelect(id), onkeydown }, svg("title", {}, id), shapes, label);
  };
  const box =
    (/** @type {string} */ kind, /** @type {number} */ radius) =>
    (/** @type {SchemeObject} */ { id }) => {
      const at = placeOf(id);
      return (
        at &&
        item(
          id,
          kind,
          at,
          svg("rect", { x: at.x - WIDTH / 2, y: at.y - HEIGHT / 2, width: WIDTH, height: HEIGHT, rx: radius }),
        )
      );
    };
  const wire = (/** @type {Api.MapPoint} */ from, /** @type {Api.MapPoint} */ to) => {
    const [start, end] = [from.x + WIDTH / 2, to.x - WIDTH / 2];
    return [
      svg("path", { class: "wire", d: `M${start} ${from.y}h10V${to.y}H${end}` }),
      svg("path", { class: "head", d: `M${end} ${to.y}l-8 -4v8z` }),
    ];
  };

  const structures = scheme.structures.map(({ id, kind = "gate", from, to }) => {
    const end = placeOf(to) ?? placeOf(id);
    if (!end) return undefined;
    const start = placeOf(from) ?? { x: end.x - COLUMN, y: end.y };
    // One that is not its storage's first inlet goes round below, so that both can be seen.
    const isFirst = to === undefined || scheme.structures.find((it) => it.to === to)?.id === id;
    if (isFirst && start.x < end.x)
      return item(id, kind, { x: end.x - COLUMN / 2 + 2, y: end.y - 11 }, wire(start, end));
    const below = Math.max(start.y, end.y) + ROW / 2;
    const path = `M${start.x + 12} ${start.y + HEIGHT / 2}V${below}H${end.x - 12}V${end.y + HEIGHT / 2}`;
    return item(
      id,
      kind,
      { x: (start.x + end.x) / 2, y: below + 9 },
      svg("path", { class: "wire", d: path }),
      svg("path", { class: "head", d: `M${end.x - 12} ${end.y + HEIGHT / 2}l-4 8h8z` }),
    );
  });
  const offtakes = scheme.consumers.map(({ id, from }) => {
    const [start, end] = [placeOf(from), placeOf(id)];
    return start && end && wire(start, end);
  });
  const width = [...places.values()].reduce((most, { x }) => Math.max(most, x), 0) + WIDTH / 2 + 4;
  const drawing = svg(
    "svg",
    { width, viewBox: `0 0 ${width} ${rows * ROW + 20}`, role: "group", "aria-label": "The scheme" },
    offtakes,
    structures,
    scheme.storages.map(box("storage", 6)),
    scheme.consumers.map(box("consumer", HEIGHT / 2)),
  );
  drawing.style.minWidth = `${0.8 * width}px`;
  return h("div", { class: "diagram scrolls" }, drawing);
}

/** Places for storages, consumers, and the ends of structures that leave the scheme. @param {Scheme} scheme */
function layOut({ storages, structures, consumers }) {
  const places = /** @type {Map<string, Api.MapPoint>} */ (new Map());
  let rows = 0;
  const visit = (/** @type {string} */ id, /** @type {number} */ column) => {
    if (places.has(id)) return;
    const firstRow = rows;
    places.set(id, { x: MARGIN + WIDTH / 2 + column * COLUMN, y: (firstRow + 0.5) * ROW });
    for (const next of structures.filter((it) => it.from === id)) visit(next.to ?? next.id, column + 1);
    for (const next of consumers.filter((it) => it.from === id)) visit(next.id, column + 1);
    rows = Math.max(rows, firstRow + 1);
  };
  const isFed = (/** @type {SchemeObject} */ { id }) => structures.some((it) => it.to === id && it.from !== undefined);
  for (const { id } of [...storages.filter((it) => !isFed(it)), ...storages, ...consumers]) visit(id, 0);
  return { places, rows };
}
