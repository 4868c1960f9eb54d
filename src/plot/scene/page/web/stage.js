// The 3-D view, with its buttons, legend and labels.

import { Camera } from "palpate/camera.js";
import { COLOURS, byId, found, make, poseColour, sharpened, swatch } from "palpate/dom.js";
import { follow } from "palpate/gestures.js";
import { pick } from "palpate/picking.js";
import { Renderer } from "palpate/renderer.js";
import { lengthText, replay } from "palpate/replay.js";
import { axes, focus, pin, setting } from "palpate/sights.js";

/** @import { Label, Layer, Sight } from "palpate/sights.js" */
/** @import { Vector } from "palpate/vector.js" */

const ZOOM_A_PRESS = 1.4;
/** In pixels. */
const LONGEST_SCALE = 110;
const LETTER = { width: 7, height: 16 };
/** A label goes on the first of these sides of its point that no other has taken. */
const SIDES = [
  [1, -1],
  [1, 1],
  [-1, -1],
  [-1, 1],
];

const { run, part } = replay;
const steps = run?.steps ?? [];
const partName = run?.status === "located" ? "The part, as found" : "The part, at its likeliest pose";

/** The layer, its name, its swatch, and whether there is anything in it. @type {[Layer, string, HTMLElement, unknown][]} */
const LEGEND = [
  ["part", partName, swatch(COLOURS.part), run && part],
  ["poses", "Poses left at this step", swatch(poseColour(0), "line"), run],
  ["rays", "Rays and touches", swatch(COLOURS.ray, "line"), steps.length > 1 || steps[0]?.ray],
  ["path", "Path to the ray", swatch(COLOURS.path, "line dashed"), run?.paths.length],
  ["plane", "Sensing plane", swatch(COLOURS.best), steps.some((step) => step.plane)],
  ["probe", "Probe", swatch(COLOURS.steel), steps.some((step) => step.end)],
  [
    "fixtures",
    run?.fixtures.length ? "Fixtures" : "Table",
    swatch(COLOURS.fixture),
    run?.fixtures.length || run?.table,
  ],
  ["region", "Region that holds the part", swatch(COLOURS.region, "line dashed"), run?.region],
  ["scan", "Points of the scan", swatch(COLOURS.path, "dot"), run?.scan.length],
  ["zero", "Work zero", swatch(COLOURS.ink, "line"), part],
];

export class Stage {
  #canvas = found("view", HTMLCanvasElement);
  #camera = new Camera(replay.basis, focus());
  #setting = setting();
  /** @type {Sight[]} */
  #sights = [];
  /** @type {Set<Layer | undefined>} */
  #turnedOff = new Set();
  /** @type {Vector | null} */
  #picked = null;
  /** @type {Renderer | null} */
  #renderer = null;
  #isDue = false;

  constructor() {
    this.#start();
    // A tablet takes the GPU away from a page that is out of sight.
    this.#canvas.addEventListener("webglcontextlost", (event) => event.preventDefault());
    this.#canvas.addEventListener("webglcontextrestored", () => this.#start());
    new ResizeObserver(() => this.#redraw()).observe(this.#canvas);
    follow(this.#canvas, this.#camera, {
      moved: () => this.#redraw(),
      clicked: (pixel) => this.#pick(pixel),
    });
    for (const button of byId("views").querySelectorAll("button")) {
      const { look } = button.dataset;
      const factor = button.id === "zoom-in" ? ZOOM_A_PRESS : 1 / ZOOM_A_PRESS;
      this.#on(button, () => (look ? this.#camera.look(look) : this.#camera.zoom(factor)));
    }
    this.#on(byId("unpick"), () => {
      this.#picked = null;
      byId("pick").hidden = true;
    });
    for (const [layer, name, mark] of LEGEND.filter((entry) => entry[3])) {
      const box = Object.assign(make("input"), { type: "checkbox", checked: true });
      this.#on(box, () => (box.checked ? this.#turnedOff.delete(layer) : this.#turnedOff.add(layer)));
      byId("layers").append(make("label", box, mark, name));
    }
  }

  /** Shows these as well as the setting. @param {Sight[]} sights */
  show(sights) {
    this.#sights = sights;
    this.#redraw();
  }

  #start() {
    const gl = this.#canvas.getContext("webgl2");
    this.#renderer = gl && new Renderer(gl);
    byId("no-webgl").hidden = gl !== null;
    this.#redraw();
  }

  /** @type {(element: HTMLElement, change: () => void) => void} */
  #on(element, change) {
    element.addEventListener("click", () => {
      change();
      this.#redraw();
    });
  }

  /** @param {number[]} pixel */
  #pick(pixel) {
    const surfaces = this.#shown(this.#setting).flatMap((sight) => sight.surfaces ?? []);
    this.#picked = pick(surfaces, this.#camera, pixel);
    this.#redraw();
  }

  /** @param {Sight[]} sights */
  #shown(sights) {
    return sights.filter((sight) => !this.#turnedOff.has(sight.layer));
  }

  /** Nothing is drawn while nothing changes. */
  #redraw() {
    if (this.#isDue) return;
    this.#isDue = true;
    requestAnimationFrame(() => {
      this.#isDue = false;
      this.#draw();
    });
  }

  #draw() {
    const camera = this.#camera;
    [camera.width, camera.height] = sharpened(this.#canvas);
    if (!this.#renderer || camera.scale === 0) return;
    const sights = this.#shown([
      ...this.#setting,
      ...this.#sights,
      ...axes(camera),
      this.#picked ? pin(this.#picked) : {},
    ]);
    this.#renderer.draw(
      camera,
      sights.flatMap((sight) => sight.surfaces ?? []),
      sights.flatMap((sight) => sight.lines ?? []),
    );
    placeLabels(
      sights.flatMap((sight) => sight.labels ?? []),
      camera,
    );
    drawScale(camera.scale);
  }
}

/** @type {(labels: Label[], camera: Camera) => void} */
function placeLabels(labels, camera) {
  /** The middle and half the width of each label so far. @type {number[][]} */
  const taken = [];
  /** @type {(place: number[]) => boolean} */
  const isFree = ([x, y, half]) =>
    taken.every(
      (other) => Math.abs(other[0] - x) > other[2] + half || Math.abs(other[1] - y) > LETTER.height,
    );
  const fixedFirst = [...labels.filter(({ kind }) => !kind), ...labels.filter(({ kind }) => kind)];
  const elements = fixedFirst.flatMap(({ at, text, kind }) => {
    const [x, y] = camera.pixelOf(at);
    const half = (LETTER.width * (text.length + (kind === "current" ? 2.5 : 0.5))) / 2;
    const places = SIDES.map(([right, down]) => [
      x + right * (half + 5),
      y + down * (LETTER.height - 4),
      half,
    ]);
    const place = kind ? (places.find(isFree) ?? (kind === "current" && places[0])) : [x, y, half];
    if (!place) return [];
    taken.push(place);
    const element = Object.assign(make("span", text), { className: kind ?? "" });
    Object.assign(element.style, { left: `${place[0]}px`, top: `${place[1]}px` });
    return [element];
  });
  byId("labels").replaceChildren(...elements);
}

/** A bar of a round length. @param {number} pixelsAUnit */
function drawScale(pixelsAUnit) {
  const most = LONGEST_SCALE / pixelsAUnit;
  const power = 10 ** Math.floor(Math.log10(most));
  const length = [5 * power, 2 * power].find((round) => round <= most) ?? power;
  byId("scale").textContent = lengthText(length);
  byId("scale").style.width = `${length * pixelsAUnit}px`;
}
