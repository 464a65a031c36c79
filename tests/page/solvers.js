// The page of `chr run --html` on the integer solver and the ICSP solver.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { drawn, isInSight, pageTest, press, pressUntil, program, shows, withPage } from "./browser.js";

/** @typedef {import("playwright-core").Page} Page */

const CLPFD = ":- use_module(library(clpfd)).\n";
const INTEGERS = program(CLPFD);
const MONEY = program(readFileSync("docs/clpfd.md", "utf8").match(/```prolog\n(% money.chr.*?)```/s)?.[1] ?? "");
const SUM = "1000*S + 100*E + 10*N + D + 1000*M + 100*O + 10*R + E #= 10000*M + 1000*O + 100*N + 10*E + Y";

pageTest("a narrowing stands beside its constraint", [MONEY, "-q", "money(Sum)"], async (page) => {
  await pressUntil(page, "p", "#moment h2", "M in 1..9");
  await shows(page, ".blame .source", ["M #\\= 0"]);
  await pressUntil(page, "p", "#moment h2", "S = 9");
  await shows(page, ".blame .source", [SUM]);
  assert.match(await page.locator(".blame").innerText(), /rules\.chr:6:/);
  await shows(page, ".label.changed", ["S"]);
  await pressUntil(page, "p", "#moment h2", /in \d\.\.8/);
  await shows(page, ".blame .source", ["all_different(Digits)"]);
  await shows(page, ".label", [..."SENDMORY"]);
});

pageTest("a model is shown as it was written, with its choices", [MONEY, "-q", "money(Sum)"], async (page) => {
  await page.locator("#search").fill("post");
  await shows(page, "#rows .text", ["Digits ins 0..9", "all_different(Digits)", "S #\\= 0", "M #\\= 0", SUM]);
  await page.locator("#search").fill("choice");
  await shows(page, "#rows .text", ["E = 4", "E \\= 4", "E = 5"]);
  await press(page, "Escape", "c");
  await shows(page, ".pending li", [`${SUM} rules.chr:6`, "all_different(Digits) rules.chr:5"]);
  assert.doesNotMatch(await page.locator("main").innerText(), /Empty|_G|linear|propagator/);
  await press(page, "ArrowRight");
  assert.match(await page.locator(".blame").innerText(), /Because of the choice.*E = 4/s);
  await press(page, "x");
  assert.equal(await page.locator(".blame").count(), 1);
  await press(page, "End");
  await shows(page, ".pending li", []);
  await press(page, "Home", "c");
});

const QUEENS = `${CLPFD}queens(N, Qs) :- length(Qs, N), Qs ins 1..N, safe(Qs).
safe([]).
safe([Q|Qs]) :- apart(Qs, Q, 1), safe(Qs).
apart([], _, _).
apart([R|Qs], Q, D) :-
    Q #\\= R,
    Q #\\= R + D,
    E is D + 1, apart(Qs, Q, E).
`;

pageTest("a loop's constraints have the query's names", [program(QUEENS), "-q", "queens(3, Rows)"], async (page) => {
  await press(page, "End");
  await shows(page, ".label", ["Rows[1]", "Rows[2]", "Rows[3]"]);
  await page.locator(".pending").getByText("Rows[1] #\\= Rows[3]+2").click();
  await shows(page, "#moment .cause", ["written Q #\\= R + D"]);
  assert.match(await page.locator("#moment h2").innerText(), /rules\.chr:8$/);
});

pageTest(
  "a goal that fails at once is blamed",
  [INTEGERS, "-q", "X in 1..3, ( X in 5..6 ; X in 2..3 )"],
  async (page) => {
    await press(page, "x");
    await shows(page, ".blame .source", ["X in 5..6"]);
  },
);

pageTest("a propagator's derivation", [INTEGERS, "-q", "[X, Y] ins 1..5, X #\\= Y, X = 2"], async (page) => {
  await page.locator("#internals").check();
  await pressUntil(page, "ArrowRight", "#moment h2", "differs(2, Y, 0)");
  await page.locator(".constraints .term").click();
  assert.match(
    await page.locator("#derivation").innerText(),
    /a propagator of X #\\= Y, in the query, step 5\s+called after X = 2/,
  );
});

