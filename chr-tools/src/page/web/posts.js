// The constraints that the user has posted to a solver, and the solver's own steps on their behalf.

import { run, steps } from "./run.js";

const sources = new Map(run.sources.map(([step, place, text, isRepeated]) => [step, { place, text, isRepeated }]));

/**
 * The goal of a post or a choice: as it was written, unless that line posts several constraints.
 * @param {number} index
 */
export function postText(index) {
  const source = sources.get(index);
  return source?.text && !source.isRepeated ? source.text : run.texts[steps[index].text];
}

/**
 * The file and the line of a post, or else where it is.
 * @param {number} index
 */
export function postPlace(index) {
  return sources.get(index)?.place ?? (steps[index].kind === "choice" ? "" : "the query");
}

/**
 * The goal of a post in its other form, if it has two: as written, or with the terms that it was called with.
 * @param {number} index
 * @returns {[label: string, text: string] | undefined}
 */
export function otherForm(index) {
  const [source, called] = [sources.get(index), run.texts[steps[index].text]];
  if (!source?.text || source.text.replace(/\s/g, "") === called.replace(/\s/g, "")) return undefined;
  return source.isRepeated ? ["written", source.text] : ["called as", called];
}

/** @param {number} entry */
export function isInternalEntry(entry) {
  return run.symbols[run.entries[entry]]?.[1] ?? false;
}

/**
 * Whether a step is of the integer solver's own rules.
 * @param {number} index
 */
export function isInternal(index) {
  const { kind, rule, entries } = steps[index];
  if (kind === "fire") return run.rules[rule].isInternal;
  return (kind === "add" || kind === "wake") && isInternalEntry(entries[0]);
}

/**
 * The posts whose constraints still have a variable and a propagator at work, newest first.
 * @param {import("./state.js").State} state
 */
export function pendingAt(state) {
  const [working, settled] = [new Set(), new Set()];
  for (const index of state.path) {
    for (const [what, subject] of steps[index].changes) {
      if (what === "+") working.add(subject);
      else if (what === "-") working.delete(subject);
      else settled.add(subject);
    }
  }
  const posts = new Set([...working].map((propagator) => run.propagators[propagator])).add(state.index);
  const pending = [...posts].filter(
    (post) => steps[post]?.kind === "post" && (post === state.index || !settled.has(post)),
  );
  return pending.sort((a, b) => b - a);
}
