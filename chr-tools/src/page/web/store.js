// The store after a step, with what the step did to it, and the values of the query's variables.

import { button, element, figure, fill, part } from "./dom.js";
import { run, steps } from "./run.js";
import { stateAt } from "./state.js";

const MAX_CONSTRAINTS = 200;

/** @typedef {import("./state.js").State} State */

const CHANGES = { added: "+", removed: "−", woken: "↻", matched: "•", rewritten: "≈", restored: "↶", undone: "✕" };

/** @typedef {keyof typeof CHANGES} Change */

/**
 * @param {State} state
 * @param {number} entry
 */
function isStored(state, entry) {
  return state.texts[entry] >= 0 && state.goneAt[entry] < 0 && run.entries[entry] >= 0;
}

/**
 * What a step did to each constraint that it touched, and how that reads.
 * @param {State} state
 */
function changesAt(state) {
  const step = steps[state.index];
  /** @type {Map<number, [Change, number]>} */
  const changes = new Map();
  if (step.kind === "undo" && state.index > 0) {
    const before = stateAt(state.index - 1);
    for (const entry of run.entries.keys()) {
      const [was, is] = [isStored(before, entry), isStored(state, entry)];
      if (was !== is) changes.set(entry, is ? ["restored", state.texts[entry]] : ["undone", before.texts[entry]]);
    }
  }
  for (const [entry, text] of step.versions) {
    if (run.entries[entry] >= 0) changes.set(entry, ["rewritten", text]);
  }
  for (const entry of step.entries) {
    const fired = state.goneAt[entry] < 0 ? "matched" : "removed";
    changes.set(entry, [step.kind === "add" ? "added" : step.kind === "wake" ? "woken" : fired, state.texts[entry]]);
  }
  return changes;
}

/**
 * The query's variables that have a value.
 * @param {State} state
 */
function bindingsAt(state) {
  const query = state.path.findLast((index) => steps[index].kind === "query");
  const variables = query === undefined ? [] : steps[query].versions;
  const bound = variables.filter(([entry, unbound]) => state.texts[entry] !== unbound);
  return bound.map(([entry]) => {
    const isNew = steps[state.index].versions.some((version) => version[0] === entry);
    const sign = element("span", "sign", isNew ? "+" : "");
    return element("li", isNew ? "added" : "", sign, element("code", "", run.texts[state.texts[entry]]));
  });
}

/**
 * @param {State} state
 * @param {((text: string) => boolean) | undefined} fits  Leaves out the constraints that do not.
 * @param {import("./state.js").Controls} controls
 */
export function showStore(state, fits, controls) {
  const changes = changesAt(state);
  const stored = [];
  for (let entry = run.entries.length - 1; entry >= 0; entry--) if (isStored(state, entry)) stored.push(entry);
  const others = stored.filter((entry) => !changes.has(entry) && (!fits || fits(run.texts[state.texts[entry]])));
  // Past the limit, what the step did comes before what is merely newest.
  const touched = [...changes.keys()].reverse();
  const isLong = touched.length + others.length > MAX_CONSTRAINTS;
  const listed = [...touched, ...others].slice(0, MAX_CONSTRAINTS);
  if (!isLong) listed.sort((a, b) => b - a);
  const rows = listed.map((entry) => {
    const [change, text] = changes.get(entry) ?? [undefined, state.texts[entry]];
    return element(
      "li",
      change ?? "",
      element("span", "sign", change && CHANGES[change]),
      button("term", () => controls.explain(entry), run.texts[text]),
      change && element("span", "change", change),
    );
  });
  const hidden = stored.length - listed.filter((entry) => isStored(state, entry)).length;
  const bindings = bindingsAt(state);
  fill(part("store"), [
    bindings.length > 0 && element("h2", "", "Bindings"),
    bindings.length > 0 && element("ul", "bindings", ...bindings),
    element("h2", "", "Store ", element("small", "", `${figure(stored.length)}, newest first`)),
    rows.length + hidden === 0 ? element("p", "hint", "Empty.") : element("ul", "constraints", ...rows),
    hidden > 0 && element("p", "hint", `${figure(hidden)} more${fits ? "" : ", which the filter can find"}.`),
  ]);
  part("store").querySelector(".change")?.scrollIntoView({ block: "nearest" });
}
