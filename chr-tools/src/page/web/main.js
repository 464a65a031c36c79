// Holds the current step and the filter, and connects the controls to the parts that show them.

import { addressedStep, showAddress } from "./address.js";
import { showDerivation } from "./derivation.js";
import { figure, part } from "./dom.js";
import { showMoment } from "./moment.js";
import { makeLegend, revealChange, showPicture } from "./picture.js";
import { isInternal, postText } from "./posts.js";
import { makeRules, markRule } from "./rules.js";
import { firingsOf, nearest, run, steps } from "./run.js";
import { hasPicture, nearestChange, sceneAt } from "./scene.js";
import { stateAt } from "./state.js";
import { StepList, stepFilter } from "./steps.js";
import { showStore } from "./store.js";

const PAGE_STRIDE = 20;

const slider = /** @type {HTMLInputElement} */ (part("slider"));
const search = /** @type {HTMLInputElement} */ (part("search"));
const internals = /** @type {HTMLInputElement} */ (part("internals"));

let currentStep = 0;

/** @type {((text: string) => boolean) | undefined} */
let storeFilter;

/** @param {number} index */
const isShown = (index) => internals.checked || !isInternal(index);

/** @type {import("./state.js").Controls} */
const page = {
  go(index) {
    if (index === undefined || !(index in steps)) return;
    currentStep = index;
    if (!isShown(index)) {
      internals.checked = true;
      page.filter(search.value);
    }
    page.refresh();
    revealChange();
    showAddress(index);
  },

  refresh() {
    const [index, state] = [currentStep, stateAt(currentStep)];
    slider.value = `${index + 1}`;
    part("position").textContent = `${figure(index + 1)} of ${figure(steps.length)}`;
    stepList.show(index);
    showMoment(index, page);
    showStore(state, storeFilter, page);
    if (hasPicture) showPicture(sceneAt(state), sceneAt(stateAt(index - 1)), index, page.refresh);
    markRule(ruleAt(index));
  },

  showsInternals: () => internals.checked,

  explain: (entry, at) => showDerivation([entry, at], page),

  filter(text) {
    search.value = text;
    /** @param {string} it */
    const plain = (it) => it.toLowerCase().replaceAll(" ", "");
    const wanted = plain(text);
    // A rule's whole name means that rule, and not the rules whose names contain it.
    const isRule = run.rules.some((rule) => plain(rule.name) === wanted && (internals.checked || !rule.isInternal));
    /** @param {string} it */
    const fits = (it) =>
      isRule ? plain(it) === wanted || plain(it).startsWith(`${wanted}(`) : plain(it).includes(wanted);
    const isWanted = wanted === "" ? () => true : stepFilter(wanted, fits);
    stepList.listed = [...steps.keys()].filter((index) => isShown(index) && isWanted(index));
    /** @param {import("./run.js").Step} step @param {number} index */
    const isFound = ({ kind }, index) =>
      (["add", "gain"].includes(kind) && isWanted(index)) || (kind === "post" && fits(postText(index)));
    storeFilter = wanted !== "" && !isRule && steps.some(isFound) ? fits : undefined;
    part("matches").textContent = wanted === "" ? "" : `${figure(stepList.listed.length)} match`;
    if (steps.length > 0) page.refresh();
  },
};

const stepList = new StepList(page);

/**
 * The rule that fires at a step, or whose body it is in.
 * @param {number} index
 */
function ruleAt(index) {
  const step = steps[index];
  return step.kind === "fire" || step.cause < 0 ? step.rule : steps[step.cause].rule;
}

/**
 * Moves among the steps that the filter lets through.
 * @param {number} count
 */
function move(count) {
  const { listed } = stepList;
  const next = nearest(listed, currentStep, count);
  if (next === undefined) return;
  page.go(listed[Math.min(Math.max(listed.indexOf(next) + count - Math.sign(count), 0), listed.length - 1)]);
}

