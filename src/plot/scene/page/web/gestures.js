// The mouse and fingers on the 3-D view.

/** @import { Camera } from "palpate/camera.js" */

/** A press that moves less than this many pixels is a click. */
const STILL = 6;
/** The zoom's logarithm, for each pixel that a wheel scrolls. A touchpad's pinch comes as a slow wheel. */
const WHEEL = { scroll: 0.0015, pinch: 0.01, pixelsALine: 30 };

/**
 * One pointer turns the view. Two slide and zoom it, and a mouse slides it with Shift or another button.
 * @param {HTMLElement} element
 * @param {Camera} camera
 * @param {{ moved: () => void, clicked: (pixel: number[]) => void }} on
 */
export function follow(element, camera, on) {
  /** Where each pointer that is down was last. @type {Map<number, number[]>} */
  const pointers = new Map();
  let isClick = false;

  element.addEventListener("pointerdown", (event) => {
    element.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    isClick = pointers.size === 1 && event.button === 0;
  });

  element.addEventListener("pointermove", (event) => {
    const [last, now] = [pointers.get(event.pointerId), [event.offsetX, event.offsetY]];
    if (!last || (isClick && apart(last, now) < STILL)) return;
    const [right, down] = [now[0] - last[0], now[1] - last[1]];
    const other = [...pointers.values()].find((pointer) => pointer !== last);
    if (other) {
      camera.slide(right / 2, down / 2);
      camera.zoom(apart(now, other) / apart(last, other), [(now[0] + other[0]) / 2, (now[1] + other[1]) / 2]);
    } else if (event.shiftKey || event.buttons > 1) {
      camera.slide(right, down);
    } else {
      camera.turn(right, down);
    }
    pointers.set(event.pointerId, now);
    isClick = false;
    on.moved();
  });

  element.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && isClick) on.clicked([event.offsetX, event.offsetY]);
  });
  element.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  element.addEventListener("contextmenu", (event) => event.preventDefault());

  element.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : WHEEL.pixelsALine);
      camera.zoom(Math.exp(-pixels * (event.ctrlKey ? WHEEL.pinch : WHEEL.scroll)), [
        event.offsetX,
        event.offsetY,
      ]);
      on.moved();
    },
    { passive: false },
  );
}

/** It is never zero, so it can divide. @type {(a: number[], b: number[]) => number} */
const apart = (a, b) => Math.max(Math.hypot(a[0] - b[0], a[1] - b[1]), 1);
