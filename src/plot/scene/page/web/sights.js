// What the 3-D view shows, as surfaces, lines and labels.

import { COLOURED_POSES, COLOURS, poseColour } from "palpate/dom.js";
import { middleOf, replay, stopsIn } from "palpate/replay.js";
import {
  AXES,
  ORIGIN,
  axesOf,
  between,
  cornersOf,
  cross,
  distance,
  frame,
  frameAlong,
  minus,
  moved,
  plus,
  scaled,
} from "palpate/vector.js";

/** @import { Camera } from "palpate/camera.js" */
/** @import { Lines, Surface } from "palpate/renderer.js" */
/** @import { Mesh, Placed, Plane, Stand, Step } from "palpate/replay.js" */
/** @import { Matrix, Vector } from "palpate/vector.js" */

/** @typedef {"part" | "poses" | "probe" | "path" | "rays" | "plane" | "fixtures" | "region" | "scan" | "zero"} Layer */
/** A label that is `beside` its point may move or hide to make room. @typedef {{ at: Vector, text: string, kind?: "beside" | "current" }} Label */
/** @typedef {{ layer?: Layer, surfaces?: Surface[], lines?: Lines[], labels?: Label[] }} Sight */

/** In pixels. */
const ARM = { zero: 44, compass: 30 };
const COMPASS_FROM_CORNER = 50;
/** The poses' sketches have no more lines than this in all, so that the view turns smoothly. */
const MOST_SKETCHED = 60_000;
const MOST_NUMBERED = 80;
/** A fresh view shows the probe's stem up to this share of the part's diagonal. */
const MOST_STEM = 0.5;
const CIRCLE_SIDES = 48;

const { models, part, run } = replay;
const sketches = models.map((model) => model.creases.concat(model.sections));

/** Lines in the world, which are kept near their own origin for precision. @type {(pairs: Vector[][], style: Omit<Lines, "ends" | "matrix">) => Lines} */
function lines(pairs, style) {
  const origin = pairs[0]?.[0] ?? ORIGIN;
  return { ends: pairs.flat().flatMap((end) => minus(end, origin)), matrix: frame(origin), ...style };
}

/** @type {(points: Vector[]) => Vector[][]} */
const joined = (points) => points.slice(1).map((point, k) => [points[k], point]);

/** @type {(points: Vector[], colour: string, width: number) => Lines[]} */
function dots(points, colour, width) {
  const pairs = points.map((point) => [point, point]);
  return [
    lines(pairs, { colour: "#ffffff", width: width + 3, hidden: 0.5 }),
    lines(pairs, { colour, width, hidden: 0.55 }),
  ];
}

/** @type {(layer: Layer, mesh: Mesh, matrix: Matrix, colour: string) => Sight} */
function solid(layer, mesh, matrix, colour) {
  return {
    layer,
    surfaces: [{ mesh, matrix, colour }],
    lines: [{ ends: mesh.creases, matrix, colour: "#59606b", width: 1 }],
  };
}

/** @type {(placed: Placed) => Vector} */
export const zeroOf = ({ model, matrix }) => moved(matrix, minus(models[model].zero, models[model].centre));

/** The points that a fresh view shows: the part, its region, the rays and the probe's stem. */
export function focus() {
  const steps = run?.steps ?? [];
  const placed = part ?? steps.findLast((step) => step.poses.length > 0)?.poses[0];
  const half = placed && scaled(models[placed.model].size, 0.5);
  const stem = Math.min(2 * (run?.probe.at(1)?.centre[2] ?? 0), Math.hypot(...models[0].size) * MOST_STEM);
  const points = [
    ...(half ? cornersOf([scaled(half, -1), half]).map((corner) => moved(placed.matrix, corner)) : []),
    ...(run?.region ? cornersOf(run.region) : []),
    ...steps.flatMap((step) =>
      step.marks.filter((mark) => mark.isContact || !placed).map((mark) => mark.line[1]),
    ),
    ...steps.flatMap((step) => (step.ray ? [step.ray.origin] : [])),
    ...steps.flatMap(({ end }) => (end ? [plus(end.position, end.axis, stem)] : [])),
  ];
  return points.length > 0 ? points : [ORIGIN];
}

/** What is the same at every step. @type {() => Sight[]} */
export function setting() {
  const sights = (run?.fixtures ?? []).map((mesh) =>
    solid("fixtures", mesh, frame(mesh.centre), COLOURS.fixture),
  );
  if (run?.table) sights.push(solid("fixtures", run.table, frame(run.table.centre), COLOURS.table));
  if (part) sights.push(solid("part", models[part.model], part.matrix, COLOURS.part));
  if (run?.scan.length) {
    const points = run.scan.map((point) => [point, point]);
    sights.push({
      layer: "scan",
      lines: [lines(points, { colour: COLOURS.path, width: 2.5, hidden: 0.15 })],
    });
  }
  if (run?.region) {
    const corners = cornersOf(run.region);
    const edges = corners.flatMap((corner, k) =>
      [1, 2, 4].filter((bit) => k & bit).map((bit) => [corners[k - bit], corner]),
    );
    sights.push({
      layer: "region",
      lines: [lines(edges, { colour: COLOURS.region, width: 1.5, hidden: 0.2, isDashed: true })],
    });
  }
  return sights;
}