/**
 * Goes to the nearest step of some kinds.
 * @param {number} direction
 * @param {import("./run.js").Kind[]} kinds
 */
function goToKind(direction, ...kinds) {
  const among = [...steps.keys()].filter((index) => kinds.includes(steps[index].kind) && isShown(index));
  page.go(nearest(among, currentStep, direction));
}

/**
 * Goes to a step, or if that is hidden, to the nearest in a direction that is not.
 * @param {number} index
 * @param {number} direction
 */
function goNear(index, direction) {
  const shown = [...steps.keys()].filter(isShown);
  page.go(nearest(shown, index - direction, direction) ?? nearest(shown, index, -direction));
}

/** @type {Record<string, (direction: number) => void>} */
const KEYS = {
  arrowright: () => move(1),
  arrowdown: () => move(1),
  arrowleft: () => move(-1),
  arrowup: () => move(-1),
  pagedown: () => move(PAGE_STRIDE),
  pageup: () => move(-PAGE_STRIDE),
  home: () => page.go(stepList.listed[0]),
  end: () => page.go(stepList.listed.at(-1)),
  f: (direction) => goToKind(direction, "fire"),
  n(direction) {
    const firings = firingsOf[ruleAt(currentStep)]?.filter(isShown);
    if (firings?.length) page.go(nearest(firings, currentStep, direction));
    else goToKind(direction, "fire");
  },
  x: (direction) => goToKind(direction, "fail", "false", "stopped"),
  b: (direction) => goToKind(direction, "undo"),
  a: (direction) => goToKind(direction, "answer"),
  c: (direction) => goToKind(direction, "choice"),
  p: (direction) => page.go(nearestChange(currentStep, direction)),
  "/": () => search.select(),
  escape: () => page.filter(""),
};

/** @type {[id: string, key: string, direction: number][]} */
const BUTTONS = [
  ["first", "home", 1],
  ["back", "arrowleft", 1],
  ["forward", "arrowright", 1],
  ["last", "end", 1],
  ["picture-back", "p", -1],
  ["picture-forward", "p", 1],
];

/** @param {KeyboardEvent} event */
function onKey(event) {
  const key = event.key.toLowerCase();
  if (event.ctrlKey || event.metaKey || event.altKey || steps.length === 0) return;
  if (event.target === search) {
    if (key === "enter") page.go(nearest(stepList.listed, currentStep, 1) ?? stepList.listed[0]);
    if (key === "enter" || key === "escape") search.blur();
    if (key !== "escape") return;
  }
  if (!Object.hasOwn(KEYS, key)) return;
  event.preventDefault();
  KEYS[key](event.shiftKey ? -1 : 1);
}

document.title = `${run.title} · chr`;
part("title").textContent = run.title;
part("limit").hidden = !run.isCut;
part("limit").textContent =
  `The run went past the page's limit, so these are its first ${figure(steps.length)} steps. ` +
  "The table of rules counts the whole run.";
part("moment").textContent = "Nothing ran.";
part("picture").hidden = !hasPicture;
slider.max = `${steps.length}`;
slider.addEventListener("input", () => goNear(slider.valueAsNumber - 1, slider.valueAsNumber > currentStep ? 1 : -1));
internals.addEventListener("change", () => {
  if (!isShown(currentStep)) goNear(currentStep, -1);
  page.filter(search.value);
});
part("internals-label").hidden = !steps.some((_, index) => isInternal(index));
search.addEventListener("input", () => page.filter(search.value));
for (const [id, key, direction] of BUTTONS) part(id).addEventListener("click", () => KEYS[key](direction));
document.addEventListener("keydown", onKey);
window.addEventListener("resize", () => page.go(currentStep));
window.addEventListener("hashchange", () => page.go(addressedStep()));
makeRules(() => currentStep, page);
makeLegend();
showDerivation(undefined, page);
page.filter("");
page.go(Math.max(Math.min(addressedStep() ?? 0, steps.length - 1), 0));
