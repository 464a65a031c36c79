// Opens the page of `chr run --html` in Chromium. `CHR` names the command, `CHROMIUM` the browser, and `SCREENSHOTS`
// a folder to keep a picture of each test in.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

/** @typedef {import("playwright-core").Page} Page */

const folder = mkdtempSync(join(tmpdir(), "chr-page-"));
const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium" });

after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

/** @param {string} text */
export function program(text) {
  const path = join(mkdtempSync(join(folder, "program-")), "rules.chr");
  writeFileSync(path, text);
  return path;
}

/** @typedef {(page: Page, printed: { stdout: string, stderr: string }) => Promise<void>} Check */

/**
 * Writes a page and has it checked. No page may raise an error, ask for another file or be wider than its window.
 * @param {string} name
 * @param {string[]} args
 * @param {Check} check
 * @param {"light" | "dark"} colorScheme
 */
export async function withPage(name, args, check, colorScheme = "light") {
  const path = join(folder, `${name}.html`);
  const command = process.env.CHR ?? "target/debug/chr";
  const run = spawnSync(command, ["run", ...args, "--html", path], { encoding: "utf8", maxBuffer: 2 ** 26 });
  assert.ok(run.status !== null && run.status !== 2, `${run.error ?? run.stderr}`);
  const page = await browser.newPage({ viewport: { width: 1280, height: 720 }, colorScheme });
  /** @type {string[]} */
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => faults.push(message.text()));
  page.on("request", (request) => request.isNavigationRequest() || faults.push(request.url()));
  await page.goto(pathToFileURL(path).href);
  await check(page, run);
  assert.deepEqual(faults, []);
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
  if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });
  await page.close();
}

/**
 * A test of one page.
 * @param {string} name
 * @param {string[]} args
 * @param {Check} check
 * @param {"light" | "dark"} colorScheme
 */
export function pageTest(name, args, check, colorScheme = "light") {
  test(name, () => withPage(name, args, check, colorScheme));
}

/**
 * Presses a key until the page shows some text in an element.
 * @param {Page} page
 * @param {string} key
 * @param {string} selector
 * @param {string | RegExp} text
 */
export async function pressUntil(page, key, selector, text) {
  while ((await page.locator(selector, { hasText: text }).count()) === 0) {
    const before = await page.locator("#position").innerText();
    await page.keyboard.press(key);
    assert.notEqual(await page.locator("#position").innerText(), before, `${selector} never has ${text}`);
  }
}

/**
 * Whether all of each element that a selector finds is in the window, and hidden by no box that scrolls.
 * @param {Page} page
 * @param {string} selector
 */
export function isInSight(page, selector) {
  return page.locator(selector).evaluateAll((all) => {
    /** @param {Element} element */
    const isSeen = (element) => {
      const own = element.getBoundingClientRect();
      for (let box = element.parentElement; box; box = box.parentElement) {
        const frame = box.getBoundingClientRect();
        const clips = getComputedStyle(box).overflowY !== "visible";
        if (clips && (own.top < frame.top - 1 || own.bottom > frame.bottom + 1)) return false;
      }
      return own.top >= 0 && own.bottom <= innerHeight;
    };
    return all.length > 0 && all.every(isSeen);
  });
}

/**
 * @param {Page} page
 * @param {string} selector
 * @param {string[]} expected  The text of each element, with single spaces.
 */
export async function shows(page, selector, expected) {
  const texts = await page.locator(selector).allInnerTexts();
  assert.deepEqual(
    texts.map((text) => text.replace(/\s+/g, " ").trim()),
    expected,
  );
}

/**
 * @param {Page} page
 * @param {string[]} keys
 */
export async function press(page, ...keys) {
  for (const key of keys) await page.keyboard.press(key);
}

/**
 * Each row of a group of the picture, with the look of each item.
 * @param {Page} page
 * @param {string} group
 */
export function drawn(page, group) {
  return page.locator(`.group:has(h3:text-is("${group}")) .row`).evaluateAll((rows) =>
    rows.map((row) => {
      const parts = [...row.querySelectorAll(".label, .item, .tag")];
      const look = (/** @type {Element} */ part) => part.className.match(/dashed|bold|solid|struck/)?.[0];
      return parts.map((part) => (look(part) ? `${part.textContent}:${look(part)}` : part.textContent)).join(" ");
    }),
  );
}
