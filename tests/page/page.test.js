// The page of `chr run --html` on programs of rules.

import assert from "node:assert/strict";
import { drawn, isInSight, pageTest, press, pressUntil, program, shows } from "./browser.js";
import "./limits.js";
import "./solvers.js";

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
  await shows(page, ".constraints li", ["≈ leq(B, A) rewritten", "leq(A, B)"]);
  await shows(page, ".bindings code", ["C = A"]);
  await press(page, "n");
  await shows(page, "#position", ["10 of 12"]);
  await press(page, "End");
  await shows(page, "#store .hint", ["Empty."]);
  await page.locator("#slider").fill("5");
  await shows(page, "#moment h2", ["+ add leq(A, C)"]);
  await page.locator("#search").fill("leq(c,a");
  await shows(page, "#rows .number", ["6", "7"]);
  await page.locator("#search").fill("antisymmetry");
  await shows(page, "#rows .number", ["7", "10"]);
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
    await press(page, "x");
    await shows(page, "#moment h2", ["✕ fail at the goal fail"]);
    await shows(page, ".undone-note", ["↶ Backtracking undoes this at step 33."]);
    await shows(page, ".bindings code", ["Rows = [2, _G2, 3, 1]"]);
    await press(page, "End");
    await shows(page, ".bindings code", ["Rows = [3, 1, 4, 2]"]);
    await shows(page, ".constraints .term", ["queen(1, 3)", "queen(2, 1)", "queen(3, 4)", "queen(4, 2)"]);
    await press(page, "Home", "b");
    await shows(page, "#moment h2", ["↶ undo back to the state after step 18"]);
    await shows(page, ".constraints .undone .term", ["queen(3, 3)", "queen(1, 2)"]);
    await shows(page, ".constraints .restored .term", ["column(2, _G2, [2, 4])", "column(3, _G3, [3, 4])"]);
    await shows(page, ".bindings code", ["Rows = [_G1, _G2, _G3, 1]"]);
    const struck = Array.from({ length: 14 }, (_, offset) => `${19 + offset}`);
    await shows(page, "#rows .gone .number", struck);
    await page.locator("#store").getByText("queen(3, 3)").click();
    assert.match(await page.locator("#derivation").innerText(), /queen\(3, 3\)\s*by forced/);
  },
  "dark",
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
    await shows(page, "#moment h2", ["✎ note flipped(1)"]);
    await shows(page, ".group li", ["flipped 1"]);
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

const NESTED = `:- chr_constraint go/1, set/1, log/1.
first @ go(X) <=> set(X), log(done).
second @ set(X) <=> X = 1.
`;

pageTest("a binding belongs to the rule that made it", [program(NESTED), "-q", "go(A)"], async (page) => {
  await pressUntil(page, "ArrowRight", ".bindings code", "A = 1");
  await shows(page, "#moment h2", ["= bind A = 1"]);
  await shows(page, ".source", ["second @ set(X) <=> X = 1"]);
  await press(page, "ArrowRight");
  await shows(page, ".source", ["first @ go(X) <=> set(X), log(done)"]);
  await shows(page, ".bindings .added", []);
});

pageTest(
  "a derivation has the bindings, and blames the query only for its own goals",
  [program(`${NESTED}start(X) :- log(X).\n`), "-q", "start(A), go(A)"],
  async (page) => {
    await press(page, "End");
    await page.locator("#store").getByText("log(1)").click();
    await shows(page, "#derivation .leaf > .origin", ["from a predicate that the query called, step 2"]);
    await shows(page, "#derivation .binding", ["as log(A)", "then A = 1by second, step 7"]);
    await page.locator("#store").getByText("log(done)").click();
    await shows(page, "#derivation .leaf", ["go(A)from the query, step 3"]);
  },
);

pageTest(
  "keys and the filter find failures, backtracks and answers",
  ["examples/queens.chr", "-q", "queens(4, Rows)", "--all"],
  async (page) => {
    for (const [key, word, kind] of [
      ["x", "failures", "fail"],
      ["b", "backtrack", "undo"],
      ["a", "answer", "answer"],
    ]) {
      await page.locator("#search").fill(word);
      const found = await page.locator("#rows .number").allInnerTexts();
      assert.ok(found.length >= 2 && (await page.locator(`#rows li:not(.${kind}, .false)`).count()) === 0);
      await press(page, "Escape", "Home");
      for (const number of found) {
        await press(page, key);
        await shows(page, "#rows [aria-current] .number", [number]);
      }
      await press(page, `Shift+${key.toUpperCase()}`);
      await shows(page, "#rows [aria-current] .number", found.slice(-2, -1));
    }
    await shows(page, "#moment h2", [
      "✓ answer Rows = [3, 1, 4, 2], queen(1, 3), queen(2, 1), queen(3, 4), queen(4, 2).",
    ]);
  },
);

pageTest("a step has an address", ["examples/leq.chr", "-q", "leq(A, B), leq(B, A)"], async (page) => {
  await press(page, "f");
  assert.match(page.url(), /#step=4$/);
  await page.reload();
  await shows(page, "#moment .badge", ["▸ fire"]);
  await page.goto(page.url().replace("=4", "=2"));
  await page.locator("#position", { hasText: /^2 of/ }).waitFor();
  await page.goto(page.url().replace("=2", "=999"));
  await page.reload();
  await shows(page, "#moment .badge", ["✓ answer"]);
  for (let count = 0; count < 130; count++) await press(page, "Home", "End");
  await press(page, "Home", "ArrowRight");
  await page.waitForURL(/#step=2$/);
});

const numbers = (/** @type {number} */ count) => Array.from({ length: count }, (_, number) => number);
const LONG_BODY = numbers(40).map((number) => `    seen(${number})`);

pageTest(
  "the heads of a long rule stay in sight",
  [
    program(
      `:- chr_constraint a/1, b/1, c/1, d/1, seen/1.\nlong @ a(X), b(X), c(X), d(X) <=>\n${LONG_BODY.join(",\n")}.\n`,
    ),
    "-q",
    "a(1), b(1), c(1), d(1)",
  ],
  async (page) => {
    for (const key of ["f", "ArrowRight"]) {
      await press(page, key);
      assert.ok((await isInSight(page, ".match")) && (await isInSight(page, "mark")));
    }
  },
);

const MANY_RULES = numbers(31).map((number) => `r${number} @ n(${number}) <=> n(${number + 1}).`);

pageTest(
  "the last of many rules is in sight with its heads",
  [program(`:- chr_constraint n/1.\n${MANY_RULES.join("\n")}\n`), "-q", "n(0)"],
  async (page) => {
    await page.getByLabel("Next firing of r30").click();
    assert.ok(await isInSight(page, ".match"));
    await press(page, "Home", "f");
    assert.ok(await isInSight(page, "#rules [aria-current]"));
    await press(page, "End", "Shift+F");
    assert.ok((await isInSight(page, "#rules [aria-current]")) && (await isInSight(page, ".match")));
  },
);
