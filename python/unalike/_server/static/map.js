// The map of the candidates, with one answer marked on it.

import { svg, tinted } from "./elements.js";

const WIDTH = 380;
const HEIGHT = 200;
const MARK = 8.5;
const REACH = [WIDTH / 2 - MARK, HEIGHT / 2 - MARK];

const place = (item) => item.point.map((value, axis) => value * REACH[axis]);
const line = (kind, [x1, y1], [x2, y2]) => svg("line", { class: kind, x1, y1, x2, y2 });
const tooltip = (item) => svg("title", {}, item.text ?? item.id);

// Nudges marks apart, since near-duplicates would hide each other's numbers.
function separated(points) {
  for (let round = 0; round < 30; round++) {
    for (const [i, a] of points.entries()) {
      for (const b of points.slice(0, i)) {
        const [dx, dy] = [a[0] - b[0] || 0.1, a[1] - b[1] || 0.1];
        const push = Math.max(0, (2.6 * MARK) / Math.hypot(dx, dy) - 1) / 4;
        [a[0], a[1]] = [a[0] + dx * push, a[1] + dy * push];
        [b[0], b[1]] = [b[0] - dx * push, b[1] - dy * push];
      }
    }
  }
  return points;
}

export function drawMap(items, rows, withSpokes) {
  const chosen = rows.map((row) => items[row.item]);
  const marks = separated(chosen.map(place));
  const rings = [0.22, 0.56, 0.9].map((share) =>
    svg("ellipse", { class: "ring", rx: share * REACH[0], ry: share * REACH[1] }));
  const others = items.filter((item) => !chosen.includes(item));
  const spokes = others
    .filter((item) => withSpokes && item.owner !== null)
    .map((item) => tinted(line("spoke", place(item), marks[item.owner]), item));
  const dots = others.map((item) => {
    const [cx, cy] = place(item);
    return tinted(svg("circle", { class: "dot", cx, cy, r: 2.8 }, tooltip(item)), item);
  });
  const clashes = rows.flatMap((row, rank) =>
    row.like.map((earlier) => line("clash", marks[rank], marks[earlier])));
  const picks = chosen.map((item, rank) => {
    const mark = [svg("circle", { r: MARK }), svg("text", { y: 3.5 }, `${rank + 1}`), tooltip(item)];
    return tinted(svg("g", { class: "pick", transform: `translate(${marks[rank]})` }, ...mark), item);
  });
  return svg(
    "svg",
    {
      class: "map",
      viewBox: `${-WIDTH / 2} ${-HEIGHT / 2} ${WIDTH} ${HEIGHT}`,
      role: "img",
      "aria-label": `Map of ${items.length} candidates; ${clashes.length} pairs of results are too alike`,
    },
    ...rings, ...spokes, ...dots, ...clashes,
    svg("path", { class: "query", d: "M0-9 5-4 0 1-5-4z" }),
    svg("text", { class: "caption", y: 10 }, "query"),
    ...picks,
  );
}

// Fades all but one colour on every map, or none if `owner` is undefined.
export function spotlight(owner) {
  for (const shape of document.querySelectorAll(".map [data-owner]")) {
    shape.classList.toggle("dimmed", Boolean(owner) && shape.dataset.owner !== owner);
  }
}
