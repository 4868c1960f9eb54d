// A parallel view that turns about the vertical. Lengths are true across the picture, as in a CAD program.

import {
  along,
  axesOf,
  between,
  boxAround,
  combined,
  cross,
  distance,
  frame,
  minus,
  plus,
  scaled,
  vectorAt,
} from "palpate/vector.js";

/** @import { Matrix, Vector } from "palpate/vector.js" */

/** Heading and elevation, in radians. @type {Record<string, number[]>} */
const LOOKS = { corner: [0.5, 0.52], top: [0, Math.PI / 2], front: [0, 0], side: [Math.PI / 2, 0] };
/** The share of the picture that the focus fills. */
const FILLED = 0.82;
const RADIANS_A_PIXEL = 0.008;
const ZOOMS = { least: 0.05, most: 500 };
/** What is within this many diagonals of the focus is drawn. */
const DEPTH = 30;

export class Camera {
  width = 1;
  height = 1;
  #heading = 0;
  #elevation = 0;
  #zoom = 1;
  /** The size of the focus in the picture, when the view was last chosen. */
  #extents = [1, 1];
  #basis;
  #focus;
  #middle;
  #diagonal;

  /**
   * @param {Vector[]} basis To the right, away, and up.
   * @param {Vector[]} focus The points that a fresh view must show.
   */
  constructor(basis, focus) {
    const [low, high] = boxAround(focus);
    this.#basis = basis;
    this.#focus = focus;
    this.#middle = low;
    this.#diagonal = distance(low, high) || 1;
    this.look("corner");
  }

  /** To the right, up the picture, and toward the eye. */
  get axes() {
    const [sin, cos] = [Math.sin(this.#heading), Math.cos(this.#heading)];
    const level = Math.cos(this.#elevation);
    const right = combined(this.#basis, [cos, sin, 0]);
    const toward = combined(this.#basis, [sin * level, -cos * level, Math.sin(this.#elevation)]);
    return [right, cross(toward, right), toward];
  }

  /** Pixels to a unit of length. */
  get scale() {
    return FILLED * this.#zoom * Math.min(this.width / this.#extents[0], this.height / this.#extents[1]);
  }

  /** How far the picture reaches from its middle, in pixels: across, up and in depth. */
  get reach() {
    return [this.width / 2, this.height / 2, DEPTH * this.#diagonal * this.scale];
  }

  /** @param {string} name */
  look(name) {
    [this.#heading, this.#elevation] = LOOKS[name];
    const axes = this.axes;
    const [low, high] = boxAround(this.#focus.map((point) => along(axes, point)));
    this.#middle = combined(axes, between(low, high, 0.5));
    this.#extents = minus(high, low).map((side) => Math.max(side, this.#diagonal / 10));
    this.#zoom = 1;
  }

  /** @type {(right: number, down: number) => void} */
  turn(right, down) {
    this.#heading -= right * RADIANS_A_PIXEL;
    this.#elevation = Math.min(Math.max(this.#elevation + down * RADIANS_A_PIXEL, -Math.PI / 2), Math.PI / 2);
  }

  /** @type {(right: number, down: number) => void} */
  slide(right, down) {
    this.#middle = this.pointAt([this.width / 2 - right, this.height / 2 - down]);
  }

  /** What is at the pixel stays there. @type {(factor: number, pixel?: number[]) => void} */
  zoom(factor, pixel = [this.width / 2, this.height / 2]) {
    const before = this.pointAt(pixel);
    this.#zoom = Math.min(Math.max(this.#zoom * factor, ZOOMS.least), ZOOMS.most);
    this.#middle = plus(this.#middle, minus(before, this.pointAt(pixel)));
  }

  /** The point at a pixel that is as far away as the middle is. @type {(pixel: number[]) => Vector} */
  pointAt([x, y]) {
    return plus(
      this.#middle,
      combined(this.axes, [x - this.width / 2, this.height / 2 - y, 0]),
      1 / this.scale,
    );
  }

  /** @type {(point: Vector) => number[]} */
  pixelOf(point) {
    const [x, y] = this.#seen(minus(point, this.#middle));
    return [this.width / 2 + x, this.height / 2 - y];
  }

  /** From a mesh's coordinates to pixels from the middle. @type {(worldFromMesh: Matrix) => Matrix} */
  pixelsFrom(worldFromMesh) {
    const origin = this.#seen(minus(vectorAt(worldFromMesh, 12), this.#middle));
    return frame(
      origin,
      axesOf(worldFromMesh).map((axis) => this.#seen(axis)),
    );
  }

  /** @type {(vector: Vector) => Vector} */
  #seen(vector) {
    return scaled(along(this.axes, vector), this.scale);
  }
}
