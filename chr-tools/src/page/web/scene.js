// The scene that the shapes of a state make: groups of rows and lines, and arrows between items.
//
// The shapes are those of the constraints in the store, those that linger, and those of the notes that stand. Where two
// shapes say something of the same thing, the later one wins.

import { applyStep, itemsInTransit } from "./lingering.js";
import { run, steps } from "./run.js";
import { stateAt } from "./state.js";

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
 * @property {Row[]} aliases  The rows of the variables that have been bound to this one's.
 *
 * @typedef {{ rows: Map<string, Row>, lines: { text: string, step: number, isReplay: boolean }[] }} Group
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
  if (shape[0] !== "arrow" && !["name", "value", "alias"].includes(shape[0])) rankOf(shape[1]);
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
 * The steps whose notes repeat a line: it has a key that an earlier line of the query had, undone or not.
 * @type {Set<number>}
 */
const replays = new Set();
const seenKeys = new Set();
for (const [index, { kind, notes }] of hasPicture ? steps.entries() : []) {
  if (kind === "query") seenKeys.clear();
  for (const shape of notes.flatMap((shapes) => run.shapes[shapes])) {
    if (shape[0] !== "line" || shape[3] === undefined) continue;
    if (seenKeys.has(`${shape[1]}\n${shape[3]}`)) replays.add(index);
    seenKeys.add(`${shape[1]}\n${shape[3]}`);
  }
}

/**
 * @param {import("./state.js").State} state
 * @returns {Scene}
 */
export function sceneAt(state) {
  /** @type {{ shapes: number, step: number, isGone?: boolean }[]} */
  const shown = [];
  const positions = new Int32Array(run.entries.length).fill(-1);
  /** @type {Scene} */
  const scene = { groups: new Map(), arrows: [] };
  /** @param {number} entry */
  const shapesOf = (entry) => shown[positions[entry]]?.shapes ?? -1;
  for (const index of state.path) {
    for (const shapes of steps[index].notes) shown.push({ shapes, step: index });
    for (const shape of itemsInTransit(index, state.index, shapesOf)) place(scene, shape, -1);
    applyStep(index, (entry, shapes) => {
      if (positions[entry] >= 0) shown[positions[entry]].isGone = true;
      positions[entry] = shapes < 0 ? -1 : shown.push({ shapes, step: index }) - 1;
    });
  }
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
  if (shape[0] === "value" || shape[0] === "alias") {
    for (const group of scene.groups.values()) {
      const row = group.rows.get(shape[1]);
      if (!row?.ranges.length) continue;
      if (shape[0] === "value") narrow(row, [[shape[2], shape[2]]], step);
      else join(row, rowIn(group, shape[2]), step);
    }
    return;
  }
  /** @type {Group} */
  const group = scene.groups.get(shape[1]) ?? { rows: new Map(), lines: [] };
  scene.groups.set(shape[1], group);
  if (shape[0] === "line") {
    group.lines.push({ text: spelt(shape[2]), step, isReplay: replays.has(step) });
    return;
  }
  const row = rowIn(group, shape[2]);
  if (shape[0] === "item") row.items.set(shape[3], { look: shape[4], meaning: shape[5], step });
  if (shape[0] === "tag") row.tag = spelt(shape[3]);
  if (shape[0] === "range") narrow(row, shape[3], step);
}

/**
 * @param {Group} group
 * @param {string} key
 */
function rowIn(group, key) {
  /** @type {Row} */
  const row = group.rows.get(key) ?? { key, items: new Map(), tag: "", ranges: [], former: [], aliases: [] };
  group.rows.set(key, row);
  return row;
}

/**
 * Gives a row, and each row that is bound to it, a range.
 * @param {Row} row
 * @param {Pair[]} intervals
 * @param {number} step
 */
function narrow(row, intervals, step) {
  for (const { ranges } of [row, ...row.aliases]) {
    if (ranges.length === 0 || `${ranges.at(-1)?.intervals}` !== `${intervals}`) ranges.push({ intervals, step });
  }
}

/**
 * Has a row follow that of the variable to which its own has been bound.
 * @param {Row} row
 * @param {Row} target
 * @param {number} step
 */
function join(row, target, step) {
  if (row === target || target.aliases.includes(row)) return;
  target.aliases = target.aliases.concat(row, row.aliases);
  narrow(target, (target.ranges.at(-1) ?? row.ranges[row.ranges.length - 1]).intervals, step);
}

/** The steps at which a shape comes or goes, though the picture may look the same. */
function drawingSteps() {
  /** @type {Set<number>} */
  const drawn = new Set();
  /** @param {number} shapes */
  const isVisible = (shapes) => run.shapes[shapes]?.some((shape) => shape[0] !== "name");
  return [...steps.keys()].filter((index) => {
    let changes = ["undo", "query"].includes(steps[index].kind) || steps[index].notes.some(isVisible);
    applyStep(index, (entry, shapes) => {
      changes ||= isVisible(shapes) || drawn.has(entry);
      if (isVisible(shapes)) drawn.add(entry);
    });
    return changes;
  });
}

const mayChange = hasPicture ? drawingSteps() : [];

/**
 * All that can be seen of a row.
 * @param {Row} row
 */
export function lookOf(row) {
  const items = [...row.items].map(([text, item]) => `${text} ${item.look} ${item.meaning}`);
  return JSON.stringify([row.key, items.sort(), row.tag, row.ranges.at(-1)?.intervals]);
}

/**
 * All that can be seen of the picture at a step.
 * @param {number} index
 */
function lookAt(index) {
  const { groups, arrows } = sceneAt(stateAt(index));
  const parts = [...groups].map(([title, { rows, lines }]) => {
    return JSON.stringify([title, [...rows.values()].map(lookOf).sort(), lines.map((line) => line.text)]);
  });
  /** @param {Pair} end */
  const isDrawn = ([row, item]) => [...groups.values()].some((group) => group.rows.get(row)?.items.has(item));
  return `${parts.sort()} ${[...new Set(arrows.filter((ends) => ends.every(isDrawn)).map(String))].sort()}`;
}

/**
 * The nearest step after or before a step that changes the picture, to something other than it is now.
 * @param {number} from
 * @param {number} direction
 */
export function nearestChange(from, direction) {
  const now = lookAt(from);
  if (direction > 0) return mayChange.find((index) => index > from && lookAt(index) !== now);
  return mayChange.findLast((index) => {
    const then = index < from && lookAt(index);
    return then !== false && then !== now && (index === 0 || then !== lookAt(index - 1));
  });
}