/**
 * The values that each named row of the picture has left.
 * @param {Page} page
 */
async function pictured(page) {
  const rows = (await drawn(page, "domains")).map((row) => row.split(" ")).filter(([name]) => !name.startsWith("_"));
  const left = (/** @type {string[]} */ cells) =>
    cells.filter((it) => !it.endsWith(":struck")).map((it) => parseInt(it, 10));
  return Object.fromEntries(rows.map(([name, ...cells]) => [name, left(cells)]));
}

/**
 * The values that a printed answer leaves to each of some variables.
 * @param {string} answer
 * @param {string[]} names
 */
function answered(answer, names) {
  const lines = answer.split(/[,.]\n/).map((line) => line.replace(/[()]/g, "").match(/^([A-Z]) (=|in) (.*)$/) ?? []);
  const classOf = new Map(names.map((name) => [name, [name]]));
  for (const [, name, , other] of lines.filter((line) => classOf.has(line[3]))) {
    const joined = [...(classOf.get(name) ?? []), ...(classOf.get(other) ?? [])];
    for (const member of joined) classOf.set(member, joined);
  }
  /** @param {string} interval */
  const values = (interval) => {
    const [low, high = low] = interval.split("..").map(Number);
    return Array.from({ length: high - low + 1 }, (_, offset) => low + offset);
  };
  /** @param {string} name */
  const domain = (name) => lines.find((line) => classOf.get(name)?.includes(line[1]) && !classOf.has(line[3]))?.[3];
  return Object.fromEntries(names.map((name) => [name, domain(name)?.split("\\/").flatMap(values)]));
}

pageTest(
  "equal variables share their picture",
  [INTEGERS, "-q", "X in 1..5, Y in 3..9, X #= Y, X #\\= 4"],
  async (page) => {
    await press(page, "End");
    assert.deepEqual(await pictured(page), { X: [3, 5], Y: [3, 5] });
  },
);

/** @param {number} seed */
function randomModel(seed) {
  let state = seed * 2654435761;
  /** @param {number} count */
  const below = (count) => {
    state = (Math.imul(state, 1103515245) + 12345) >>> 0;
    return (state >>> 16) % count;
  };
  /** @param {string[]} choices */
  const one = (...choices) => choices[below(choices.length)];
  const v = () => one(..."ABCDE");
  const side = () =>
    one(v(), v(), `${v()} + ${below(3)}`, `${v()} + ${v()}`, `abs(${v()} - ${v()})`, `2 * ${v()}`, `${below(9)}`);
  const comparison = () => `${side()} ${one("#=", "#\\=", "#\\=", "#<", "#=<", "#>=")} ${side()}`;
  const goal = () =>
    one(
      comparison(),
      comparison(),
      `${v()} ${one("#=", "=")} ${v()}`,
      `${v()} #\\= ${below(9)}`,
      `${comparison()} #\\/ ${comparison()}`,
      `${one("all_different", "all_distinct")}([A, C, E])`,
      `element(${v()}, [3, 1, 4, 1, 5], ${v()})`,
      `labeling([${one("up", "down", "bisect", "enum", `max(${v()})`)}], [A, B, C, D, E])`,
      `indomain(${v()})`,
    );
  const domains = [..."ABCDE"].map((name) => `${name} in ${below(4)}..${5 + below(5)}`);
  // A goal that cannot hold is backtracked over, so every model has an answer.
  return [...domains, ...Array.from({ length: 5 }, () => `( ${goal()} -> true ; true )`)].join(", ");
}

test("the last picture of a random model is its answer", async () => {
  for (let seed = 1; seed <= Number(process.env.PAGE_SEEDS ?? 20); seed++) {
    const model = randomModel(seed);
    await withPage("a random model", [INTEGERS, "-q", model], async (page, { stdout }) => {
      await press(page, "End");
      assert.deepEqual(await pictured(page), answered(stdout, [..."ABCDE"]), model);
    });
  }
});

