// The list of steps. Only the rows that are in sight exist, so its length costs nothing.

import { element, figure, fill, part } from "./dom.js";
import { isInternal, postText } from "./posts.js";
import { entryTexts, run, steps, undoneBy } from "./run.js";

/** The height of a row in pixels, as in `steps.css`. */
const ROW_HEIGHT = 24;

/** @type {Record<import("./run.js").Kind, [sign: string, word: string]>} */
export const KINDS = {
  query: ["?", "query"],
  add: ["+", "add"],
  wake: ["↻", "wake"],
  fire: ["▸", "fire"],
  gain: ["+", "gain"],
  lose: ["−", "lose"],
  drop: ["−", "drop"],
  fail: ["✕", "fail"],
  undo: ["↶", "undo"],
  answer: ["✓", "answer"],
  false: ["✕", "no answer"],
  stopped: ["!", "stopped"],
  bind: ["=", "bind"],
  late: ["=", "bound by now"],
  note: ["✎", "note"],
  post: ["#", "post"],
  search: ["∗", "search"],
  narrow: ["⊂", "narrow"],
  choice: ["◆", "choice"],
};

/**
 * The words by which the filter finds a kind of step.
 * @type {Record<string, import("./run.js").Kind[]>}
 */
const KIND_WORDS = {
  fail: ["fail", "false"],
  failure: ["fail", "false"],
  undo: ["undo"],
  backtrack: ["undo"],
  answer: ["answer"],
  choice: ["choice"],
  post: ["post"],
  narrow: ["narrow"],
  bind: ["bind", "late"],
};

/**
 * The step to which an undo returns, or the last before it that is in the list.
 * @param {number} index
 * @param {import("./state.js").Controls} controls
 */
export function returnsTo(index, controls) {
  let target = steps[index].parent;
  while (target >= 0 && isInternal(target) && !controls.showsInternals()) target = steps[target].parent;
  return target;
}

/**
 * @param {number} index
 * @param {import("./state.js").Controls} controls
 */
function summary(index, controls) {
  const step = steps[index];
  const constraints = entryTexts[index].map((text) => run.texts[text]).join(", ");
  switch (step.kind) {
    case "fire":
      return [element("b", "", run.rules[step.rule].name), ` ${constraints}`];
    case "gain":
      return [run.texts[entryTexts[index][0]], element("small", "", ` by ${run.texts[step.text]}`)];
    case "fail":
      if (step.post >= 0 && run.rules[step.rule]?.isInternal !== false) return [`fail in ${postText(step.post)}`];
      return [step.rule < 0 ? "fail" : `fail in ${run.rules[step.rule].name}`];
    case "post":
    case "search":
    case "choice":
      return [element("b", "", postText(index))];
    case "narrow":
      return [run.texts[step.text], step.post >= 0 && element("small", "", ` by ${postText(step.post)}`)];
    case "undo":
      return [`back to ${figure(returnsTo(index, controls) + 1)}`];
    default:
      return [step.text < 0 ? constraints : run.texts[step.text]];
  }
}

/**
 * Whether the filter lets a step through: by its kind, its rule, one of its constraints, or the post that it serves.
 * @param {string} wanted
 * @param {(text: string) => boolean} fits
 * @returns {(index: number) => boolean}
 */
export function stepFilter(wanted, fits) {
  const word = [wanted, wanted.replace(/s$/, "")].find((it) => Object.hasOwn(KIND_WORDS, it));
  const [texts, rules] = [run.texts.map(fits), run.rules.map((rule) => fits(rule.name))];
  const posts = steps.map(
    ({ kind, text }, index) => ["post", "search"].includes(kind) && (texts[text] || fits(postText(index))),
  );
  return (index) => {
    const { kind, rule, text, post } = steps[index];
    if (word !== undefined)
      return KIND_WORDS[word].includes(kind) || (kind === "fire" && run.rules[rule].name === wanted);
    const isAbout = ["bind", "late", "note", "narrow", "choice", "gain"].includes(kind) && texts[text];
    return isAbout || posts[index] || posts[post] || rules[rule] || entryTexts[index].some((it) => texts[it]);
  };
}

export class StepList {
  /** @param {import("./state.js").Controls} controls */
  constructor(controls) {
    this.controls = controls;
    this.listed = [...steps.keys()];
    this.current = 0;
    part("steps").addEventListener("scroll", () => this.draw());
    new ResizeObserver(() => this.draw()).observe(part("steps"));
  }

  /** @param {number} index */
  show(index) {
    this.current = index;
    const box = part("steps");
    part("rows").style.height = `${this.listed.length * ROW_HEIGHT}px`;
    const top =
      Math.max(
        this.listed.findLastIndex((it) => it <= index),
        0,
      ) * ROW_HEIGHT;
    if (top < box.scrollTop || top + ROW_HEIGHT > box.scrollTop + box.clientHeight) {
      box.scrollTop = top - box.clientHeight / 2;
    }
    this.draw();
  }

  draw() {
    const box = part("steps");
    const first = Math.max(Math.floor(box.scrollTop / ROW_HEIGHT) - 5, 0);
    const inSight = this.listed.slice(first, first + Math.ceil(box.clientHeight / ROW_HEIGHT) + 10);
    fill(
      part("rows"),
      inSight.map((index, offset) => this.row(index, first + offset)),
    );
  }

  /**
   * @param {number} index
   * @param {number} position
   */
  row(index, position) {
    const [kind, isUndone] = [steps[index].kind, undoneBy[index] >= 0];
    const row = element(
      "li",
      `${kind}${isUndone ? " undone" : ""}`,
      element("span", "number", figure(index + 1)),
      element("span", "sign", KINDS[kind][0]),
      element("span", "text", ...summary(index, this.controls)),
    );
    row.title = `${KINDS[kind][1]}${isUndone ? ", undone later" : ""}: ${row.lastChild?.textContent}`;
    row.classList.toggle("gone", isUndone && undoneBy[index] <= this.current);
    row.style.top = `${position * ROW_HEIGHT}px`;
    if (index === this.current) row.setAttribute("aria-current", "step");
    row.addEventListener("click", () => this.controls.go(index));
    return row;
  }
}
