// The shapes that stay in the picture though their constraints are gone.
//
// A rule that replaces a constraint removes it some steps before it adds the new one, so the old one's shapes *linger*
// until then. An item that the rule moves to another constraint lingers until that one is added.

import { removedBy, run, standsAt, steps, undoneBy } from "./run.js";

/** @typedef {import("./run.js").Shape} Shape */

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

/**
 * For each firing, the steps at which its body adds a constraint that has shapes.
 * @type {Map<number, number[]>}
 */
const drawnAdditions = new Map();

for (const [index, { kind, cause, entries, versions }] of run.shapes.length > 0 ? steps.entries() : []) {
  if (kind !== "add" || cause < 0) continue;
  const symbol = run.entries[entries[0]];
  const removed = removedBy(steps[cause]).filter((entry) => run.entries[entry] === symbol).length;
  const last = replacements.get(`${cause} ${symbol}`);
  const stands = last && (undoneBy[last.index] < 0 || undoneBy[last.index] > index);
  if (stands && last.count < removed) completions.delete(last.index);
  if (removed > 0) replacements.set(`${cause} ${symbol}`, { index, count: stands ? last.count + 1 : 1 });
  if (removed > 0) completions.add(index);
  if (versions.some((version) => version[2] >= 0)) {
    if (!drawnAdditions.has(cause)) drawnAdditions.set(cause, []);
    drawnAdditions.get(cause)?.push(index);
  }
}

/**
 * Follows the shapes that are shown, step by step.
 * @param {number} index
 * @param {(key: number, shapes: number) => void} show  The key of a constraint is its entry, and -1 shapes are none.
 */
export function applyStep(index, show) {
  const step = steps[index];
  if (completions.has(index)) {
    const symbol = run.entries[step.entries[0]];
    for (const entry of removedBy(steps[step.cause])) if (run.entries[entry] === symbol) show(entry, -1);
  }
  for (const [entry, , shapes] of step.versions) show(entry, shapes);
  for (const entry of removedBy(step)) if (!replacements.has(`${index} ${run.entries[entry]}`)) show(entry, -1);
}

/**
 * The items that a firing has taken out of the store, and that its body is yet to put back after a step.
 * @param {number} firing
 * @param {number} at
 * @param {(entry: number) => number} shapesOf  The shapes that an entry had as the rule fired.
 */
export function itemsInTransit(firing, at, shapesOf) {
  const coming = drawnAdditions.get(firing)?.filter((index) => at < index && standsAt(at, index)) ?? [];
  if (coming.length === 0) return [];
  /** @param {Shape} shape */
  const key = (shape) => (shape[0] === "item" ? shape.slice(1, 4).join("\n") : undefined);
  const added = coming.flatMap((index) => steps[index].versions.flatMap((version) => run.shapes[version[2]] ?? []));
  const wanted = new Set(added.map(key));
  const removed = removedBy(steps[firing]).flatMap((entry) => run.shapes[shapesOf(entry)] ?? []);
  return removed.filter((shape) => shape[0] === "item" && wanted.has(key(shape)));
}
