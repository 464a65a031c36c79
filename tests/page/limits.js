// The limits that the manual states for a page, and drawing hooks that go wrong.

import assert from "node:assert/strict";
import { drawn, pageTest, press, pressUntil, program, shows } from "./browser.js";

const COUNT = ":- chr_constraint n/1, seen/1.\ncount @ n(N) <=> N > 0 | seen(N), M is N - 1, n(M).\n";

pageTest("a long run", [program(COUNT), "-g", "n(100000)"], async (page) => {
  assert.match(await page.locator("#limit").innerText(), /first 200,000 steps/);
  await shows(page, "#rules .count", ["100,000"]);
  await press(page, "End");
  await shows(page, "#store h2", ["Store 66,667, newest first"]);
  await page.locator("#store .term").first().click();
  assert.ok((await page.locator("body *").count()) < 2000, "only what is in sight may be made");
  await page.getByRole("button", { name: "66,467 more" }).click();
  assert.equal(await page.locator(".constraints li").count(), 400);
  await page.locator("#search").fill("seen(99999)");
  await shows(page, "#rows .text", ["seen(99999)"]);
});

const LISTS = `:- chr_constraint big/2, grow/2.
grow @ grow(N, L) <=> N > 0 | M is N - 1, grow(M, L).
chr_picture(big(Name, _), row(drawn, Name)).
`;

pageTest(
  "a run of large terms",
  [program(LISTS), "-g", "length(L, 900), grow(100000, L)"],
  async (page, { stderr }) => {
    const kept = stderr.match(/only the first (\d+) steps, as its terms are large/)?.[1];
    assert.ok(Number(kept) < 200_000, stderr);
    assert.match(
      await page.locator("#limit").innerText(),
      new RegExp(`first ${Number(kept).toLocaleString("en-US")} steps`),
    );
    await shows(page, "#rules .count", ["100,000"]);
  },
);

pageTest(
  "a long term is cut off, and a huge one is neither drawn nor followed",
  [program(LISTS), "-q", "numlist(1, 300, _S), numlist(1, 1000, _L), big(small, X-_S), big(huge, X-_L), X = x"],
  async (page) => {
    await press(page, "End");
    const texts = await page.locator(".constraints .term").allInnerTexts();
    assert.deepEqual(
      texts.map((text) => [text.slice(0, text.indexOf("[")), text.length, text.at(-1)]),
      [
        ["big(huge, X-", 401, "…"],
        ["big(small, x-", 401, "…"],
      ],
    );
    assert.deepEqual(await drawn(page, "drawn"), ["small"]);
  },
);

const CROWD = `:- chr_constraint v/1, set/1, tick/1.
set @ set(X) <=> X = 1.
crowd(N) :- length(L, N), maplist(v, L).
`;

pageTest(
  "among thousands of variables a binding comes late, and blames no rule",
  [program(CROWD), "-q", "crowd(3000), set(A), tick(1), tick(2), tick(3), tick(4), tick(5)"],
  async (page) => {
    await press(page, "f");
    await pressUntil(page, "ArrowRight", ".bindings code", "A = 1");
    await shows(page, "#moment h2", ["= bound by now A = 1"]);
    await shows(page, ".source", []);
    assert.ok((await page.locator(".constraints .term", { hasText: "tick" }).count()) < 5);
  },
);

const HOOKS = `:- chr_constraint p/1.
chr_picture(p(fine), row(rows, fine)).
chr_picture(p(raising), _) :- X is foo + 1, print(X).
chr_picture(p(many), item(rows, many, N, plain)) :- between(1, inf, N).
chr_picture(p(endless), _) :- repeat, fail.
`;

pageTest("a hook that raises an error", [program(HOOKS), "-q", "p(raising), p(fine)"], async (page, printed) => {
  assert.equal(printed.stdout, "p(fine),\np(raising).\n");
  assert.match(printed.stderr, /^warning: chr_picture\/2 did not finish on p\(raising\).*foo\/0/);
  await press(page, "End");
  assert.deepEqual(await drawn(page, "rows"), ["fine"]);
  await shows(page, ".constraints .term", ["p(fine)", "p(raising)"]);
});

pageTest(
  "a hook with no end of shapes or of steps",
  [program(HOOKS), "-q", "p(many), p(endless)"],
  async (page, printed) => {
    assert.match(printed.stderr, /did not finish on p\(endless\).*step limit/);
    await press(page, "End");
    await page.getByRole("button", { name: "940 earlier" }).click();
    await page.getByRole("button", { name: "440 earlier" }).click();
    assert.equal(await page.locator("#scene .item").count(), 1000);
  },
);
