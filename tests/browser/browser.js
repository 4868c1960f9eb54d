// The command, and a headless Chromium to open its pages in.

import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

/** @import { Browser, BrowserContextOptions } from "playwright-core" */

export const ROOT = resolve(import.meta.dirname, "../..");
/** Where the command runs. */
export const FOLDER = mkdtempSync(join(tmpdir(), "palpate-"));
process.on("exit", () => rmSync(FOLDER, { recursive: true }));

/** Runs the command that `cargo test` built, or `$PALPATE`, and returns what it printed. @param {string[]} words */
export function palpate(...words) {
  const tool = process.env.PALPATE ?? join(ROOT, "target/debug/palpate");
  const { error, status, stdout, stderr } = spawnSync(tool, words, { cwd: FOLDER, encoding: "utf8" });
  if (status !== 0) throw error ?? new Error(stderr);
  return stdout;
}

/** WebGL is drawn in software, so no GPU is needed. @param {string[]} flags */
export function launch(...flags) {
  const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium"));
  const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
  return chromium.launch({ executablePath, args: ["--disable-quic", ...flags] });
}

/**
 * Opens a file of the folder. `faults` gathers every error, dialog and request that the page makes.
 * @param {Browser} browser
 * @param {string} name
 * @param {BrowserContextOptions} [options]
 */
export async function open(browser, name, options) {
  const page = await browser.newPage({
    viewport: { width: 1100, height: 700 },
    reducedMotion: "reduce",
    ...options,
  });
  const address = pathToFileURL(resolve(FOLDER, name)).href;
  /** @type {string[]} */
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("dialog", (dialog) => faults.push(dialog.message()) && dialog.dismiss());
  page.on(
    "request",
    (request) => request.url() === address || request.url().startsWith("data:") || faults.push(request.url()),
  );
  await page.goto(address, { timeout: 120_000 });
  /** Waits until the last change is drawn. */
  const drawn = () =>
    page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
  await page.locator("#page").waitFor();
  await drawn();
  return { page, faults, drawn };
}
