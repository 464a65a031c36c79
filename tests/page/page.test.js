// Drives the page of `chr run --html` in Chromium. `CHR` names the command, `CHROMIUM` the browser, and `SCREENSHOTS`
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
function program(text) {
  const path = join(mkdtempSync(join(folder, "program-")), "rules.chr");
  writeFileSync(path, text);
  return path;
}

/**
 * Writes a page and has it checked. No page may raise an error, ask for another file or be wider than its window.
 * @param {string} name
 * @param {string[]} args
 * @param {(page: Page) => Promise<void>} check
 * @param {"light" | "dark"} colorScheme
 */
function pageTest(name, args, check, colorScheme = "light") {
  test(name, async () => {
    const path = join(folder, `${name}.html`);
    const run = spawnSync(process.env.CHR ?? "target/debug/chr", ["run", ...args, "--html", path]);
    assert.ok(run.status !== null && run.status !== 2, `${run.error ?? run.stderr}`);
    const page = await browser.newPage({ viewport: { width: 1280, height: 720 }, colorScheme });
    /** @type {string[]} */
    const faults = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => faults.push(message.text()));
    page.on("request", (request) => request.isNavigationRequest() || faults.push(request.url()));
    await page.goto(pathToFileURL(path).href);
    await check(page);
    assert.deepEqual(faults, []);
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
    if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });
    await page.close();
  });
}

/**
 * @param {Page} page
 * @param {string} selector
 * @param {string[]} expected  The text of each element, with single spaces.
 */
