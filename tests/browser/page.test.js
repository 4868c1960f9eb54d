// Pages of a block, whose faces are known by heart, used as a person would use them.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { gunzipSync, gzipSync } from "node:zlib";
import { FOLDER, ROOT, launch, open, palpate } from "./browser.js";

/** @import { Page } from "playwright-core" */

/** The block is far from its model's origin. */
const [LOW, HIGH] = [
  [1000, -20, 5],
  [1060, 20, 30],
];
/** The run has it a quarter turn about z from the model, so (x, y, z) is at (100 − y, x − 930, z − 5). */
const POSE = [100, -930, -5, 0, 0, Math.SQRT1_2, Math.SQRT1_2];
const BALL = 1.5;
const MARKUP = "<img src=x onerror=alert(1)>";

/** @type {(name: string, low: number[], high: number[]) => void} */
function writeBox(name, low, high) {
  const corners = Array.from({ length: 8 }, (_, k) =>
    low.map((least, axis) => ((k >> axis) & 1 ? high[axis] : least)).join(" "),
  );
  const faces = ["0 4 6 2", "0 1 5 4", "0 2 3 1", "4 5 7 6", "2 6 7 3", "1 3 7 5"].map((face) => `4 ${face}`);
  writeFileSync(join(FOLDER, name), ["OFF", "8 6 0", ...corners, ...faces, ""].join("\n"));
}

writeBox("block.off", LOW, HIGH);
writeBox(`${MARKUP}.off`, [130, 70, 0], [150, 130, 6]);
const PROBE = `--stylus-radius ${BALL} --stem 1,60 --body 15 --position-error 0.02`.split(" ");
const ROUGH = ["--near", `${POSE}`, "--within", "3,2", "--table", "0", "--fixture", `${MARKUP}.off`];
palpate("info", "block.off", "--scene", "model.html");
palpate(
  "plan",
  "block.off",
  ...PROBE,
  ...ROUGH,
  "--start",
  "100,100,120",
  "--direction",
  "0,0,-1",
  "--scene",
  "plan.html",
);
palpate(
  "run",
  "block.off",
  ...PROBE,
  ...ROUGH,
  ...`--controller simulated --simulated-pose ${POSE} --yes --no-confirm`.split(" "),
  ...["--log", "run.csv", "--zero", "min,min,max", "--scene", "run.html"],
);

const browser = await launch();
after(() => browser.close());

/** @type {(text: string | null) => number[]} */
const numbersIn = (text) => (text?.match(/-?\d+(\.\d+)?/g) ?? []).map(Number);
/** @type {(page: Page, id: string) => Promise<string>} */
const textOf = async (page, id) => (await page.locator(`#${id}`).innerText()).replaceAll("\u00a0", " ");
/** @type {(page: Page, name: string) => Promise<number[]>} */
const picked = async (page, name) => numbersIn(await page.getByRole("textbox", { name }).inputValue());
/** @type {(page: Page, name: string) => Promise<void>} */
const press = (page, name) => page.getByRole("button", { name, exact: true }).first().click();

/** @type {(found: number[], expected: number[], within: number) => void} */
function assertNear(found, expected, within) {
  const isNear =
    found.length === expected.length && found.every((value, k) => Math.abs(value - expected[k]) <= within);
  assert.ok(isNear, `${found} is not within ${within} of ${expected}`);
}

/** The pixel at an element's middle, and its size. @type {(page: Page, id: string) => Promise<number[]>} */
async function middleOf(page, id) {
  const box = await page.locator(`#${id}`).boundingBox();
  assert.ok(box);
  return [box.x + box.width / 2, box.y + box.height / 2, box.width, box.height];
}

/** Pixels to a millimetre, by the scale bar. @param {Page} page */
async function scaleOf(page) {
  return (await middleOf(page, "scale"))[2] / numbersIn(await textOf(page, "scale"))[0];
}

/** The colour on the screen at a pixel. @type {(page: Page, x: number, y: number) => Promise<number[]>} */
async function colourAt(page, x, y) {
  const png = await page.screenshot({ clip: { x, y, width: 1, height: 1 } });
  return page.evaluate(
    async (bytes) => {
      const pen = new OffscreenCanvas(1, 1).getContext("2d");
      pen?.drawImage(await createImageBitmap(new Blob([new Uint8Array(bytes)])), 0, 0);
      return [...(pen?.getImageData(0, 0, 1, 1).data ?? [])];
    },
    [...png],
  );
}

