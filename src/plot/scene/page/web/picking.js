// The point of the part that was clicked, in model coordinates that are ready to copy, and the feature that it is on.

import { byId, make } from "palpate/dom.js";
import { fixed, replay } from "palpate/replay.js";
import {
  along,
  axesOf,
  cross,
  distance,
  dot,
  minus,
  moved,
  movedBack,
  plus,
  scaled,
  unit,
  vectorAt,
} from "palpate/vector.js";

/** @import { Camera } from "palpate/camera.js" */
/** @import { Surface } from "palpate/renderer.js" */
/** @import { Model } from "palpate/replay.js" */
/** @import { Vector } from "palpate/vector.js" */

/** It is in its mesh's coordinates. @typedef {{ surface: Surface, nearness: number, point: Vector, triangle: number, corners: Vector[] }} Hit */

/** A click this many pixels from a corner of the part offers that corner too. */
const NEAR_CORNER = 14;
const NORMAL_DECIMALS = 4;

/** The nearest point of a surface at a pixel. @type {(surface: Surface, camera: Camera, pixel: number[]) => Hit | null} */
function hitOn(surface, camera, pixel) {
  const { vertices, triangles } = surface.mesh;
  const origin = movedBack(surface.matrix, camera.pointAt(pixel));
  const toward = along(axesOf(surface.matrix), camera.axes[2]);
  /** @type {Hit | null} */
  let hit = null;
  for (let first = 0; first < triangles.length; first += 3) {
    const corners = [0, 1, 2].map((k) => vectorAt(vertices, 3 * triangles[first + k]));
    const [a, b, c] = corners.map((corner) => minus(corner, origin));
    // The line passes through the triangle if it has all three edges on the same side.
    const sides = [dot(toward, cross(b, c)), dot(toward, cross(c, a)), dot(toward, cross(a, b))];
    const area = sides[0] + sides[1] + sides[2];
    if (area === 0 || sides.some((side) => side * area < 0)) continue;
    const nearness = dot(a, cross(b, c)) / area;
    if (!hit || nearness > hit.nearness)
      hit = { surface, nearness, point: plus(origin, toward, nearness), triangle: first / 3, corners };
  }
  return hit;
}

/**
 * Shows the coordinates of what is at a pixel, and returns its place in the world. With nothing there it shows none.
 * @type {(surfaces: Surface[], camera: Camera, pixel: number[]) => Vector | null}
 */
export function pick(surfaces, camera, pixel) {
  const hits = surfaces.flatMap((surface) => hitOn(surface, camera, pixel) ?? []);
  const hit = hits.sort((a, b) => b.nearness - a.nearness).at(0);
  byId("pick").hidden = !hit;
  if (!hit) return null;
  const inWorld = moved(hit.surface.matrix, hit.point);
  const model = replay.models.find((model) => model === hit.surface.mesh);
  if (!model) {
    const fixture = replay.run?.fixtures.find((fixture) => fixture === hit.surface.mesh);
    show(
      `On ${fixture?.name ?? "the table"}, in world coordinates (${replay.unit})`,
      row("Point", typed(inWorld)),
    );
    return inWorld;
  }
  const [a, b, c] = hit.corners;
  const normal = unit(cross(minus(b, a), minus(c, a)));
  const isSeen = dot(normal, along(axesOf(hit.surface.matrix), camera.axes[2])) > 0;
  const corner = cornerNear(model.creases, hit.point, NEAR_CORNER / camera.scale);
  const point = typed(plus(model.centre, hit.point));
  show(`On ${model.name}, in model coordinates (${replay.unit})`, [
    ...row("Point", point),
    ...(corner ? row("Corner", typed(plus(model.centre, corner))) : []),
    ...row("Normal", typed(scaled(normal, isSeen ? 1 : -1), NORMAL_DECIMALS)),
    ...featureRows(model, hit.triangle, point),
  ]);
  return inWorld;
}

/** @type {(model: Model, triangle: number, point: string) => HTMLElement[]} */
function featureRows({ features, featureOf }, triangle, point) {
  const sentence = (/** @type {string} */ text) => Object.assign(make("p", text), { id: "pick-feature" });
  const number = featureOf[triangle];
  if (number === null) return [sentence("This is no plane, bore or boss, so it cannot be a datum.")];
  const { kind, diameter } = features[number];
  const size = diameter === null ? "" : ` of diameter ${typed([diameter])}\u00a0${replay.unit}`;
  return [sentence(`This is a ${kind}${size}.`), ...copyable("Datum", `--datum ${point}`)];
}

/** As an option takes them. @type {(numbers: number[], decimals?: number) => string} */
function typed(numbers, decimals = replay.decimals + 1) {
  return numbers.map((number) => Number(fixed(number, decimals))).join(",");
}

/** @type {(creases: number[], point: Vector, within: number) => Vector | undefined} */
function cornerNear(creases, point, within) {
  const ends = Array.from({ length: creases.length / 3 }, (_, k) => vectorAt(creases, 3 * k));
  return ends
    .filter((end) => distance(end, point) < within)
    .sort((a, b) => distance(a, point) - distance(b, point))
    .at(0);
}

/** @type {(title: string, rows: HTMLElement[]) => void} */
function show(title, rows) {
  byId("pick-title").textContent = title;
  byId("pick-rows").replaceChildren(...rows);
}

/** @type {(name: string, value: string) => HTMLElement[]} */
function row(name, value) {
  return [make("span", name), ...copyable(name, value)];
}

/** @type {(name: string, value: string) => HTMLElement[]} */
function copyable(name, value) {
  const field = Object.assign(make("input"), { value, readOnly: true, ariaLabel: name });
  const button = make("button", "Copy");
  field.addEventListener("focus", () => field.select());
  button.addEventListener("click", async () => {
    field.focus();
    try {
      await navigator.clipboard.writeText(value);
      button.textContent = "Copied";
    } catch {
      // Some frames may not use the clipboard. The text is selected, for the user's own keys.
      button.textContent = "Ctrl+C";
    }
  });
  return [field, button];
}
