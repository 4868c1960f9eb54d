// Vectors, and rigid motions as 4 × 4 matrices, column by column.

/** @typedef {[number, number, number]} Vector */
/** @typedef {number[]} Matrix */

/** @type {Vector} */
export const ORIGIN = [0, 0, 0];
/** @type {Vector[]} */
export const AXES = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
];

/** The point `a + b × times`. @type {(a: Vector, b: Vector, times?: number) => Vector} */
export const plus = (a, b, times = 1) => [a[0] + b[0] * times, a[1] + b[1] * times, a[2] + b[2] * times];
/** @type {(a: Vector, b: Vector) => Vector} */
export const minus = (a, b) => plus(a, b, -1);
/** @type {(a: Vector, times: number) => Vector} */
export const scaled = (a, times) => plus(ORIGIN, a, times);
/** @type {(a: Vector, b: Vector, share: number) => Vector} */
export const between = (a, b, share) => plus(a, minus(b, a), share);
/** @type {(a: Vector, b: Vector) => number} */
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
/** @type {(a: Vector, b: Vector) => Vector} */
export const cross = (a, b) => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];
/** @type {(a: Vector, b: Vector) => number} */
export const distance = (a, b) => Math.hypot(...minus(a, b));
/** @type {(a: Vector) => Vector} */
export const unit = (a) => scaled(a, 1 / Math.hypot(...a));

/** The three numbers from `start` on. @type {(numbers: ArrayLike<number>, start: number) => Vector} */
export const vectorAt = (numbers, start) => [numbers[start], numbers[start + 1], numbers[start + 2]];

/** @type {(origin: Vector, axes?: Vector[]) => Matrix} */
export const frame = (origin, axes = AXES) => [...axes.flatMap((axis) => [...axis, 0]), ...origin, 1];

/** Some frame with this z axis. @type {(origin: Vector, z: Vector) => Matrix} */
export function frameAlong(origin, z) {
  const x = unit(cross(Math.abs(z[1]) < 0.9 ? AXES[1] : AXES[0], z));
  return frame(origin, [x, cross(z, x), z]);
}

/** @type {(matrix: Matrix) => Vector[]} */
export const axesOf = (matrix) => [0, 4, 8].map((start) => vectorAt(matrix, start));
/** @type {(axes: Vector[], vector: Vector) => Vector} */
export const combined = (axes, vector) => axes.reduce((sum, axis, k) => plus(sum, axis, vector[k]), ORIGIN);
/** @type {(axes: Vector[], vector: Vector) => Vector} */
export const along = (axes, vector) => [dot(axes[0], vector), dot(axes[1], vector), dot(axes[2], vector)];
/** @type {(matrix: Matrix, point: Vector) => Vector} */
export const moved = (matrix, point) => plus(vectorAt(matrix, 12), combined(axesOf(matrix), point));
/** @type {(matrix: Matrix, point: Vector) => Vector} */
export const movedBack = (matrix, point) => along(axesOf(matrix), minus(point, vectorAt(matrix, 12)));

/** The least and greatest corner of the box around some points. @type {(points: Vector[]) => Vector[]} */
export function boxAround(points) {
  return [Math.min, Math.max].map((pick) =>
    points.reduce((a, b) => [pick(a[0], b[0]), pick(a[1], b[1]), pick(a[2], b[2])]),
  );
}

/** Bit k of a corner's number says at which end of axis k it is. @type {(box: Vector[]) => Vector[]} */
export function cornersOf(box) {
  return Array.from({ length: 8 }, (_, k) => [box[k & 1][0], box[(k >> 1) & 1][1], box[k >> 2][2]]);
}
