// Which step is shown, and what is pointed at in it.

import { byId, found, make } from "palpate/dom.js";
import { tickOf, writeCell, writeHeading, writePoses, writeStep } from "palpate/panel.js";
import { cellAt, drawPlane, explainPlane, markCell } from "palpate/plane.js";
import { replay } from "palpate/replay.js";
import { atStep, pointedPose, probe, trial } from "palpate/sights.js";
import { Stage } from "palpate/stage.js";

/** @import { Run } from "palpate/replay.js" */
/** @import { Sight } from "palpate/sights.js" */

/** In milliseconds: how long the probe takes over a move, and how long Play stays at a step. */
const MOVING = 900;
const PLAYING = 2000;
const MOST_TICKS = 16;
/** The plane shows no more of the earlier contacts than this. */
const MOST_CONTACTS = 200;

class Player {
  #slider = found("slider", HTMLInputElement);
  #run;
  #stage;
  #number = 0;
  /** @type {Sight[]} */
  #sights = [];
  /** The cell and the pose that are pointed at. @type {number[] | null} */
  #cell = null;
  /** @type {number | null} */
  #pose = null;
  /** When the probe set off. */
  #began = -Infinity;
  #frame = 0;
  #timer = 0;

  /**
   * @param {Run} run
   * @param {Stage} stage
   */
  constructor(run, stage) {
    this.#run = run;
    this.#stage = stage;
    const last = run.steps.length - 1;
    this.#slider.max = `${last}`;
    byId("transport").hidden = last === 0;
    this.#writeTicks();
    this.#listenForSteps();
    this.#listenToPlane();
    // A run opens at its first touch. A plan, or readings that were given, open at how things stand.
    const firstMove = run.steps.findIndex((step) => step.ray);
    this.#go(firstMove >= 0 && run.steps[last].kind === "result" ? firstMove : last);
  }

  get #step() {
    return this.#run.steps[this.#number];
  }

  #writeTicks() {
    const { steps } = this.#run;
    const [last, stride] = [steps.length - 1, Math.ceil(steps.length / MOST_TICKS)];
    steps.forEach((step, number) => {
      const hasRoom = (number + 1) % stride === 0 && number + stride <= last;
      if (!hasRoom && number !== last) return;
      const tick = make("span", tickOf(step));
      tick.style.left = `${(100 * number) / last}%`;
      byId("ticks").append(tick);
    });
  }

  #listenForSteps() {
    /** @param {number} number */
    const choose = (number) => {
      this.#play(false);
      this.#go(number);
    };
    this.#slider.addEventListener("input", () => choose(this.#slider.valueAsNumber));
    byId("back").addEventListener("click", () => choose(this.#number - 1));
    byId("forward").addEventListener("click", () => choose(this.#number + 1));
    byId("play").addEventListener("click", () => this.#play(!this.#timer));
    document.addEventListener("keydown", (event) => {
      const number = {
        ArrowLeft: this.#number - 1,
        ArrowRight: this.#number + 1,
        Home: 0,
        End: this.#run.steps.length - 1,
      }[event.key];
      const isInText = event.target instanceof HTMLInputElement && event.target.type === "text";
      if (number === undefined || isInText || event.altKey || event.metaKey) return;
      event.preventDefault();
      choose(number);
    });
  }

  #listenToPlane() {
    const canvas = byId("plane");
    /** @param {PointerEvent} event */
    const point = (event) => this.#pointAt(this.#step.plane && cellAt(this.#step.plane, event));
    canvas.addEventListener("pointerdown", point);
    canvas.addEventListener("pointermove", point);
    // A finger hides what it points at, so its cell stays when it lifts.
    canvas.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && this.#pointAt(null));
    new ResizeObserver(() => this.#drawPlane()).observe(canvas);
  }

  /** @param {boolean} isOn */
  #play(isOn) {
    const isAtEnd = () => this.#number === this.#run.steps.length - 1;
    const advance = () => {
      this.#go(isAtEnd() ? 0 : this.#number + 1);
      if (isAtEnd()) this.#play(false);
    };
    clearInterval(this.#timer);
    this.#timer = isOn ? window.setInterval(advance, PLAYING) : 0;
    byId("play").textContent = isOn ? "Pause" : "Play";
    if (isOn) advance();
  }

  /** @param {number} number */
  #go(number) {
    const { steps } = this.#run;
    if (!(number in steps)) return;
    const isMoving = number === this.#number + 1 && !matchMedia("(prefers-reduced-motion)").matches;
    this.#began = isMoving ? performance.now() : -Infinity;
    this.#number = this.#slider.valueAsNumber = number;
    this.#cell = this.#pose = null;
    this.#sights = atStep(steps, number);
    found("back", HTMLButtonElement).disabled = number === 0;
    found("forward", HTMLButtonElement).disabled = number === steps.length - 1;
    writeStep(this.#run, number);
    writePoses(this.#step).forEach((row, pose) => {
      row.addEventListener("pointerenter", () => this.#pointOut(row, pose));
      row.addEventListener("pointerleave", () => this.#pointOut(row, null));
    });
    const { plane, ray } = this.#step;
    byId("plane-section").hidden = !plane;
    if (plane && ray) explainPlane(plane, ray.along);
    this.#drawPlane();
  }

  #drawPlane() {
    const marks = this.#run.steps.slice(0, this.#number).flatMap((step) => step.marks);
    drawPlane(
      this.#step,
      marks
        .filter((mark) => mark.isContact)
        .slice(-MOST_CONTACTS)
        .map((mark) => mark.line[1]),
    );
    this.#pointAt(this.#cell);
  }

  /** With no cell, the panel tells of the chosen ray. @param {number[] | null} cell */
  #pointAt(cell) {
    const { plane, ray } = this.#step;
    this.#cell = cell;
    if (plane && ray) {
      markCell(plane, cell);
      writeCell(plane, ray, cell ?? plane.target ?? [0, 0]);
    }
    this.#showStage();
  }

  /** @type {(row: HTMLElement, pose: number | null) => void} */
  #pointOut(row, pose) {
    row.classList.toggle("pointed", pose !== null);
    this.#pose = pose;
    this.#showStage();
  }

  #showStage() {
    const share = Math.min((performance.now() - this.#began) / MOVING, 1);
    this.#stage.show([
      ...this.#sights,
      ...probe(this.#step, share * (2 - share)),
      ...(this.#cell ? trial(this.#step, this.#cell) : []),
      ...(this.#pose === null ? [] : [pointedPose(this.#step, this.#pose)]),
    ]);
    cancelAnimationFrame(this.#frame);
    if (share < 1) this.#frame = requestAnimationFrame(() => this.#showStage());
  }
}

byId("loading").hidden = true;
byId("page").hidden = false;
writeHeading();
const stage = new Stage();
if (replay.run) new Player(replay.run, stage);
else byId("panel").hidden = byId("transport").hidden = true;