/** The poses, the readings so far, the move and its plane. @type {(steps: Step[], number: number) => Sight[]} */
export function atStep(steps, number) {
  const step = steps[number];
  const path = step.kind === "result" ? (run?.paths ?? []) : joined(step.path.map((stand) => stand.position));
  /** @type {Sight[]} */
  const sights = [poses(step), readings(steps.slice(0, number), step)];
  if (path.length > 0) {
    sights.push({
      layer: "path",
      lines: [lines(path, { colour: COLOURS.path, width: 1.6, hidden: 0.25, isDashed: true })],
    });
  }
  if (step.plane) sights.unshift(sensingPlane(step.plane));
  return sights;
}

/** @type {(step: Step) => Sight} */
function poses(step) {
  /** @type {Lines[]} */
  const sketched = step.poses.map(({ model, matrix }, number) => {
    const style = number < COLOURED_POSES ? { width: 1.8, hidden: 0.2 } : { width: 1, opacity: 0.8 };
    return { ends: sketches[model], matrix, colour: poseColour(number), ...style };
  });
  const faint = { colour: COLOURS.otherPose, width: 1, opacity: 0.55 };
  const samples = step.samples.length > step.poses.length ? step.samples : [];
  sketched.push(...samples.map(({ model, matrix }) => ({ ends: sketches[model], matrix, ...faint })));
  const longest = Math.max(...sketches.map((ends) => ends.length / 6));
  return {
    layer: "poses",
    lines: sketched.slice(0, Math.max(MOST_SKETCHED / longest, COLOURED_POSES)).reverse(),
  };
}

/** @type {(earlier: Step[], step: Step) => Sight} */
function readings(earlier, step) {
  const [old, colour] = [earlier.flatMap(({ marks }) => marks), COLOURS.ray];
  const marks = [...step.marks, ...old];
  const [isCrowded, { ray }] = [marks.length > MOST_NUMBERED, step];
  /** @type {(isContact: boolean) => Vector[]} */
  const ends = (isContact) =>
    marks.filter((mark) => mark.isContact === isContact).map((mark) => mark.line[1]);
  const planned = ray ? [[ray.origin, plus(ray.origin, ray.along, ray.length)]] : [];
  const driven = step.kind === "next" ? planned : step.marks.map((mark) => mark.line);
  const misses = ends(false).map((end) => [end, end]);
  return {
    layer: "rays",
    lines: [
      lines(
        old.map((mark) => mark.line),
        { colour, width: 1.5, opacity: 0.7, hidden: 0.2 },
      ),
      lines(planned, { colour, width: 1.5, hidden: 0.4, isDashed: true }),
      lines(driven, { colour, width: 3.5, hidden: 0.45 }),
      ...dots(ends(true), colour, isCrowded ? 3 : 8),
      lines(misses, { colour, width: 10, hidden: 0.55 }),
      lines(misses, { colour: "#ffffff", width: 6, hidden: 0.8 }),
    ],
    labels: (isCrowded ? [] : marks)
      .filter((mark) => mark.number !== null)
      .map((mark) => ({
        at: mark.line[1],
        text: `${mark.number}`,
        kind: step.marks.includes(mark) ? "current" : "beside",
      })),
  };
}

/** Its border and its best region, where the ray begins. @type {(plane: Plane) => Sight} */
function sensingPlane(plane) {
  const { axes, cell, columns, rows, target, radius } = plane;
  const matrix = frame(middleOf(plane, [-0.5, -0.5]), [
    scaled(axes[0], cell),
    scaled(axes[1], cell),
    cross(axes[0], axes[1]),
  ]);
  const square = [
    [0, 0],
    [1, 0],
    [1, 1],
    [0, 0],
    [1, 1],
    [0, 1],
  ];
  const vertices = [...plane.best].flatMap((letter, k) =>
    letter === "y" ? square.flatMap(([x, y]) => [(k % columns) + x, Math.floor(k / columns) + y, 0]) : [],
  );
  const mesh = { vertices, triangles: Array.from({ length: vertices.length / 3 }, (_, k) => k) };
  const border = [
    [0, 0],
    [columns, 0],
    [columns, rows],
    [0, rows],
    [0, 0],
  ].map(([x, y]) => moved(matrix, [x, y, 0]));
  const circle = Array.from({ length: CIRCLE_SIDES + 1 }, (_, k) => (2 * Math.PI * k) / CIRCLE_SIDES).flatMap(
    (angle) =>
      target
        ? [
            plus(
              plus(middleOf(plane, target), axes[0], radius * Math.cos(angle)),
              axes[1],
              radius * Math.sin(angle),
            ),
          ]
        : [],
  );
  return {
    layer: "plane",
    surfaces: [{ mesh, matrix, colour: COLOURS.best, opacity: 0.7 }],
    lines: [
      lines(joined(border), { colour: "#b98900", width: 1.2, hidden: 0.25 }),
      lines(joined(circle), { colour: COLOURS.ink, width: 1.2, hidden: 0.25 }),
    ],
  };
}

