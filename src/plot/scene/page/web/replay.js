// The data that `replay.rs` writes into the page, and its numbers as text.

import { AXES, dot, plus } from "palpate/vector.js";

/** @import { Matrix, Vector } from "palpate/vector.js" */

/**
 * @typedef {object} Mesh Its coordinates are taken from its centre.
 * @property {string} name
 * @property {Vector} centre
 * @property {number[]} vertices
 * @property {number[]} triangles
 * @property {number[]} creases Both ends of each sharp edge.
 * @property {number[]} sections More lines, which sketch a part with few creases.
 */

/** @typedef {{ kind: "plane" | "bore" | "boss", diameter: number | null }} Feature */
/**
 * `featureOf` has, for each triangle, the place of its feature among the `features`.
 * @typedef {Mesh & { size: Vector, zero: Vector, features: Feature[], featureOf: (number | null)[] }} Model
 */
/** @typedef {{ model: number, matrix: Matrix }} Placed */
/** @typedef {Placed & { probability: number, bound: number }} Pose */
/** @typedef {{ position: Vector, axis: Vector }} Stand */
/** @typedef {{ origin: Vector, along: Vector, length: number }} Ray */
/** @typedef {{ number: number | null, line: Vector[], isContact: boolean, normal: Vector | null }} Mark */

/**
 * @typedef {object} Plane Cells are listed row by row, from the bottom.
 * @property {boolean} isChosenFrom Whether the target is the Chebyshev point that gave the ray.
 * @property {Vector} origin The middle of the first cell.
 * @property {Vector[]} axes To the right and up, as the probe sees it.
 * @property {number} cell
 * @property {number} columns
 * @property {number} rows
 * @property {[number, number] | null} target
 * @property {number} radius
 * @property {number[]} worth Percentages of the greatest.
 * @property {string} best A `y` for each cell of the best region.
 * @property {string} reach Why the probe cannot get there: a key of `BARRIERS` in `panel.js`.
 * @property {(number | null)[][]} travels For each pose, how far the ball goes, in steps of `resolution`.
 * @property {number} resolution
 */

/**
 * @typedef {object} Step
 * @property {"touch" | "check" | "refusal" | "stop" | "bump" | "given" | "next" | "result"} kind
 * @property {number | null} count How many poses were left before it.
 * @property {Pose[]} poses The likeliest of them.
 * @property {Placed[]} samples Other poses, which show how far those spread.
 * @property {Stand[]} path Up to the ray's origin.
 * @property {Stand | null} end
 * @property {Ray | null} ray
 * @property {number} readings How many it added. A large scan has fewer marks.
 * @property {Mark[]} marks
 * @property {Plane | null} plane
 */

/**
 * @typedef {object} Run
 * @property {"located" | "ambiguous" | "no_match" | "incomplete"} status
 * @property {string | null} reason
 * @property {number} tolerance
 * @property {Mesh[]} fixtures
 * @property {Mesh | null} table
 * @property {Vector[] | null} region
 * @property {Vector[]} scan
 * @property {Mesh[]} probe The ball, the stem and the body.
 * @property {Vector[][]} paths
 * @property {Step[]} steps
 */

/**
 * @typedef {object} Replay
 * @property {string} unit
 * @property {number} decimals
 * @property {Vector[]} basis To the right, away from the viewer, and up.
 * @property {Model[]} models
 * @property {Placed | null} part At the pose that is likeliest in the end.
 * @property {Run | null} run A bare model has none.
 */

/** @type {(base64: string) => Promise<Replay>} */
function unpacked(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length).map((_, k) => text.charCodeAt(k));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

export const replay = await unpacked(document.getElementById("replay")?.textContent ?? "");

/** The middle of a cell, in the world. @type {(plane: Plane, cell: number[]) => Vector} */
export function middleOf({ origin, axes, cell }, [column, row]) {
  return plus(plus(origin, axes[0], column * cell), axes[1], row * cell);
}

/** Where each pose would stop the ball in a cell. @type {(plane: Plane, ray: Ray, cell: number[]) => (Vector | null)[]} */
export function stopsIn(plane, ray, cell) {
  return plane.travels.map((travels) => {
    const travel = travels[cell[1] * plane.columns + cell[0]];
    return travel === null ? null : plus(middleOf(plane, cell), ray.along, travel * plane.resolution);
  });
}

/** It has no sign if it rounds to zero. @type {(value: number, decimals?: number) => string} */
export const fixed = (value, decimals = replay.decimals) =>
  value.toFixed(decimals).replace(/^-(?=[0.]*$)/, "");
/** It is not broken across lines. @type {(vector: Vector, decimals: number) => string} */
const listed = (vector, decimals) => `(${vector.map((value) => fixed(value, decimals)).join(",\u00a0")})`;
/** @type {(point: Vector) => string} */
export const pointText = (point) => `${listed(point, replay.decimals)}\u00a0${replay.unit}`;
/** @type {(length: number) => string} */
export const lengthText = (length) => `${Number(length.toPrecision(3))}\u00a0${replay.unit}`;

/** A bound is rounded up. @type {(bound: number) => string} */
export function boundText(bound) {
  const digit = 10 ** (Math.floor(Math.log10(bound)) - 2);
  return lengthText(digit > 0 ? Math.ceil(bound / digit) * digit : 0);
}

/** The number of the world's axis that a direction lies along, or −1. @type {(direction: Vector) => number} */
export const axisOf = (direction) => AXES.findIndex((axis) => Math.abs(dot(axis, direction)) > 1 - 1e-9);

/** @type {(direction: Vector) => string} */
export function directionText(direction) {
  const axis = axisOf(direction);
  if (axis < 0) return listed(direction, 2);
  return (direction[axis] > 0 ? "+" : "−") + "xyz"[axis];
}