pageTest("integers", [INTEGERS, "-q", "[X, Y] ins 1..4, Z in 0..900, X #< Y, Z #= 100 * Y, X = 3"], async (page) => {
  await press(page, "p", "p", "p");
  assert.deepEqual(await drawn(page, "domains"), ["X 1 2 3 4", "Y 1 2 3 4", "Z"]);
  await press(page, "p", "p");
  assert.equal((await drawn(page, "domains"))[1], "Y 1:struck 2 3 4");
  await press(page, "End");
  assert.equal((await drawn(page, "domains"))[0], "X 1:struck 2:struck 3:solid 4:struck");
  await shows(page, ".track + code", ["400"]);
});

pageTest(
  "hidden rows can be opened",
  [INTEGERS, "-q", `length(Cells, 81), Cells ins 1..9, maplist(#<, [${"0, ".repeat(80)}4], Cells)`],
  async (page) => {
    await press(page, "End", "ArrowLeft");
    assert.ok(await isInSight(page, ".label.changed"));
    await press(page, "End");
    await page.getByRole("button", { name: "41 more" }).click();
    assert.equal(await page.locator(".label").count(), 81);
    assert.ok(await isInSight(page, "#moment h2"));
  },
);

for (const scheme of /** @type {const} */ (["dark", "light"])) {
  pageTest(
    `struck values can be read in the ${scheme} theme`,
    [INTEGERS, "-q", "X in 1..9, X #> 3, X #< 8"],
    async (page) => {
      await press(page, "End", "ArrowLeft");
      const ratios = await page.locator(".struck").evaluateAll((cells) => {
        /** @param {string} colour */
        const luminance = (colour) => {
          const channels = (colour.match(/\d+/g) ?? []).map((it) => ((Number(it) / 255 + 0.055) / 1.055) ** 2.4);
          return 0.2126 * channels[0] + 0.7152 * channels[1] + 0.0722 * channels[2] + 0.05;
        };
        return cells.map((cell) => {
          const [own, panel] = [cell, cell.closest("section") ?? cell].map((it) => getComputedStyle(it));
          const ratio = luminance(own.color) / luminance(panel.backgroundColor);
          return own.opacity === "1" ? Math.max(ratio, 1 / ratio) : 0;
        });
      });
      assert.ok(ratios.length === 5 && ratios.every((ratio) => ratio >= 4.5), `${ratios}`);
    },
    scheme,
  );
}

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

pageTest("a value moves from state to state, and each change is one", ["examples/icsp/paper.chr"], async (page) => {
  const look = async () =>
    `${await page.locator("#scene").innerHTML()}`.replace(/ ?(fresh|changed)| d="[^"]*"| class=""|class="fresh"/g, "");
  const values = async () =>
    (await drawn(page, "variables")).flatMap((row) => [...row.matchAll(/(\d):/g)].map((it) => row[0] + it[1]));
  let [before, earlier, changes] = [await look(), await values(), 0];
  for (let step = ""; ; changes++) {
    step = await page.locator("#position").innerText();
    await press(page, "p");
    if (step === (await page.locator("#position").innerText())) break;
    const [now, present] = [await look(), await values()];
    assert.notEqual(now, before, `after step ${step}`);
    assert.deepEqual(
      earlier.filter((value) => !present.includes(value)),
      [],
      `after step ${step}`,
    );
    [before, earlier] = [now, present];
  }
  assert.ok(changes > 15);
  assert.deepEqual(earlier, ["X1", "X2", "Y2", "Z2"]);
});

pageTest(
  "a replayed value is marked",
  [
    program(":- use_module(library(icsp)).\n"),
    "-q",
    "X :: S, iset_source(S, list([1, 2])), ( kac_unlock, fail ; X #> 1, kac_unlock )",
  ],
  async (page) => {
    await press(page, "x");
    await shows(page, '.group:has(h3:text-is("requests")) li', ["S is asked for X → 1"]);
    await press(page, "End");
    await shows(page, '.group:has(h3:text-is("requests")) li', [
      "S is asked for X → 1replayed",
      "S is asked for X → 2",
    ]);
  },
);