async function shows(page, selector, expected) {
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
async function press(page, ...keys) {
  for (const key of keys) await page.keyboard.press(key);
}

/**
 * Each row of a group of the picture, with the look of each item.
 * @param {Page} page
 * @param {string} group
 */
function drawn(page, group) {
  return page.locator(`.group:has(h3:text-is("${group}")) .row`).evaluateAll((rows) =>
    rows.map((row) => {
      const parts = [...row.querySelectorAll(".label, .item, .tag")];
      const look = (/** @type {Element} */ part) => part.className.match(/dashed|bold|solid|struck/)?.[0];
      return parts.map((part) => (look(part) ? `${part.textContent}:${look(part)}` : part.textContent)).join(" ");
    }),
  );
}

pageTest("leq", ["examples/leq.chr", "-q", "leq(A, B), leq(B, C), leq(C, A)"], async (page) => {
  await shows(page, "#moment", ["? query leq(A, B), leq(B, C), leq(C, A)"]);
  await shows(page, "#rules .never", ["reflexivity 0 never fired ‹ ›", "idempotence 0 never fired ‹ ›"]);
  await press(page, "ArrowRight", "ArrowRight");
  await shows(page, ".constraints li", ["+ leq(B, C) added", "leq(A, B)"]);
  await press(page, "ArrowRight");
  await shows(page, ".source", ["transitivity @ leq(X, Y), leq(Y, Z) ==> leq(X, Z)"]);
  await shows(page, "mark.kept", ["leq(X, Y)", "leq(Y, Z)"]);
  await shows(page, "ol.matched li", ["1 kept leq(A, B)", "2 kept leq(B, C)"]);
  await page.getByLabel("Next firing of antisymmetry").click();
  await shows(page, ".constraints .removed", ["− leq(C, A) removed", "− leq(A, C) removed"]);
  await press(page, "ArrowRight");
  await shows(page, ".constraints li", ["≈ leq(B, A) rewritten", "↻ leq(A, B) woken"]);
  await shows(page, ".bindings code", ["C = A"]);
  await press(page, "n");
  await shows(page, "#position", ["9 of 10"]);
  await press(page, "End");
  await shows(page, "#store .hint", ["Empty."]);
  await page.locator("#slider").fill("5");
  await shows(page, "#moment h2", ["+ add leq(A, C)"]);
  await page.locator("#search").fill("leq(c,a");
  await shows(page, "#rows .number", ["6", "7"]);
  await page.locator("#search").fill("antisymmetry");
  await shows(page, "#rows .number", ["7", "9"]);
  await press(page, "Enter", "Escape");
  await page.locator("#store").getByText("leq(A, C)").click();
  await shows(page, "#derivation summary", ["leq(A, C)by transitivity, step 4"]);
  await shows(page, "#derivation .leaf code", ["leq(A, B)", "leq(B, C)"]);
});

pageTest(
  "queens",
  ["examples/queens.chr", "-q", "queens(4, Rows)"],
  async (page) => {
    assert.equal(await page.evaluate(() => getComputedStyle(document.body).backgroundColor), "rgb(16, 19, 24)");
    await page.locator("#slider").fill("28");
    await shows(page, "#moment h2", ["✕ fail at the goal fail"]);
    await shows(page, ".undone-note", ["↶ Backtracking undoes this at step 29."]);
    await shows(page, ".bindings code", ["Rows = [2, _G2, 3, 1]"]);
    await press(page, "End");
    await shows(page, ".bindings code", ["Rows = [3, 1, 4, 2]"]);
    await shows(page, ".constraints .term", ["queen(1, 3)", "queen(2, 1)", "queen(3, 4)", "queen(4, 2)"]);
    await page.locator("#slider").fill("29");
    await shows(page, "#moment h2", ["↶ undo back to the state after step 16"]);
    await shows(page, ".constraints .undone .term", ["queen(3, 3)", "queen(1, 2)"]);
    await shows(page, ".constraints .restored .term", ["column(2, _G2, [2, 4])", "column(3, _G3, [3, 4])"]);
    await shows(page, ".bindings code", ["Rows = [_G1, _G2, _G3, 1]"]);
    const struck = Array.from({ length: 12 }, (_, offset) => `${17 + offset}`);
    await shows(page, "#rows .gone .number", struck);
    await page.locator("#store").getByText("queen(3, 3)").click();
    assert.match(await page.locator("#derivation").innerText(), /queen\(3, 3\)\s*by forced/);
  },
  "dark",
);

pageTest("paper", ["examples/icsp/paper.chr"], async (page) => {
  await press(page, "End");
  assert.deepEqual(await drawn(page, "variables"), ["X 1:solid 2:struck :: Dx", "Y 2:solid :: Dy", "Z 2:solid :: Dz"]);
  assert.deepEqual(await drawn(page, "sets"), ["Dx 1 2 | … open", "Dy 2 | … open", "Dz 2 closed"]);
  const requests = ["Dx is asked for X → 1", "Dz is asked for Z → 2", "Dz is asked for Z → no more"];
  await shows(page, '.group:has(h3:text-is("requests")) li', requests);
  await press(page, "Home");
  for (let changes = 0; (await page.locator(".arrow").count()) < 2; changes++) {
    assert.ok(changes < 100);
    await press(page, "p");
  }
  const arrows = await page.locator(".arrow").evaluateAll((all) => all.map((it) => it.getAttribute("aria-label")));
  assert.deepEqual(arrows, ["X 1 → Z 2", "Z 2 → X 1"]);
  assert.deepEqual(await drawn(page, "variables"), ["X 1:bold 2:dashed :: Dx", "Y 2:dashed :: Dy", "Z 2:bold :: Dz"]);
  await shows(page, '.group:has(h3:text-is("requests")) li', requests.slice(0, 2));
  await page.locator("#store").getByText("relies((Z, 2), (X, 1), 4)").click();
});

pageTest(
  "integers",
  [program(":- use_module(library(clpfd)).\n"), "-q", "[X, Y] ins 1..4, Z in 0..900, X #< Y, Z #= 100 * Y, X = 3"],
  async (page) => {
    await press(page, "ArrowRight");
    assert.deepEqual(await drawn(page, "domains"), ["X 1 2 3 4", "Y 1 2 3 4", "Z"]);
    await press(page, "p");
    assert.equal((await drawn(page, "domains"))[1], "Y 1:struck 2 3 4");
    await press(page, "End");
    assert.equal((await drawn(page, "domains"))[0], "X 1:struck 2:struck 3:solid 4:struck");
    await shows(page, ".track + code", ["400"]);
  },
);

const LAMPS = `:- chr_constraint lamp/2, flip/1.
flip @ flip(N), lamp(N, off) <=> chr_note(flipped(N)), lamp(N, on).
chr_picture(lamp(N, on), item(hall, lamps, N, solid(on))).
chr_picture(lamp(N, off), item(hall, lamps, N, dashed(off))).
chr_picture(flipped(N), line(log, [flipped, N])).
`;

pageTest(
  "a picture of one's own",
  [program(LAMPS), "-q", "lamp(1, off), lamp(2, off), lamp(3, _), ( flip(1), fail ; flip(2) )"],
  async (page) => {
    await press(page, "f");
    assert.deepEqual(await drawn(page, "hall"), ["lamps 1:dashed 2:dashed"]);
    await press(page, "ArrowRight");
    assert.deepEqual(await drawn(page, "hall"), ["lamps 1:solid 2:dashed"]);
    await press(page, "End");
    assert.deepEqual(await drawn(page, "hall"), ["lamps 1:dashed 2:solid"]);
    await shows(page, ".group li", ["flipped 2"]);
  },
);

const RANGES = `:- chr_constraint range/3, shift/0.
range(X, A, B), range(X, C, D) <=> L is max(A, C), H is min(B, D), range(X, L, H).
shift, range(x, A, B), range(y, C, D) <=> range(x, C, D), range(y, A, B).
chr_picture(range(X, L, H), range(bounds, X, [L-H])).
`;

pageTest(
  "replaced constraints",
  [program(RANGES), "-q", "range(x, 1, 3), range(y, 1, 2), range(x, 2, 4), shift"],
  async (page) => {
    await press(page, "f", "ArrowRight");
    assert.deepEqual(await drawn(page, "bounds"), ["x 1:struck 2 3 4:struck", "y 1 2"]);
    await press(page, "f", "ArrowRight");
    assert.deepEqual(await drawn(page, "bounds"), ["x 1 2 3:struck 4:struck", "y 1 2"]);
    await press(page, "End");
    assert.deepEqual(await drawn(page, "bounds"), ["x 1 2 3:struck 4:struck", "y 1:struck 2 3"]);
  },
);

const MARKUP = "</script><!--<script><img src=x onerror=alert(1)>&amp;";

pageTest(
  "text stays text",
  [
    program(`:- chr_constraint say/1.\n'${MARKUP}' @ say('${MARKUP}') ==> true.\nchr_picture(say(X), row(X, X)).\n`),
    "-q",
    `say('${MARKUP}')`,
  ],
  async (page) => {
    await press(page, "f");
    await shows(page, ".constraints .term", [`say('${MARKUP}')`]);
    await shows(page, "mark", [`say('${MARKUP}')`]);
    await shows(page, ".label", [MARKUP]);
    assert.equal(await page.locator("img").count(), 0);
  },
);

pageTest(
  "goals and queries in turn",
  ["examples/leq.chr", "-g", "leq(a, b)", "-q", "leq(b, c)", "-q", "leq(c, d), X is foo"],
  async (page) => {
    await press(page, "End");
    assert.match(await page.locator("#moment").innerText(), /stopped.*foo\/0/s);
    await shows(page, ".constraints .term", ["leq(c, d)", "leq(a, b)"]);
  },
);

const COUNT = ":- chr_constraint n/1, seen/1.\ncount @ n(N) <=> N > 0 | seen(N), M is N - 1, n(M).\n";

pageTest("a long run", [program(COUNT), "-g", "n(100000)"], async (page) => {
  assert.match(await page.locator("#limit").innerText(), /first 200,000 steps/);
  await shows(page, "#rules .count", ["100,000"]);
  await press(page, "End");
  await shows(page, "#store h2", ["Store 66,667, newest first"]);
  await page.locator("#store .term").first().click();
  assert.ok((await page.locator("body *").count()) < 2000, "only what is in sight may be made");
  await page.locator("#search").fill("seen(99999)");
  await shows(page, "#rows .text", ["seen(99999)"]);
});
