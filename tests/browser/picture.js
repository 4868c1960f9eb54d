// Draws the README's picture from the page that `demo` writes.

import { join } from "node:path";
import { ROOT, launch, open, palpate } from "./browser.js";

const TOUCH = 4;
/** The view is dragged so many pixels to the right, to show the side that is touched. */
const TURN = 135;

palpate("demo");
const browser = await launch();
const { page, drawn } = await open(browser, "palpate-run.html", { viewport: { width: 1360, height: 760 } });
await page.getByRole("slider").fill(`${TOUCH - 1}`);
await page.getByRole("slider").blur();
await page.mouse.move(100, 100);
await page.mouse.down();
await page.mouse.move(100 + TURN, 100);
await page.mouse.up();
await drawn();
await page.screenshot({ path: join(ROOT, "plots/replay.png") });
await browser.close();
