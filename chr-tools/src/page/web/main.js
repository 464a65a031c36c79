// Holds the current step and the filter, and connects the controls to the parts that show them.

import { showDerivation } from "./derivation.js";
import { figure, part } from "./dom.js";
import { showMoment } from "./moment.js";
import { makeLegend, showPicture } from "./picture.js";
import { makeRules, markRule } from "./rules.js";
import { firingsOf, nearest, run, steps } from "./run.js";
import { changingSteps, hasPicture, sceneAt } from "./scene.js";
import { stateAt } from "./state.js";
import { StepList, stepsThatFit } from "./steps.js";
import { showStore } from "./store.js";

const PAGE_STRIDE = 20;

const slider = /** @type {HTMLInputElement} */ (part("slider"));
const search = /** @type {HTMLInputElement} */ (part("search"));
const allFirings = [...steps.keys()].filter((index) => steps[index].kind === "fire");
const pictureChanges = hasPicture ? changingSteps() : [];

let currentStep = 0;

/** @type {((text: string) => boolean) | undefined} */
let storeFilter;

/** @type {import("./state.js").Controls} */
const page = {
  go(index) {
    if (index === undefined || !(index in steps)) return;
    currentStep = index;
    const state = stateAt(index);
    slider.value = `${index + 1}`;
    part("position").textContent = `${figure(index + 1)} of ${figure(steps.length)}`;
    stepList.show(index);
    showMoment(index, page);
    showStore(state, storeFilter, page);
    markRule(ruleAt(index));
    if (hasPicture) showPicture(sceneAt(state), index);
  },

  explain(entry) {
    // A constraint that backtracking has undone is known only before the undo.
    const texts = [currentStep, currentStep - 1].map((index) => stateAt(index).texts[entry]);
    showDerivation([entry, texts.find((text) => text >= 0) ?? -1], page);
  },

  filter(text) {
    search.value = text;
    /** @param {string} it */
    const plain = (it) => it.toLowerCase().replaceAll(" ", "");
    const wanted = plain(text);
    // A rule's whole name means that rule, and not the rules whose names contain it.
    const isRule = run.rules.some((rule) => plain(rule.name) === wanted);
    /** @param {string} it */
    const fits = (it) =>
      isRule ? plain(it) === wanted || plain(it).startsWith(`${wanted}(`) : plain(it).includes(wanted);
    stepList.listed = wanted === "" ? [...steps.keys()] : stepsThatFit(fits);
    storeFilter = wanted !== "" && !isRule && run.texts.some(fits) ? fits : undefined;
    part("matches").textContent = wanted === "" ? "" : `${figure(stepList.listed.length)} match`;
    page.go(currentStep);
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
  f: (direction) => page.go(nearest(allFirings, currentStep, direction)),
  n: (direction) => page.go(nearest(firingsOf[ruleAt(currentStep)] ?? allFirings, currentStep, direction)),
  p: (direction) => page.go(nearest(pictureChanges, currentStep, direction)),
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
slider.addEventListener("input", () => page.go(slider.valueAsNumber - 1));
search.addEventListener("input", () => page.filter(search.value));
for (const [id, key, direction] of BUTTONS) part(id).addEventListener("click", () => KEYS[key](direction));
document.addEventListener("keydown", onKey);
window.addEventListener("resize", () => page.go(currentStep));
makeRules(() => currentStep, page);
makeLegend();
showDerivation(undefined, page);
page.go(0);
