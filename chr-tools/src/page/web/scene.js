// The scene that the shapes of a state make: groups of rows and lines, and arrows between items.
//
// The shapes are those of the constraints in the store and of the notes that stand. A rule that replaces a constraint
// removes it some steps before it adds the new one, so the old one's shapes *linger* until then. Where two shapes say
// something of the same thing, the later one wins.

import { removedBy, run, steps, undoneBy } from "./run.js";

/**
 * @typedef {import("./run.js").Shape} Shape
 * @typedef {import("./run.js").Pair} Pair
 * @typedef {{ intervals: Pair[], step: number }} Range
 * @typedef {{ look: string, meaning: string, step: number }} Item
 *
 * @typedef {object} Row
 * @property {string} key
 * @property {Map<string, Item>} items
 * @property {string} tag
 * @property {Range[]} ranges  The last one counts.
 * @property {Range[]} former  Those of constraints that are gone.
 *
 * @typedef {{ rows: Map<string, Row>, lines: { text: string, step: number }[] }} Group
 * @typedef {{ groups: Map<string, Group>, arrows: [Pair, Pair][] }} Scene
 */

/** @type {Map<string, string[]>} */
const names = new Map();

/**
 * Groups, rows and items keep the order in which the run first draws them, so that they stay in place.
 * @type {Map<string, number>}
 */
const ranks = new Map();

/**
 * Each look, by what it means.
 * @type {Map<string, string>}
 */
export const legend = new Map();

/** @param {string[]} key */
export function rankOf(...key) {
  const joined = key.join("\n");
  if (!ranks.has(joined)) ranks.set(joined, ranks.size);
  return ranks.get(joined) ?? 0;
}

for (const shape of run.shapes.flat()) {
  if (shape[0] === "name") names.set(shape[1], shape[2]);
  if (shape[0] === "item" && shape[5] !== "") legend.set(shape[5], shape[4]);
  if (shape[0] === "item") rankOf(shape[1], shape[2], shape[3]);
  if (shape[0] === "item" || shape[0] === "tag" || shape[0] === "row" || shape[0] === "range")
    rankOf(shape[1], shape[2]);
  if (shape[0] !== "arrow" && shape[0] !== "name" && shape[0] !== "value") rankOf(shape[1]);
}

export const hasPicture = ranks.size > 0;

/**
 * @param {string[]} words
 * @returns {string}
 */
export function spelt(words, depth = 2) {
  return words.map((word) => (depth > 0 && names.has(word) ? spelt(names.get(word) ?? [], depth - 1) : word)).join(" ");
}

/**
 * For each firing and symbol, the last step so far at which its body has added one, and how many it then had.
 * @type {Map<string, { index: number, count: number }>}
 */
const replacements = new Map();

/**
 * The steps that complete a replacement: the body has added as many as were removed, or adds no more.
 * @type {Set<number>}
 */
const completions = new Set();

for (const [index, { kind, cause, entries }] of hasPicture ? steps.entries() : []) {
  if (kind !== "add" || cause < 0) continue;
  const symbol = run.entries[entries[0]];
  const removed = removedBy(steps[cause]).filter((entry) => run.entries[entry] === symbol).length;
  const last = replacements.get(`${cause} ${symbol}`);
  const stands = last && (undoneBy[last.index] < 0 || undoneBy[last.index] > index);
  if (stands && last.count < removed) completions.delete(last.index);
  if (removed > 0) replacements.set(`${cause} ${symbol}`, { index, count: stands ? last.count + 1 : 1 });
  if (removed > 0) completions.add(index);
}

/**
 * Follows the shapes that are shown, step by step.
 * @param {import("./run.js").Step} step
 * @param {number} index
 * @param {(key: number, shapes: number) => void} show  The key of a constraint is its entry, and -1 shapes are none.
 */
function applyStep(step, index, show) {
  if (completions.has(index)) {
    const symbol = run.entries[step.entries[0]];
    for (const entry of removedBy(steps[step.cause])) if (run.entries[entry] === symbol) show(entry, -1);
  }
  for (const [entry, , shapes] of step.versions) show(entry, shapes);
  for (const entry of removedBy(step)) if (!replacements.has(`${index} ${run.entries[entry]}`)) show(entry, -1);
}

/**
 * @param {import("./state.js").State} state
 * @returns {Scene}
 */
export function sceneAt(state) {
  /** @type {{ shapes: number, step: number, isGone?: boolean }[]} */
  const shown = [];
  const positions = new Int32Array(run.entries.length).fill(-1);
  for (const index of state.path) {
    for (const shapes of steps[index].notes) shown.push({ shapes, step: index });
    applyStep(steps[index], index, (entry, shapes) => {
      if (positions[entry] >= 0) shown[positions[entry]].isGone = true;
      positions[entry] = shapes < 0 ? -1 : shown.push({ shapes, step: index }) - 1;
    });
  }
  /** @type {Scene} */
  const scene = { groups: new Map(), arrows: [] };
  for (const { shapes, step, isGone } of shown)
    if (!isGone) for (const shape of run.shapes[shapes]) place(scene, shape, step);
  for (const { shapes, step } of shown.filter((it) => it.isGone)) {
    for (const shape of run.shapes[shapes]) {
      if (shape[0] === "range")
        scene.groups.get(shape[1])?.rows.get(shape[2])?.former.push({ intervals: shape[3], step });
    }
  }
  return scene;
}

/**
 * @param {Scene} scene
 * @param {Shape} shape
 * @param {number} step
 */
function place(scene, shape, step) {
  if (shape[0] === "name") return;
  if (shape[0] === "arrow") {
    scene.arrows.push([shape[1], shape[2]]);
    return;
  }
  if (shape[0] === "value") {
    const value = `${shape[2]}`;
    for (const group of scene.groups.values()) {
      const ranges = group.rows.get(shape[1])?.ranges;
      if (ranges?.length && `${ranges.at(-1)?.intervals}` !== `${value},${value}`)
        ranges.push({ intervals: [[value, value]], step });
    }
    return;
  }
  /** @type {Group} */
  const group = scene.groups.get(shape[1]) ?? { rows: new Map(), lines: [] };
  scene.groups.set(shape[1], group);
  if (shape[0] === "line") {
    group.lines.push({ text: spelt(shape[2]), step });
    return;
  }
  /** @type {Row} */
  const row = group.rows.get(shape[2]) ?? { key: shape[2], items: new Map(), tag: "", ranges: [], former: [] };
  group.rows.set(row.key, row);
  if (shape[0] === "item") row.items.set(shape[3], { look: shape[4], meaning: shape[5], step });
  if (shape[0] === "tag") row.tag = spelt(shape[3]);
  if (shape[0] === "range") row.ranges.push({ intervals: shape[3], step });
}

/** The steps at which a shape comes or goes. */
export function changingSteps() {
  /** @type {Set<number>} */
  const drawn = new Set();
  /** @param {number} shapes */
  const isVisible = (shapes) => run.shapes[shapes]?.some((shape) => shape[0] !== "name");
  return [...steps.keys()].filter((index) => {
    let changes = steps[index].kind === "undo" || steps[index].notes.some(isVisible);
    applyStep(steps[index], index, (entry, shapes) => {
      changes ||= isVisible(shapes) || drawn.has(entry);
      if (isVisible(shapes)) drawn.add(entry);
    });
    return changes;
  });
}
