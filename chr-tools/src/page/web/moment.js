// What the current step does, with the rule that it fires or that caused it.

import { button, element, figure, fill, part } from "./dom.js";
import { isInternal, otherForm, postPlace, postText } from "./posts.js";
import { entryTexts, run, steps, undoneBy } from "./run.js";
import { KINDS, returnsTo } from "./steps.js";

/** @typedef {import("./state.js").Controls} Controls */

/**
 * @param {number} index
 * @param {Controls} controls
 */
export function stepLink(index, controls) {
  return button("link", () => controls.go(index), `step ${figure(index + 1)}`);
}

/**
 * A firing: its rule as it was written, and the constraint that each head matched.
 * @param {number} index
 * @param {Controls} controls
 */
function firing(index, controls) {
  const step = steps[index];
  const rule = run.rules[step.rule];
  /** @param {number} head */
  const fate = (head) => (rule.removes[head] ? "removed" : "kept");
  const pieces = rule.pieces.map((piece, position) => {
    const head = (position - 1) / 2;
    // Spaces that line a rule up with its neighbours only take room here.
    if (position % 2 === 0) return piece.replace(/(?<=[^\s]|^) {2,}(?=@|<=>|==>)/g, " ");
    const mark = element("mark", fate(head), piece);
    mark.dataset.head = `${head + 1}`;
    return mark;
  });
  const matched = step.entries.map((entry, head) => {
    const constraint = button("term", () => controls.explain(entry, index), run.texts[entryTexts[index][head]]);
    return element(
      "li",
      `match ${fate(head)}`,
      element("span", "head", `${head + 1}`),
      element("span", "fate", fate(head)),
      constraint,
    );
  });
  return [element("pre", "source", ...pieces), element("ol", "matched", ...matched)];
}

/**
 * @param {number} index
 * @param {Controls} controls
 * @returns {import("./dom.js").Child[]}
 */
function headline(index, controls) {
  const step = steps[index];
  const text = element("code", "", run.texts[step.text < 0 ? entryTexts[index][0] : step.text] ?? "");
  switch (step.kind) {
    case "fire":
      return [element("code", "", run.rules[step.rule].name), element("small", "", run.rules[step.rule].place)];
    case "gain":
      return [element("code", "", run.texts[entryTexts[index][0]]), element("small", "", `by ${run.texts[step.text]}`)];
    case "post":
    case "search":
      return [element("code", "", postText(index)), element("small", "", postPlace(index))];
    case "fail":
      if (step.post >= 0 && run.rules[step.rule]?.isInternal !== false && !controls.showsInternals()) return [];
      return step.text < 0 ? [step.rule < 0 ? "a goal of the query" : "a goal of the body"] : ["at the goal ", text];
    case "undo":
      return step.parent < 0
        ? ["back to the start"]
        : ["back to the state after ", stepLink(returnsTo(index, controls), controls)];
    case "false":
      return [];
    default:
      return [text];
  }
}

/** @param {number} post */
function otherFormOf(post) {
  const other = otherForm(post);
  return other && element("p", "cause", `${other[0]} `, element("code", "", other[1]));
}

/**
 * The constraint or the choice on whose behalf a step is taken.
 * @param {number} post
 * @param {Controls} controls
 */
function blamed(post, controls) {
  const { kind } = steps[post];
  const what = kind === "choice" ? "Because of the choice" : kind === "search" ? "In the search" : "By the constraint";
  const place = postPlace(post);
  return element(
    "div",
    "blame",
    element("p", "cause", `${what} of `, stepLink(post, controls), place === "" ? ":" : `, in ${place}:`),
    element("pre", "source", postText(post)),
    otherFormOf(post),
  );
}

/**
 * @param {number} index
 * @param {Controls} controls
 */
export function showMoment(index, controls) {
  const { kind, cause, post } = steps[index];
  const hasCause = cause >= 0 && kind !== "fire" && (controls.showsInternals() || !isInternal(cause));
  // A library's own rule says more than the goal in which the library happens to be running.
  const rule = run.rules[steps[hasCause ? cause : index].rule];
  const hasBlame = post >= 0 && !(rule?.isLibrary && !rule.isInternal);
  fill(part("moment"), [
    element("h2", "", element("span", `badge ${kind}`, KINDS[kind].join(" ")), " ", ...headline(index, controls)),
    undoneBy[index] >= 0 &&
      element("p", "undone-note", "↶ Backtracking undoes this at ", stepLink(undoneBy[index], controls), "."),
    kind === "late" && element("p", "cause", "With so many variables, it is not known which recent step did this."),
    (kind === "post" || kind === "search") && otherFormOf(index),
    hasBlame && blamed(post, controls),
    hasCause && element("p", "cause", "In the body of the rule that fired at ", stepLink(cause, controls), ":"),
    ...(kind === "fire" || hasCause ? firing(hasCause ? cause : index, controls) : []),
  ]);
}
