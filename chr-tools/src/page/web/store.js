// The store after a step, with what the step did to it, and the values of the query's variables.

import { button, element, figure, fill, part, reveal } from "./dom.js";
import { isInternalEntry, pendingAt, postPlace, postText } from "./posts.js";
import { run, steps } from "./run.js";
import { stateAt } from "./state.js";

/** How many constraints are listed at first, and how many more each click adds. */
const STRIDE = 200;

let room = STRIDE;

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
    const isAdded = step.kind === "add" || (step.kind === "gain" && entry === step.entries[0]);
    changes.set(entry, [isAdded ? "added" : step.kind === "wake" ? "woken" : fired, state.texts[entry]]);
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
 * A button that lists more, if there are more.
 * @param {number} hidden
 * @param {import("./state.js").Controls} controls
 */
function moreButton(hidden, controls) {
  const lengthen = () => {
    room += STRIDE;
    controls.refresh();
  };
  return hidden > 0 && button("link more", lengthen, `${figure(hidden)} more`);
}

/**
 * The constraints that a solver is still working on, as the user posted them.
 * @param {State} state
 * @param {((text: string) => boolean) | undefined} fits
 * @param {import("./state.js").Controls} controls
 */
function pendingList(state, fits, controls) {
  const [pending, step] = [pendingAt(state), steps[state.index]];
  const wanted = pending.filter((post) => !fits || fits(postText(post)) || fits(run.texts[steps[post].text]));
  const listed = wanted.filter((post, position) => position < room || post === step.post);
  const rows = listed.map((post) => {
    const change = post === state.index ? "added" : post === step.post ? "matched" : undefined;
    return element(
      "li",
      change ?? "",
      element("span", "sign", change && CHANGES[change]),
      button("term", () => controls.go(post), postText(post)),
      element("span", "place", postPlace(post).replace(/^.*[/\\]/, "")),
    );
  });
  const heading = element("h2", "", "Pending ", element("small", "", `${figure(pending.length)}, newest first`));
  const list = [heading, element("ul", "pending", ...rows), moreButton(wanted.length - listed.length, controls)];
  return pending.length > 0 ? list : [];
}

/**
 * @param {State} state
 * @param {((text: string) => boolean) | undefined} fits  Leaves out the constraints that do not.
 * @param {import("./state.js").Controls} controls
 */
export function showStore(state, fits, controls) {
  const changes = changesAt(state);
  const isShown = controls.showsInternals() ? () => true : (/** @type {number} */ entry) => !isInternalEntry(entry);
  const stored = [];
  for (let entry = run.entries.length - 1; entry >= 0; entry--) {
    if (isStored(state, entry) && isShown(entry)) stored.push(entry);
  }
  const others = stored.filter((entry) => !changes.has(entry) && (!fits || fits(run.texts[state.texts[entry]])));
  // Past the limit, what the step did comes before what is merely newest.
  const touched = [...changes.keys()].filter(isShown).reverse();
  const isLong = touched.length + others.length > room;
  const listed = [...touched, ...others].slice(0, room);
  if (!isLong) listed.sort((a, b) => b - a);
  const rows = listed.map((entry) => {
    const [change, text] = changes.get(entry) ?? [undefined, state.texts[entry]];
    return element(
      "li",
      change ?? "",
      element("span", "sign", change && CHANGES[change]),
      button(
        "term",
        () => controls.explain(entry, change === "undone" ? state.index - 1 : state.index),
        run.texts[text],
      ),
      change && element("span", "change", change),
    );
  });
  const [bindings, pending] = [bindingsAt(state), pendingList(state, fits, controls)];
  const hasStore = stored.length + rows.length > 0 || pending.length === 0;
  fill(part("store"), [
    bindings.length > 0 && element("h2", "", "Bindings"),
    bindings.length > 0 && element("ul", "bindings", ...bindings),
    hasStore && element("h2", "", "Store ", element("small", "", `${figure(stored.length)}, newest first`)),
    hasStore &&
      (stored.length + rows.length === 0 ? element("p", "hint", "Empty.") : element("ul", "constraints", ...rows)),
    moreButton(touched.length + others.length - listed.length, controls),
    ...pending,
  ]);
  reveal(part("store").querySelector(".change, .pending .matched"), part("store"));
}
