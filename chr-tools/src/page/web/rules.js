// The table of rules, with how often each fired.

import { button, element, figure, fill, part, reveal } from "./dom.js";
import { firingsOf, nearest, run } from "./run.js";

/**
 * @param {number[]} rules
 * @param {() => number} current
 * @param {import("./state.js").Controls} controls
 */
function table(rules, current, controls) {
  const most = rules.reduce((most, rule) => Math.max(most, run.rules[rule].firings), 1);
  const rows = rules.map((position) => {
    const [rule, firings] = [run.rules[position], firingsOf[position]];
    /**
     * @param {number} direction
     * @param {string} sign
     * @param {string} word
     */
    const jump = (direction, sign, word) => {
      const wrapped = firings.at(direction > 0 ? 0 : -1);
      const made = button("", () => controls.go(nearest(firings, current(), direction) ?? wrapped), sign);
      made.title = `${word} firing of ${rule.name}`;
      made.setAttribute("aria-label", made.title);
      made.disabled = firings.length === 0;
      return made;
    };
    const name = button("term", () => controls.filter(rule.name), rule.name);
    name.title = `${rule.place}\n${rule.pieces.join("")}`;
    const bar = element("div", "bar");
    bar.style.width = `${(100 * rule.firings) / most}%`;
    const row = element(
      "tr",
      rule.firings === 0 ? "never" : "",
      element("th", "", name),
      element("td", "count", figure(rule.firings)),
      element("td", "share", rule.firings === 0 ? "never fired" : bar),
      element("td", "buttons", jump(-1, "‹", "Previous"), jump(1, "›", "Next")),
    );
    row.dataset.rule = `${position}`;
    return row;
  });
  return element("table", "", element("tbody", "", ...rows));
}

/** @param {number[]} rules */
function tally(rules) {
  const never = rules.filter((rule) => run.rules[rule].firings === 0).length;
  return element("small", "", `${figure(rules.length)}${never > 0 ? `, of which ${figure(never)} never fired` : ""}`);
}

/**
 * @param {() => number} current
 * @param {import("./state.js").Controls} controls
 */
export function makeRules(current, controls) {
  const own = [...run.rules.keys()].filter((rule) => !run.rules[rule].isLibrary);
  const others = [...run.rules.keys()].filter((rule) => run.rules[rule].isLibrary);
  others.sort((a, b) => run.rules[b].firings - run.rules[a].firings);
  const summary = element("summary", "", element("h2", "", "Rules of libraries ", tally(others)));
  fill(part("rules"), [
    own.length > 0 && element("h2", "", "Rules ", tally(own)),
    own.length > 0 && table(own, current, controls),
    others.length > 0 && element("details", "", summary, table(others, current, controls)),
  ]);
}

/** @param {number} rule */
export function markRule(rule) {
  part("rules").querySelector("[aria-current]")?.removeAttribute("aria-current");
  const row = part("rules").querySelector(`[data-rule="${rule}"]`);
  row?.setAttribute("aria-current", "true");
  if (row && !row.closest("details:not([open])")) reveal(row, part("rules"));
}