/** @type {(colour: number[]) => boolean} */
const isOfPart = ([red, , blue]) => blue > red + 30;

test("a click on a bare model gives the point that is drawn there", async () => {
  const { page, faults, drawn } = await open(browser, "model.html", {
    permissions: ["clipboard-read", "clipboard-write"],
  });
  assert.equal(await textOf(page, "about"), "60 × 40 × 25 mm, 12 triangles");
  const [x, y] = await middleOf(page, "view");
  const looks = {
    Top: [
      [1040, 5, 30],
      [0, 0, 1],
    ],
    Front: [
      [1040, -20, 22.5],
      [0, -1, 0],
    ],
    Side: [
      [1060, 10, 22.5],
      [1, 0, 0],
    ],
  };
  for (const [look, [point, normal]] of Object.entries(looks)) {
    await press(page, look);
    await drawn();
    const scale = await scaleOf(page);
    await page.mouse.click(x + 10 * scale, y - 5 * scale);
    assertNear(await picked(page, "Point"), point, 1 / scale);
    assert.deepEqual(await picked(page, "Normal"), normal);
  }

  const scale = await scaleOf(page);
  assert.ok(isOfPart(await colourAt(page, x - 20 * scale + 4, y)));
  assert.ok(!isOfPart(await colourAt(page, x - 20 * scale - 4, y)));
  await page.mouse.click(x - 20 * scale + 4, y - 12.5 * scale + 4);
  await page.getByRole("button", { name: "Copy" }).nth(1).click();
  await page.getByRole("button", { name: "Copied" }).waitFor();
  assert.equal(await page.evaluate(() => navigator.clipboard.readText()), "1060,-20,30");
  await page.mouse.click(x - 20 * scale - 4, y);
  assert.ok(await page.locator("#pick").isHidden());
  assert.deepEqual(faults, []);
});

test("a click names the feature, and gives an option that names the same one", async () => {
  const flange = join(ROOT, "models/flange.off");
  palpate("info", flange, "--scene", "flange.html");
  const { page, faults, drawn } = await open(browser, "flange.html");
  const [x, y] = await middleOf(page, "view");
  // In millimetres right of the middle and above it. From the corner, the far wall of the bore shows.
  /** @type {[string, number, number, string, number | null][]} */
  const clicks = [
    ["3-D", 0, 14, "bore", 24],
    ["Top", 17, 0, "plane", null],
    ["Front", 5, 6, "boss", 44],
    ["Front", 30, -8, "boss", 90],
  ];
  for (const [look, right, up, kind, diameter] of clicks) {
    await press(page, look);
    await drawn();
    const scale = await scaleOf(page);
    await page.mouse.click(x + right * scale, y - up * scale);
    const size = diameter ? ` of diameter ${diameter} mm` : "";
    assert.equal(await textOf(page, "pick-feature"), `This is a ${kind}${size}.`);
    const [flag, point] = (await page.getByRole("textbox", { name: "Datum" }).inputValue()).split(" ");
    const [named] = JSON.parse(palpate("info", flange, "--at", point, "--json")).features;
    assert.deepEqual([flag, named.kind], ["--datum", kind]);
    assertNear([named.diameter ?? 0], [diameter ?? 0], 1e-3);
    await press(page, "Close");
  }
  assert.deepEqual(faults, []);
});

test("a cone is no feature, and has no option", async () => {
  const rim = Array.from({ length: 24 }, (_, k) => (k * Math.PI) / 12);
  const corners = rim.map((angle) => `${20 * Math.cos(angle)} ${20 * Math.sin(angle)} 0`);
  const faces = rim.flatMap((_, k) => [`3 ${k} ${(k + 1) % 24} 24`, `3 ${(k + 1) % 24} ${k} 25`]);
  const lines = ["OFF", "26 48 0", ...corners, "0 0 30", "0 0 0", ...faces, ""];
  writeFileSync(join(FOLDER, "cone.off"), lines.join("\n"));
  palpate("info", "cone.off", "--scene", "cone.html");
  const { page, faults } = await open(browser, "cone.html");
  await page.locator("#view").click();
  assert.match(await textOf(page, "pick-feature"), /^This is no plane, bore or boss/);
  assert.equal(await page.getByRole("textbox", { name: "Datum" }).count(), 0);
  assert.deepEqual(faults, []);
});

