// Elements and colours. Text only ever enters the page as text nodes, so no name can be markup.

/** With any colour vision these differ from each other, from the rays, and from the grey of other poses. */
const POSES = ["#0072b2", "#882255", "#33bbee", "#332288"];

export const COLOURS = {
  ink: "#1d2430",
  part: "#b4d5f0",
  fixture: "#d9d5cd",
  table: "#f0eee9",
  steel: "#9498a0",
  ruby: "#c81e46",
  ray: "#d55e00",
  path: "#3c3c3c",
  region: "#999933",
  best: "#ffc83c",
  otherPose: "#9aa1ac",
};

export const COLOURED_POSES = POSES.length;
/** @type {(number: number) => string} */
export const poseColour = (number) => POSES[number] ?? COLOURS.otherPose;

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} kind
 */
export function found(id, kind) {
  const element = document.getElementById(id);
  if (!(element instanceof kind)) throw new Error(`the page has no ${id}`);
  return element;
}

/** @type {(id: string) => HTMLElement} */
export const byId = (id) => found(id, HTMLElement);

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {(Node | string)[]} children
 */
export function make(tag, ...children) {
  const element = document.createElement(tag);
  element.append(...children);
  return element;
}

/** @type {(background: string, shape?: string) => HTMLElement} */
export function swatch(background, shape = "") {
  const element = make("span");
  element.className = `swatch ${shape}`;
  element.style.background = background;
  return element;
}

/** Gives a canvas a pixel for each of the screen's, and returns its size on the page. @type {(canvas: HTMLCanvasElement) => number[]} */
export function sharpened(canvas) {
  const size = [canvas.clientWidth, canvas.clientHeight];
  const [width, height] = size.map((side) => Math.round(side * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  return size;
}