/** The probe when it has gone this share of a step's way. Its body lets the part show through. @type {(step: Step, share: number) => Sight[]} */
export function probe({ path, end, kind }, share) {
  if (!end) return [];
  const { position, axis } = standAt(
    kind === "touch" || kind === "check" || kind === "next" ? [...path, end] : [end],
    share,
  );
  const stand = frameAlong(position, axis);
  const looks = [
    { colour: COLOURS.ruby },
    { colour: COLOURS.steel },
    { colour: COLOURS.steel, opacity: 0.28 },
  ];
  const surfaces = (run?.probe ?? []).map((mesh, k) => ({
    mesh,
    matrix: frame(moved(stand, mesh.centre), axesOf(stand)),
    ...looks[k],
  }));
  return [{ layer: "probe", surfaces }];
}

/** @type {(way: Stand[], share: number) => Stand} */
function standAt(way, share) {
  const legs = way.slice(1).map((stand, k) => distance(way[k].position, stand.position));
  let left = share * legs.reduce((sum, leg) => sum + leg, 0);
  for (const [k, leg] of legs.entries()) {
    if (left < leg)
      return { position: between(way[k].position, way[k + 1].position, left / leg), axis: way[k + 1].axis };
    left -= leg;
  }
  return way[way.length - 1];
}

/** The ray through a cell of the plane, and where each pose would stop it. @type {(step: Step, cell: number[]) => Sight[]} */
export function trial({ plane, ray }, cell) {
  if (!plane || !ray) return [];
  const [start, stops] = [middleOf(plane, cell), stopsIn(plane, ray, cell)];
  const ends = stops.map((stop) => stop ?? plus(start, ray.along, ray.length));
  const marks = stops.map((stop, number) =>
    stop ? dots([stop], poseColour(number), number < COLOURED_POSES ? 9 : 5) : [],
  );
  const ways = lines(
    ends.map((end) => [start, end]),
    { colour: COLOURS.ink, width: 1.5, hidden: 0.15 },
  );
  return [{ lines: [ways, ...marks.reverse().flat()] }];
}

/** One pose, picked out from the others. @type {(step: Step, number: number) => Sight} */
export function pointedPose(step, number) {
  const { model, matrix } = step.poses[number];
  return { lines: [{ ends: sketches[model], matrix, colour: poseColour(number), width: 4, hidden: 0.6 }] };
}

/** @type {(point: Vector) => Sight} */
export const pin = (point) => ({ lines: dots([point], COLOURS.ink, 8) });

/** The work zero with the model's axes, and the world's axes in a corner. They keep their size in the picture. @type {(camera: Camera) => Sight[]} */
export function axes(camera) {
  /** @type {(origin: Vector, directions: Vector[], pixels: number, name: string) => Sight} */
  const triad = (origin, directions, pixels, name) => {
    const at = (/** @type {Vector} */ direction, /** @type {number} */ length) =>
      plus(origin, direction, length / camera.scale);
    const isEndOn = (/** @type {Vector} */ direction) =>
      Math.hypot(...cross(direction, camera.axes[2])) < 0.15;
    const letters = directions.flatMap((axis, k) =>
      isEndOn(axis) ? [] : [{ at: at(axis, pixels + 9), text: "xyz"[k] }],
    );
    const arms = lines(
      directions.map((axis) => [origin, at(axis, pixels)]),
      { colour: COLOURS.ink, width: 2, hidden: 0.6 },
    );
    return {
      lines: [arms],
      labels: [
        ...letters,
        ...(name ? [{ at: origin, text: name, kind: /** @type {const} */ ("beside") }] : []),
      ],
    };
  };
  const corner = camera.pointAt([COMPASS_FROM_CORNER, camera.height - COMPASS_FROM_CORNER]);
  const inFront = plus(corner, camera.axes[2], (0.9 * camera.reach[2]) / camera.scale);
  const compass = triad(inFront, AXES, ARM.compass, "");
  return part
    ? [compass, { layer: "zero", ...triad(zeroOf(part), axesOf(part.matrix), ARM.zero, "work zero") }]
    : [compass];
}
