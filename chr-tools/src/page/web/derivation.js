// A constraint's derivation: the firing that added it, and in turn the firings that added that rule's heads.

import { element, fill, part } from "./dom.js";
import { stepLink } from "./moment.js";
import { addedBy, entryTexts, run, steps } from "./run.js";

/** The levels shown at first. The rest unfold on request, since a derivation can be as long as the run. */
const OPEN_LEVELS = 3;

/**
 * @param {number} entry
 * @param {number} text
 * @param {number} level
 * @param {import("./state.js").Controls} controls
 * @returns {HTMLElement}
 */
function branch(entry, text, level, controls) {
  const added = addedBy[entry];
  const cause = added < 0 ? -1 : steps[added].cause;
  const constraint = element("code", "", run.texts[text]);
  if (cause < 0) {
    const origin = added < 0 ? ["from before the page"] : ["from the query, ", stepLink(added, controls)];
    return element("li", "leaf", constraint, element("span", "origin", ...origin));
  }
  const rule = element("b", "", run.rules[steps[cause].rule].name);
  const origin = element("span", "origin", "by ", rule, ", ", stepLink(cause, controls));
  const details = element("details", "", element("summary", "", constraint, origin));
  const unfold = () => {
    if (details.children.length > 1) return;
    const heads = steps[cause].entries.map((head, at) => branch(head, entryTexts[cause][at], level + 1, controls));
    details.append(element("ul", "", ...heads));
  };
  details.addEventListener("toggle", unfold);
  if (level < OPEN_LEVELS) {
    details.open = true;
    unfold();
  }
  return element("li", "", details);
}

/**
 * @param {[entry: number, text: number] | undefined} chosen
 * @param {import("./state.js").Controls} controls
 */
export function showDerivation(chosen, controls) {
  fill(part("derivation"), [
    element("h2", "", "Derivation"),
    chosen
      ? element("ul", "", branch(...chosen, 0, controls))
      : element("p", "hint", "Click a constraint to see why it came."),
  ]);
}
