// The page's words: the heading, what happened at a step, and the table of poses.

import { byId, make, poseColour, swatch } from "palpate/dom.js";
import {
  axisOf,
  boundText,
  directionText,
  fixed,
  lengthText,
  middleOf,
  pointText,
  replay,
  stopsIn,
} from "palpate/replay.js";
import { zeroOf } from "palpate/sights.js";
import { dot, minus } from "palpate/vector.js";

/** @import { Plane, Ray, Run, Step } from "palpate/replay.js" */
/** @import { Vector } from "palpate/vector.js" */

const STATUSES = {
  located: "Located",
  ambiguous: "Not located yet",
  no_match: "No pose fits",
  incomplete: "Search cut short",
};

/** @type {Record<string, string>} */
const BARRIERS = {
  b: "the probe's body would hit the part",
  s: "a fixture, the table or an obstacle is in the way",
  l: "the machine cannot go there",
  p: "no clear path leads there",
};

/** @type {(count: number, noun: string) => string} */
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

export function writeHeading() {
  const { models, run, part, unit } = replay;
  const name = [...new Set(models.map((model) => model.name))].join(" or ");
  document.title = `${name} · palpate`;
  byId("title").textContent = name;
  if (!run) {
    const [{ size, triangles }] = models;
    const sides = size.map((side) => Number(fixed(side))).join(" × ");
    byId("about").textContent = `${sides} ${unit}, ${counted(triangles.length / 3, "triangle")}`;
    return;
  }
  const bound = run.steps.at(-1)?.poses[0]?.bound;
  const within = run.status === "located" && part && bound ? ` to ${boundText(bound)}` : "";
  Object.assign(byId("status"), { textContent: STATUSES[run.status] + within, className: run.status });
  byId("about").textContent =
    "A probe finds the part by touch. Each touch rules out poses: ways that the part could be lying.";
}

/** What stands under the slider. @type {(step: Step) => string} */
export function tickOf({ kind, marks, readings }) {
  if (kind === "touch" || kind === "given") return readings === 1 ? `${marks[0].number}` : "scan";
  return { check: "check", refusal: "×", stop: "×", bump: "×", next: "next", result: "result" }[kind];
}

/** @type {(run: Run, number: number) => void} */
export function writeStep(run, number) {
  const [step, after] = [run.steps[number], run.steps[number + 1]];
  const total = run.steps.reduce((sum, { readings }) => sum + readings, 0);
  const title = {
    touch: `Touch ${tickOf(step)} of ${total}`,
    given: step.readings === 1 ? `Reading ${tickOf(step)} of ${total}` : counted(step.readings, "reading"),
    check: "An earlier touch is checked",
    refusal: "A move is refused",
    stop: "A move stops early",
    bump: "A bump",
    next: total === 0 ? "The first move" : "The next move",
    result: `Result: ${STATUSES[run.status].toLowerCase()}`,
  }[step.kind];
  const story = step.kind === "result" ? result(run, step) : happening(step);
  byId("step-title").textContent = title;
  byId("step-text").textContent = step.readings > 0 ? `${story} ${left(after)}` : story;
  byId("slider").ariaValueText = title;
}

/** @type {(step: Step) => string} */
function happening({ kind, ray, end, marks, readings }) {
  const [mark] = marks;
  const place = end ? pointText(end.position) : "";
  const normal = mark?.normal ? `, on a surface that faces ${directionText(mark.normal)}` : "";
  const felt = mark?.isContact ? `touched at ${pointText(mark.line[1])}${normal}` : "touched nothing";
  if (!ray) {
    const thinned =
      marks.length < readings ? `, and ${counted(marks.length, "point")} of them are shown` : "";
    return readings === 1
      ? `This reading was given: the probe ${felt}.`
      : `These were given all at once${thinned}.`;
  }
  const along = directionText(ray.along);
  switch (kind) {
    case "next":
      return `The probe is to go to ${place}, and then along ${along} for up to ${lengthText(ray.length)}, until it touches.`;
    case "refusal":
      return `The machine could not make this move along ${along}. Moves like it are avoided from here on.`;
    case "stop":
      return `The machine stopped at ${place}, with nothing touched.`;
    case "bump":
      return `At ${place} the probe met something, where the way was thought to be clear.`;
    default:
      return `The probe went along ${along} and ${felt}.`;
  }
}

