// The run, as `document.rs` writes it, and what follows from it once and for all. Everything is known by its position,
// and -1 stands for none.

import { part } from "./dom.js";

/**
 * @typedef {"query" | "add" | "wake" | "fire" | "fail" | "undo" | "answer" | "false" | "stopped"
 *   | "bind" | "late" | "note" | "post" | "search" | "narrow" | "choice" | "gain" | "lose" | "drop"} Kind
 * @typedef {[what: "+" | "-" | "=", subject: number]} Change  A propagator is made or is done, or a posted
 *   constraint has no variables left.
 * @typedef {[entry: number, text: number, shapes: number]} Version  How an entry reads from a step on.
 *
 * @typedef {object} Step
 * @property {Kind} kind
 * @property {number} parent  The step whose state it starts from.
 * @property {number} cause  The firing whose body was running.
 * @property {number} rule
 * @property {number} text
 * @property {number[]} entries  The constraints that it is about: for a firing, in the order of the heads.
 * @property {Version[]} versions
 * @property {number[]} notes  The shapes of its notes and bindings.
 * @property {number} post  The step that posted the constraint, or made the choice, for which a solver is working.
 * @property {number} trigger  For a revision, the last change to its variables. For another constraint, the query that
 *   holds it.
 * @property {Change[]} changes
 * @property {boolean} isRevision  Whether it calls a propagator.
 *
 * @typedef {object} Rule
 * @property {string} name
 * @property {string} place
 * @property {boolean} isLibrary
 * @property {boolean} isInternal  Whether it is of the integer solver's workings.
 * @property {boolean[]} removes  For each head.
 * @property {string[]} pieces  Its text. Each second piece is a head.
 * @property {number} firings  In the whole run, even if the page ends sooner.
 *
 * @typedef {[row: string, item: string]} Pair
 * @typedef {["row", string, string] | ["item", string, string, string, string, string]
 *   | ["tag", string, string, string[]] | ["range", string, string, Pair[]] | ["arrow", Pair, Pair]
 *   | ["line", string, string[], string?] | ["name", string, string[]] | ["value", string, string]
 *   | ["alias", string, string]} Shape
 *
 * @typedef {object} Data
 * @property {string} title
 * @property {boolean} isCut
 * @property {Rule[]} rules
 * @property {[name: string, isInternal: boolean][]} symbols
 * @property {number[]} entries  The symbol of each. One that has none is no constraint.
 * @property {string[]} texts
 * @property {Shape[][]} shapes
 * @property {[step: number, place: string, text: string | null, isRepeated: boolean][]} sources  Of goals to a solver.
 * @property {number[]} propagators  The step that posted the constraint of each.
 * @property {[Kind, number, number, number, number, number[], Version[], number[], number, number, Change[], boolean][]} steps
 */

/** @type {Data} */
export const run = JSON.parse(part("run").textContent ?? "");

/** @type {Step[]} */
export const steps = run.steps.map((step) => {
  const [kind, parent, cause, rule, text, entries, versions, notes, post, trigger, changes, isRevision] = step;
  return { kind, parent, cause, rule, text, entries, versions, notes, post, trigger, changes, isRevision };
});

/** For each step, the first later one that does not start from it. */
const leftAt = new Int32Array(steps.length).fill(steps.length);

/**
 * Whether a step stands at another: it is that step, or one that the other starts from.
 * @param {number} index
 * @param {number} at
 */
export function standsAt(index, at) {
  return index <= at && at < leftAt[index];
}

/**
 * For each entry, the steps that change how it reads, with that text.
 * @type {[step: number, text: number][][]}
 */
export const versionsOf = run.entries.map(() => []);

/** For each step, the step that undid it. */
export const undoneBy = new Int32Array(steps.length).fill(-1);

/** For each entry, the step that added it. */
export const addedBy = new Int32Array(run.entries.length).fill(-1);

/**
 * For each step, how its entries read then.
 * @type {number[][]}
 */
export const entryTexts = [];

/**
 * For each rule, the steps at which it fires.
 * @type {number[][]}
 */
export const firingsOf = run.rules.map(() => []);

/** @param {Step} step */
export function removedBy(step) {
  if (step.kind === "lose" || step.kind === "drop") return step.entries;
  return step.kind === "fire" ? step.entries.filter((_, head) => run.rules[step.rule].removes[head]) : [];
}

/** Goes through the run as the engine did, with a stack of the steps that are not undone. */
function survey() {
  const texts = new Int32Array(run.entries.length).fill(-1);
  /** @type {{ index: number, replaced: number[] }[]} */
  const standing = [];
  steps.forEach((step, index) => {
    const dropped = [];
    while (standing.length > 0 && standing[standing.length - 1].index > step.parent) {
      const { index: gone, replaced } = standing[standing.length - 1];
      for (let at = replaced.length - 1; at >= 0; at--) texts[steps[gone].versions[at][0]] = replaced[at];
      standing.pop();
      dropped.push(gone);
      leftAt[gone] = index;
    }
    for (const gone of step.kind === "undo" ? dropped : []) {
      if (!["undo", "answer"].includes(steps[gone].kind)) undoneBy[gone] = index;
    }
    const replaced = step.versions.map(([entry, text]) => {
      const old = texts[entry];
      texts[entry] = text;
      versionsOf[entry].push([index, text]);
      return old;
    });
    standing.push({ index, replaced });
    entryTexts.push(step.entries.map((entry) => texts[entry]));
    if (step.kind === "add" || step.kind === "gain") addedBy[step.entries[0]] = index;
    if (step.kind === "fire") firingsOf[step.rule].push(index);
  });
}

survey();

/**
 * The nearest of some steps, which are in order, after or before a step.
 * @param {number[]} among
 * @param {number} from
 * @param {number} direction
 * @returns {number | undefined}
 */
export function nearest(among, from, direction) {
  return direction > 0 ? among.find((index) => index > from) : among.findLast((index) => index < from);
}
