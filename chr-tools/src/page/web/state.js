// The state after a step. It is worked out anew each time, from the steps that stand, which takes a few milliseconds
// at the page's limit and cannot drift.

import { removedBy, run, steps } from "./run.js";

/**
 * @typedef {object} State
 * @property {number} index
 * @property {number[]} path  The steps that stand, up to this one.
 * @property {Int32Array} texts  How each entry reads, or -1 if it has not come.
 * @property {Int32Array} goneAt  The step that removed each entry, or -1.
 */

/**
 * @param {number} index
 * @returns {State}
 */
export function stateAt(index) {
  const path = [];
  for (let at = index; at >= 0; at = steps[at].parent) path.push(at);
  path.reverse();
  const texts = new Int32Array(run.entries.length).fill(-1);
  const goneAt = new Int32Array(run.entries.length).fill(-1);
  for (const at of path) {
    const step = steps[at];
    for (const version of step.versions) texts[version[0]] = version[1];
    for (const entry of removedBy(step)) goneAt[entry] = at;
  }
  return { index, path, texts, goneAt };
}

/**
 * The actions that the page's panels may request.
 * @typedef {object} Controls
 * @property {(index: number | undefined) => void} go
 * @property {() => void} refresh
 * @property {() => boolean} showsInternals
 * @property {(entry: number, at: number) => void} explain  Shows the derivation of a constraint as it is at a step.
 * @property {(text: string) => void} filter
 */
