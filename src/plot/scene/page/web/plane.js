// The map of a step's sensing plane.

import { COLOURED_POSES, COLOURS, byId, found, make, poseColour, sharpened, swatch } from "palpate/dom.js";
import { directionText, replay } from "palpate/replay.js";
import { dot, minus, moved, vectorAt } from "palpate/vector.js";

/** @import { Plane, Step } from "palpate/replay.js" */
/** @import { Vector } from "palpate/vector.js" */

/** From little worth to nearly the most. Lightness alone tells them apart. */
const WORTH = ["#e3edf7", "#c9ddf0", "#adcce7", "#8fb9dc", "#6fa4d0"];
const NOTHING = "#f6f6f5";
const OUT_OF_REACH = "#c9c4bb";

const canvas = found("plane", HTMLCanvasElement);

/** @type {(plane: Plane, cell: number) => string} */
function colourOf({ best, worth, reach }, cell) {
  if (best[cell] === "y") return COLOURS.best;
  if (worth[cell] > 0)
    return WORTH[Math.min(Math.floor((worth[cell] * WORTH.length) / 100), WORTH.length - 1)];
  return reach[cell] === "-" ? NOTHING : OUT_OF_REACH;
}

/** The plane fills the canvas as far as its shape allows. Cell (0, 0) has its middle at `left` and `bottom`. @param {Plane} plane */
function layout({ columns, rows }) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  const side = Math.min(width / columns, height / rows);
  return { side, left: (width - side * (columns - 1)) / 2, bottom: (height + side * (rows - 1)) / 2 };
}

/** The column and row under a pointer. @type {(plane: Plane, event: PointerEvent) => number[] | null} */
export function cellAt(plane, { offsetX, offsetY }) {
  const { side, left, bottom } = layout(plane);
  const [column, row] = [Math.round((offsetX - left) / side), Math.round((bottom - offsetY) / side)];
  return column >= 0 && column < plane.columns && row >= 0 && row < plane.rows ? [column, row] : null;
}

/** The map without the pointer's mark, which is kept since a pointer moves often. @type {ImageData | null} */
let drawn = null;

/** @type {(step: Step, contacts: Vector[]) => void} */
export function drawPlane({ plane, poses }, contacts) {
  const [width, height] = sharpened(canvas);
  const pen = canvas.getContext("2d");
  drawn = null;
  if (!plane || !pen || width * height === 0) return;
  const { side, left, bottom } = layout(plane);
  const { columns, rows, target } = plane;
  /** @type {(point: Vector) => [number, number]} */
  const pixelOf = (point) => {
    const [right, up] = plane.axes.map((axis) => (dot(axis, minus(point, plane.origin)) / plane.cell) * side);
    return [left + right, bottom - up];
  };
  pen.resetTransform();
  pen.clearRect(0, 0, canvas.width, canvas.height);

  // Cells end on whole pixels of the screen, so that no seam shows.
  const xs = Array.from({ length: columns + 1 }, (_, k) =>
    Math.round((left + (k - 0.5) * side) * devicePixelRatio),
  );
  const ys = Array.from({ length: rows + 1 }, (_, k) =>
    Math.round((bottom - (k - 0.5) * side) * devicePixelRatio),
  );
  for (let cell = 0; cell < columns * rows; cell++) {
    const [column, row] = [cell % columns, Math.floor(cell / columns)];
    pen.fillStyle = colourOf(plane, cell);
    pen.fillRect(xs[column], ys[row], xs[column + 1] - xs[column], ys[row + 1] - ys[row]);
  }
  pen.scale(devicePixelRatio, devicePixelRatio);

  for (const [number, { model, matrix }] of [...poses.slice(0, COLOURED_POSES).entries()].reverse()) {
    const ends = replay.models[model].creases.concat(replay.models[model].sections);
    pen.beginPath();
    for (let start = 0; start < ends.length; start += 6) {
      pen.moveTo(...pixelOf(moved(matrix, vectorAt(ends, start))));
      pen.lineTo(...pixelOf(moved(matrix, vectorAt(ends, start + 3))));
    }
    Object.assign(pen, { strokeStyle: poseColour(number), lineWidth: 1 });
    pen.stroke();
  }
  Object.assign(pen, { strokeStyle: "white", fillStyle: COLOURS.ray });
  for (const contact of contacts) {
    pen.beginPath();
    pen.arc(...pixelOf(contact), 3.5, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
  }
  if (target) {
    const [x, y] = [left + target[0] * side, bottom - target[1] * side];
    const mark = new Path2D(`M${x - 5} ${y}h10M${x} ${y - 5}v10`);
    const disc = new Path2D();
    disc.arc(x, y, (plane.radius / plane.cell) * side, 0, 2 * Math.PI);
    mark.addPath(disc);
    outlined(pen, mark);
  }
  drawn = pen.getImageData(0, 0, canvas.width, canvas.height);
}

/** @type {(plane: Plane, cell: number[] | null) => void} */
export function markCell(plane, cell) {
  const pen = canvas.getContext("2d");
  if (!pen || !drawn) return;
  pen.putImageData(drawn, 0, 0);
  if (!cell) return;
  const { side, left, bottom } = layout(plane);
  const mark = new Path2D();
  mark.rect(left + (cell[0] - 0.5) * side - 2, bottom - (cell[1] + 0.5) * side - 2, side + 4, side + 4);
  outlined(pen, mark);
}

/** @type {(pen: CanvasRenderingContext2D, path: Path2D) => void} */
function outlined(pen, path) {
  Object.assign(pen, { strokeStyle: "#fffb", lineWidth: 4 }).stroke(path);
  Object.assign(pen, { strokeStyle: COLOURS.ink, lineWidth: 1.6 }).stroke(path);
}

/** @type {(plane: Plane, along: Vector) => void} */
export function explainPlane(plane, along) {
  const [right, up] = plane.axes.map(directionText);
  byId("plane-about").textContent =
    `Seen along ${directionText(along)}, with ${right} to the right and ${up} up. Each cell is a ray that the probe could take. Point at one.`;
  const chosen = plane.isChosenFrom
    ? "Chebyshev point: the chosen ray, deepest in the best region"
    : "the ray that was taken";
  /** @type {[HTMLElement, string, boolean][]} */
  const key = [
    [
      swatch(`linear-gradient(90deg, ${WORTH[0]}, ${WORTH.at(-1)})`),
      plane.isChosenFrom ? "darker tells more, sooner" : "darker rules out more",
      true,
    ],
    [swatch(OUT_OF_REACH), "out of reach", /[^-]/.test(plane.reach)],
    [swatch(COLOURS.best), "best region", plane.best.includes("y")],
    [swatch("none", "target"), chosen, plane.target !== null],
  ];
  byId("plane-key").replaceChildren(
    ...key.filter((entry) => entry[2]).map(([mark, text]) => make("span", mark, text)),
  );
}
