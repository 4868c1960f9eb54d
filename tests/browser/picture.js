// Draws the README's picture from the page that `demo` writes.

import { join } from "node:path";
import { ROOT, launch, open, palpate } from "./browser.js";

const TOUCH = 3;

palpate("demo", "--seed", "3");
const browser = await launch();
const { page, drawn } = await open(browser, "palpate-run.html", { viewport: { width: 1360, height: 760 } });
await page.getByRole("slider").fill(`${TOUCH - 1}`);
await page.getByRole("slider").blur();
await drawn();
await page.screenshot({ path: join(ROOT, "plots/replay.png") });
await browser.close();