test("the mouse turns and zooms the view, and a drag picks nothing", async () => {
  const { page, faults, drawn } = await open(browser, "model.html");
  const [x, y] = await middleOf(page, "view");
  await press(page, "Front");
  await page.mouse.move(x, y - 120);
  await page.mouse.down();
  await page.mouse.move(x, y + 120, { steps: 2 });
  await page.mouse.up();
  assert.ok(await page.locator("#pick").isHidden());
  await page.mouse.click(x + 100, y - 50);
  assert.deepEqual(await picked(page, "Normal"), [0, 0, 1]);

  const [point, scale] = [await picked(page, "Point"), await scaleOf(page)];
  await page.mouse.wheel(0, -400);
  await drawn();
  assert.ok((await scaleOf(page)) > 1.5 * scale);
  await page.mouse.click(x + 100, y - 50);
  assertNear(await picked(page, "Point"), point, 1 / scale);
  assert.deepEqual(faults, []);
});

test("the keys, the slider and Play go through the touches of the log", async () => {
  const { page, faults } = await open(browser, "run.html");
  const [head, ...rows] = readFileSync(join(FOLDER, "run.csv"), "utf8")
    .split("\n")
    .filter((line) => /^[^#]/.test(line))
    .map((line) => line.split(","));
  assert.ok(rows.length >= 3);
  for (const [k, row] of rows.entries()) {
    assert.equal(await textOf(page, "step-title"), `Touch ${k + 1} of ${rows.length}`);
    const [, place] = (await textOf(page, "step-text")).split("touched at");
    const logged = ["x", "y", "z"].map((axis) =>
      Number(row[head.findIndex((name) => name.startsWith(axis))]),
    );
    assertNear(numbersIn(place).slice(0, 3), logged, 0.0051);
    assert.match(await textOf(page, "plane-key"), /Chebyshev point/);
    assert.ok((await page.locator("#poses tr").count()) > 0);
    await page.keyboard.press("ArrowRight");
  }
  assert.equal(await textOf(page, "step-title"), "Result: located");
  assertNear(numbersIn((await textOf(page, "step-text")).split("is at")[1]), [120, 70, 25], 0.2);
  await page.keyboard.press("ArrowRight");
  await page.keyboard.press("ArrowLeft");
  assert.match(await textOf(page, "step-title"), new RegExp(`^Touch ${rows.length} `));
  await page.getByRole("slider").fill("1");
  assert.match(await textOf(page, "step-title"), /^Touch 2 /);
  await page.keyboard.press("ArrowLeft");
  assert.match(await textOf(page, "step-title"), /^Touch 1 /);
  await press(page, "Play");
  await page.getByRole("heading", { name: "Result: located" }).waitFor({ timeout: 120_000 });
  assert.equal(await textOf(page, "play"), "Play");
  assert.deepEqual(faults, []);
});

test("a click on a placed part gives model coordinates, and on a fixture its name as text", async () => {
  const { page, faults, drawn } = await open(browser, "run.html");
  await press(page, "Top");
  await drawn();
  const [[x, y], scale] = [await middleOf(page, "view"), await scaleOf(page)];
  // Without the part, the same pixel gives the world's coordinates, on the table.
  await page.mouse.click(x + 5 * scale, y - 10 * scale);
  const inModel = await picked(page, "Point");
  await page.getByLabel("The part, as found").uncheck();
  await page.mouse.click(x + 5 * scale, y - 10 * scale);
  const [worldX, worldY] = await picked(page, "Point");
  assertNear(inModel, [worldY + 930, 100 - worldX, 30], 0.2);

  await page.mouse.click(x + (5 + 140 - worldX) * scale, y - 10 * scale);
  assert.equal(await textOf(page, "pick-title"), `On ${MARKUP}, in world coordinates (mm)`);
  assertNear(await picked(page, "Point"), [140, worldY, 6], 2 / scale);
  assert.deepEqual(faults, []);
});

test("pointing at a cell shows where each pose would stop the ball", async () => {
  const { page, faults } = await open(browser, "plan.html");
  assert.equal(await textOf(page, "step-title"), "The first move");
  const chosen = await textOf(page, "cell");
  assertNear(numbersIn(chosen).slice(0, 2), numbersIn(await textOf(page, "step-text")).slice(0, 2), 0.011);
  const [x, y, width, height] = await middleOf(page, "plane");
  const seen = new Set();
  for (let left = x - width / 2 + 1; left < x + width / 2; left += 9) {
    await page.mouse.move(left, y - height / 10);
    const [cell, reading] = [await textOf(page, "cell"), await page.locator("#poses td").nth(3).innerText()];
    const [worldX, worldY] = numbersIn(cell);
    // The pose is up to 3 mm from the rough one, where the block's top is 25 mm up.
    const inside = Math.min(20 - Math.abs(worldX - 100), 30 - Math.abs(worldY - 100));
    if (inside > 5) assertNear(numbersIn(reading), [25 + BALL], 0.1);
    if (inside < -5 - BALL) assert.equal(reading, "a miss");
    seen.add(reading === "a miss").add(worldX);
  }
  assert.ok(seen.has(true) && seen.has(false) && seen.size > 10);
  await page.mouse.move(0, 0);
  assert.equal(await textOf(page, "cell"), chosen);
  assert.deepEqual(faults, []);
});

test("an upright tablet has it all on one screen, and fingers work it", async () => {
  const tablet = { viewport: { width: 820, height: 1100 }, hasTouch: true, isMobile: true };
  const { page, faults, drawn } = await open(browser, "run.html", tablet);
  for (const id of ["view", "slider", "plane", "poses"]) {
    const [x, y, width, height] = await middleOf(page, id);
    assert.ok(x + width / 2 <= 820 && y + height / 2 <= 1100, id);
  }
  await page.getByRole("button", { name: "Next step" }).tap();
  assert.match(await textOf(page, "step-title"), /^Touch 2 /);
  await page.locator("#plane").tap();
  assert.match(await textOf(page, "cell"), /^The ray at/);
  await page.locator("#view").tap();
  assert.match(await textOf(page, "pick-title"), /^On block, in model/);
  await page.getByRole("button", { name: "Close" }).tap();

  const [[x, y], scale] = [await middleOf(page, "view"), await scaleOf(page)];
  const fingers = await page.context().newCDPSession(page);
  const apart = (/** @type {number} */ half) => [0, 1].map((id) => ({ id, x: x + (id ? half : -half), y }));
  await fingers.send("Input.dispatchTouchEvent", { type: "touchStart", touchPoints: apart(40) });
  await fingers.send("Input.dispatchTouchEvent", { type: "touchMove", touchPoints: apart(80) });
  await fingers.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
  await drawn();
  assertNear([(await scaleOf(page)) / scale], [2], 0.05);
  assert.deepEqual(faults, []);
});

test("a name with markup stays text", async () => {
  // No file can have this name, but a program can give it to a model.
  const name = `</script></title>${MARKUP}&amp;`;
  const renamed = readFileSync(join(FOLDER, "run.html"), "utf8").replace(
    /(?<=type="text\/plain">)[^<]+/,
    (packed) => {
      const replay = JSON.parse(gunzipSync(Buffer.from(packed, "base64")).toString());
      replay.models = [name, "other"].map((name) => ({ ...replay.models[0], name }));
      return gzipSync(JSON.stringify(replay)).toString("base64");
    },
  );
  writeFileSync(join(FOLDER, "renamed.html"), renamed);
  const { page, faults } = await open(browser, "renamed.html");
  await page.keyboard.press("End");
  await page.locator("#view").click();
  for (const id of ["title", "step-text", "poses", "pick-title"])
    assert.ok((await textOf(page, id)).includes(name), id);
  assert.ok((await page.title()).startsWith(name));
  assert.equal(await page.locator("img").count(), 0);
  assert.deepEqual(faults, []);
});

test("the view comes back after the GPU was taken away", async () => {
  const { page, faults, drawn } = await open(browser, "model.html");
  await page.locator("#view").evaluate(async (/** @type {HTMLCanvasElement} */ canvas) => {
    const loss = canvas.getContext("webgl2")?.getExtension("WEBGL_lose_context");
    canvas.addEventListener("webglcontextlost", () => setTimeout(() => loss?.restoreContext()));
    loss?.loseContext();
    await new Promise((done) => canvas.addEventListener("webglcontextrestored", done));
  });
  await drawn();
  const [x, y] = await middleOf(page, "view");
  assert.ok(isOfPart(await colourAt(page, x, y)));
  assert.deepEqual(faults, []);
});

test("with no WebGL the page says so, and the steps still work", async (context) => {
  const plain = await launch("--disable-3d-apis");
  context.after(() => plain.close());
  const { page, faults } = await open(plain, "run.html");
  assert.match(await page.getByRole("alert").innerText(), /needs WebGL/);
  await page.keyboard.press("ArrowRight");
  assert.match(await textOf(page, "step-title"), /^Touch 2 /);
  assert.ok(await page.locator("#plane").isVisible());
  assert.deepEqual(faults, []);
});
