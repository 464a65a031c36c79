// The list of steps. Only the rows that are in sight exist, so its length costs nothing.

import { element, figure, fill, part } from "./dom.js";
import { entryTexts, run, steps, undoneBy } from "./run.js";

/** The height of a row in pixels, as in `steps.css`. */
const ROW_HEIGHT = 24;

/** @type {Record<import("./run.js").Kind, [sign: string, word: string]>} */
export const KINDS = {
  query: ["?", "query"],
  add: ["+", "add"],
  wake: ["↻", "wake"],
  fire: ["▸", "fire"],
  fail: ["✕", "fail"],
  undo: ["↶", "undo"],
  answer: ["✓", "answer"],
  false: ["✕", "no answer"],
  stopped: ["!", "stopped"],
};

/** @param {number} index */
function summary(index) {
  const step = steps[index];
  const constraints = entryTexts[index].map((text) => run.texts[text]).join(", ");
  switch (step.kind) {
    case "fire":
      return [element("b", "", run.rules[step.rule].name), ` ${constraints}`];
    case "fail":
      return [step.rule < 0 ? "fail" : `fail in ${run.rules[step.rule].name}`];
    case "undo":
      return [`back to ${figure(step.parent + 1)}`];
    default:
      return [step.text < 0 ? constraints : run.texts[step.text]];
  }
}

/**
 * The steps whose rule, or one of whose constraints, matches the filter.
 * @param {(text: string) => boolean} fits
 */
export function stepsThatFit(fits) {
  const [texts, rules] = [run.texts.map(fits), run.rules.map((rule) => fits(rule.name))];
  /** @param {number} index */
  const isWanted = (index) => rules[steps[index].rule] || entryTexts[index].some((text) => texts[text]);
  return [...steps.keys()].filter(isWanted);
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
        this.listed.findIndex((it) => it >= index),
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
      element("span", "text", ...summary(index)),
    );
    row.title = `${KINDS[kind][1]}${isUndone ? ", undone later" : ""}: ${row.lastChild?.textContent}`;
    row.classList.toggle("gone", isUndone && undoneBy[index] <= this.current);
    row.style.top = `${position * ROW_HEIGHT}px`;
    if (index === this.current) row.setAttribute("aria-current", "step");
    row.addEventListener("click", () => this.controls.go(index));
    return row;
  }
}
