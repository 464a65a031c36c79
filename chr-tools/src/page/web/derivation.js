// A constraint's derivation: the firing that added it, and in turn the firings that added that rule's heads.

import { element, fill, part } from "./dom.js";
import { stepLink } from "./moment.js";
import { postPlace, postText } from "./posts.js";
import { addedBy, run, standsAt, steps, versionsOf } from "./run.js";

/** @typedef {import("./state.js").Controls} Controls */

/** The levels shown at first. The rest unfold on request, since a derivation can be as long as the run. */
const OPEN_LEVELS = 3;

/** The most bindings that are listed for one constraint. */
const MAX_BINDINGS = 5;

/**
 * Who took a step: the posted constraint or the choice that it serves, the rule whose body ran, or the query.
 * @param {number} index
 * @param {Controls} controls
 */
function author(index, controls) {
  const { post, cause, kind } = steps[index];
  const words = post >= 0 ? postText(post) : cause >= 0 ? run.rules[steps[cause].rule].name : undefined;
  const by =
    words === undefined ? [kind === "late" ? "by " : "outside any rule, "] : ["by ", element("b", "", words), ", "];
  return element("span", "origin", ...by, stepLink(index, controls));
}

/**
 * @param {string} word
 * @param {number} index  A step that binds or narrows.
 * @param {Controls} controls
 */
function bindingLine(word, index, controls) {
  const text = element("code", "", run.texts[steps[index].text] ?? "a binding");
  return element("p", "binding", element("span", "hint", `${word} `), text, author(index, controls));
}

/**
 * Where a constraint came from, if no rule's body added it or if it is a propagator's.
 * @param {number} added
 * @param {Controls} controls
 * @returns {import("./dom.js").Child[]}
 */
function source(added, controls) {
  if (added < 0) return ["from before the page"];
  const { post, trigger, isRevision } = steps[added];
  if (post >= 0) {
    const posted = [element("b", "", postText(post)), `, in ${postPlace(post)}, `, stepLink(post, controls)];
    return [isRevision ? "a propagator of " : "for ", ...posted];
  }
  const isInQuery = steps.some((step, index) => step.kind === "query" && index < added);
  const caller = isInQuery ? "from a predicate that the query called, " : "from before any query, ";
  return [isRevision ? "a propagator, " : trigger >= 0 ? "from the query, " : caller, stepLink(added, controls)];
}

/**
 * @param {number} entry
 * @param {number} at  The step at which the constraint is looked at.
 * @param {number} level
 * @param {Controls} controls
 * @returns {HTMLElement}
 */
function branch(entry, at, level, controls) {
  const added = addedBy[entry];
  const versions = versionsOf[entry].filter(([index]) => standsAt(index, at));
  const [first, last] = [versions[0], versions.at(-1)].map((version) => run.texts[version?.[1] ?? -1] ?? "");
  const { cause = -1, trigger = -1, isRevision = false } = steps[added] ?? {};
  const bindings = versions.slice(1).filter(([index]) => steps[index].entries.length === 0);
  const history = [
    first !== last && element("p", "binding", element("span", "hint", "as "), element("code", "", first)),
    isRevision && trigger >= 0 && bindingLine("called after", trigger, controls),
    bindings.length > MAX_BINDINGS && element("p", "binding hint", `then ${bindings.length - MAX_BINDINGS} bindings`),
    ...bindings.slice(-MAX_BINDINGS).map(([index]) => bindingLine("then", index, controls)),
  ];
  const constraint = element("code", "", last);
  const isFact = steps[added]?.kind === "gain";
  if (!isFact && (cause < 0 || isRevision)) {
    return element("li", "leaf", constraint, element("span", "origin", ...source(added, controls)), ...history);
  }
  // The step that gains the fact of a view also holds its clause and its premises.
  const reason = isFact ? added : cause;
  const premises = steps[reason].entries.slice(isFact ? 1 : 0);
  const rule = element("b", "", isFact ? run.texts[steps[reason].text] : run.rules[steps[reason].rule].name);
  const origin = element("span", "origin", "by ", rule, ", ", stepLink(reason, controls));
  const details = element("details", "", element("summary", "", constraint, origin), ...history);
  const unfold = () => {
    if (details.querySelector("ul")) return;
    details.append(element("ul", "", ...premises.map((head) => branch(head, reason, level + 1, controls))));
  };
  details.addEventListener("toggle", unfold);
  if (level < OPEN_LEVELS) {
    details.open = true;
    unfold();
  }
  return element("li", "", details);
}

/**
 * @param {[entry: number, at: number] | undefined} chosen
 * @param {Controls} controls
 */
export function showDerivation(chosen, controls) {
  fill(part("derivation"), [
    element("h2", "", "Derivation"),
    chosen
      ? element("ul", "", branch(...chosen, 0, controls))
      : element("p", "hint", "Click a constraint to see why it came."),
  ]);
}