/** @type {(after: Step) => string} */
function left({ count, poses }) {
  if (count === null) return "";
  if (count === 0) return "No pose fits after that.";
  return `That left ${counted(count, "pose")}${count === 1 ? `, good to ${boundText(poses[0].bound)}` : ""}.`;
}

/** @type {(run: Run, step: Step) => string} */
function result({ status, reason, tolerance }, { poses: [best] }) {
  if (status !== "located") return reason ? `${reason[0].toUpperCase()}${reason.slice(1)}.` : "";
  return (
    `At every pose that fits, the surface is within ${boundText(best.bound)} of what is drawn. ` +
    `The tolerance is ${lengthText(tolerance)}.\n` +
    `At this pose, the work zero of ${replay.models[best.model].name} is at ${pointText(zeroOf(best))}.`
  );
}

/** Lists the poses, with a column for their readings if there is a plane. @type {(step: Step) => HTMLElement[]} */
export function writePoses({ kind, count, poses, samples, plane }) {
  const when = kind === "result" || kind === "next" ? "left" : "left before this";
  const heads = ["Pose", "Chance", "Good to", ...(plane ? ["Would stop at"] : [])];
  const rows = poses.map(({ model, probability, bound }, number) => {
    const name = replay.models.length > 1 ? ` ${replay.models[model].name}` : "";
    const percent = Math.round(100 * probability);
    const chance = percent === 0 ? "<1" : percent === 100 && poses.length > 1 ? ">99" : percent;
    const first = make("td", swatch(poseColour(number), "line"), `${number + 1}${name}`);
    return make(
      "tr",
      first,
      make("td", `${chance}%`),
      make("td", boundText(bound)),
      ...(plane ? [make("td")] : []),
    );
  });
  byId("pose-section").hidden = !count;
  byId("poses-title").textContent = `${counted(count ?? 0, "pose")} ${when}`;
  byId("pose-head").replaceChildren(make("tr", ...heads.map((head) => make("th", head))));
  byId("poses").replaceChildren(...rows);
  const sampled = samples.length > poses.length ? " The view has a sample of them in grey." : "";
  const more = (count ?? 0) > poses.length ? `These are the likeliest ${poses.length}. ` : "";
  byId("poses-note").textContent =
    `${more}Each stands for all poses within its “good to” distance.${sampled}`;
  return rows;
}

/** Says what a cell's ray would show, and fills in the poses' readings. @type {(plane: Plane, ray: Ray, cell: number[]) => void} */
export function writeCell(plane, ray, cell) {
  const [number, axis, start] = [cell[1] * plane.columns + cell[0], axisOf(ray.along), middleOf(plane, cell)];
  const across = [0, 1, 2].filter((k) => k !== axis).map((k) => `${"xyz"[k]} = ${fixed(start[k])}`);
  const isChosen = cell.every((place, k) => place === plane.target?.[k]);
  const [worth, barrier] = [plane.worth[number], BARRIERS[plane.reach[number]]];
  let verdict = `scores ${worth} of 100.`;
  if (worth === 0)
    verdict = plane.isChosenFrom ? "would tell nothing new." : "is not sure to rule out a pose.";
  if (worth === 0 && barrier) verdict = `is out of reach: ${barrier}.`;
  byId("cell").replaceChildren(
    make("strong", isChosen ? "The chosen ray" : "The ray"),
    ` at ${across.join(", ")} ${verdict}`,
  );

  /** @type {(stop: Vector) => string} */
  const reading = (stop) =>
    axis < 0
      ? `${fixed(dot(minus(stop, start), ray.along))} ${replay.unit} on`
      : `${"xyz"[axis]} = ${fixed(stop[axis])}`;
  const [stops, fields] = [stopsIn(plane, ray, cell), byId("poses").querySelectorAll("td:last-child")];
  stops.forEach((stop, pose) => (fields[pose].textContent = stop ? reading(stop) : "a miss"));
}
