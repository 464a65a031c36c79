// Draws a scene.

import { element, figure, fill, part } from "./dom.js";
import { legend, rankOf, spelt } from "./scene.js";

const MAX_ROWS = 40;
const MAX_ITEMS = 60;
const MAX_LINES = 8;

/** About how many characters fit in a group of half the width. */
const NARROW = 24;

/** A range of up to this many integers shows each of them. */
const MAX_CELLS = 24;

/** @typedef {import("./run.js").Pair} Interval */

/** @param {string} bound */
function boundOf(bound) {
  return bound === "inf" ? -Infinity : bound === "sup" ? Infinity : Number(bound);
}

/**
 * Draws a row's remaining values, within the widest range that the row has had.
 * @param {import("./scene.js").Row} row
 * @param {number} now
 */
function rangeOf(row, now) {
  const { intervals, step } = row.ranges[row.ranges.length - 1];
  const ranges = [...row.former, ...row.ranges].sort((a, b) => a.step - b.step);
  const earlier = (step === now && ranges.findLast((range) => range.step < now)?.intervals) || intervals;
  const text = intervals.map(([low, high]) => (low === high ? low : `${low}..${high}`)).join(", ");
  const extents = ranges.map((range) =>
    [range.intervals[0]?.[0], range.intervals.at(-1)?.[1]].map((it) => boundOf(it ?? "none")),
  );
  const bounds = extents.filter((extent) => extent.every(Number.isFinite)).flat();
  const least = bounds.reduce((a, b) => Math.min(a, b), Infinity);
  const most = bounds.reduce((a, b) => Math.max(a, b), -Infinity);
  const size = most - least + 1;
  /**
   * @param {Interval[]} set
   * @param {number} value
   */
  const holds = (set, value) => set.some(([low, high]) => boundOf(low) <= value && value <= boundOf(high));
  if (size > 0 && size <= MAX_CELLS && Number.isSafeInteger(least) && Number.isSafeInteger(most)) {
    const isSettled = intervals.length === 1 && intervals[0][0] === intervals[0][1];
    return Array.from({ length: size }, (_, offset) => {
      const [is, was] = [intervals, earlier].map((set) => holds(set, least + offset));
      const look = is ? (isSettled ? "solid" : "plain") : "struck";
      return element("span", `item cell ${look}${is === was ? "" : " fresh"}`, `${least + offset}`);
    });
  }
  /**
   * @param {Interval[]} set
   * @param {string} look
   */
  const stretches = (set, look) =>
    set.slice(0, MAX_ITEMS).map(([low, high]) => {
      const [from, to] = [Math.max(boundOf(low), least), Math.min(boundOf(high), most)];
      const stretch = element("span", look);
      stretch.style.left = `${(100 * (from - least)) / size}%`;
      stretch.style.width = `${(100 * (to - from + 1)) / size}%`;
      return stretch;
    });
  const track = size > 0 && element("span", "track", ...stretches(earlier, "lost"), ...stretches(intervals, "left"));
  return [track, element("code", earlier === intervals ? "" : "fresh", text)];
}

/**
 * @param {string} group
 * @param {import("./scene.js").Row} row
 * @param {number} now
 * @param {Map<string, HTMLElement>} anchors  Gains its items.
 */
function rowOf(group, row, now, anchors) {
  const items = [...row.items].sort(([a], [b]) => rankOf(group, row.key, a) - rankOf(group, row.key, b));
  const chips = items.slice(-MAX_ITEMS).map(([text, { look, meaning }]) => {
    const chip = element("span", `item ${look}`, text);
    chip.title = meaning === "" ? text : `${meaning}: ${text}`;
    anchors.set(`${row.key}\n${text}`, chip);
    return chip;
  });
  const contents = element(
    "div",
    "contents",
    items.length > chips.length && element("span", "hint", `${figure(items.length - chips.length)} earlier`),
    ...chips,
    ...(row.ranges.length > 0 ? rangeOf(row, now) : []),
    row.tag !== "" && element("span", "tag", row.tag),
  );
  return element("div", "row", element("code", "label", spelt([row.key])), contents);
}

/**
 * @param {string} title
 * @param {import("./scene.js").Group} group
 * @param {number} now
 * @param {Map<string, HTMLElement>} anchors
 */
function groupOf(title, { rows, lines }, now, anchors) {
  // A variable that has no name comes last.
  const ranked = [...rows.values()].map((row) => {
    return { row, rank: rankOf(title, row.key) + (spelt([row.key]).startsWith("_") ? 2 ** 32 : 0) };
  });
  const first = ranked.sort((a, b) => a.rank - b.rank).slice(0, MAX_ROWS);
  const latest = lines.slice(-MAX_LINES).map(({ text, step }) => element("li", step === now ? "fresh" : "", text));
  const list = element("ol", "", ...latest);
  list.start = lines.length - latest.length + 1;
  const isWide = first.some(({ row }) => row.ranges.length > 0 || [...row.items.keys()].join("    ").length > NARROW);
  return element(
    "div",
    isWide ? "group wide" : "group",
    element("h3", "", title),
    element("div", "rows", ...first.map(({ row }) => rowOf(title, row, now, anchors))),
    rows.size > MAX_ROWS && element("p", "hint", `${figure(rows.size - MAX_ROWS)} more.`),
    lines.length > 0 && list,
  );
}

/**
 * @param {string} tag
 * @param {Record<string, string>} attributes
 */
function drawing(tag, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

/**
 * An arrow bends to its right, so that two arrows which join the same items stay apart.
 * @param {DOMRect} from
 * @param {DOMRect} to
 * @param {DOMRect} frame
 */
function arrowBetween(from, to, frame) {
  const side = Math.sign(to.top - from.top);
  /**
   * @param {DOMRect} box
   * @param {number} edge
   */
  const point = (box, edge) => [
    box.left + box.width / 2 - 5 * side - frame.left,
    (edge > 0 ? box.bottom : box.top) - frame.top,
  ];
  const [[x1, y1], [x2, y2]] = [point(from, side), point(to, -side)];
  const bend = Math.abs(y2 - y1) / 2;
  const [cx, cy] = side === 0 ? [(x1 + x2) / 2, y1 - 24] : [(x1 + x2) / 2 - side * bend, (y1 + y2) / 2];
  const angle = Math.atan2(y2 - cy, x2 - cx);
  const barbs = [0.45, -0.45].map(
    (turn) => `M${x2},${y2}l${-8 * Math.cos(angle + turn)},${-8 * Math.sin(angle + turn)}`,
  );
  return drawing("path", { class: "arrow", d: `M${x1},${y1}Q${cx},${cy} ${x2},${y2}${barbs.join("")}` });
}

/**
 * @param {import("./scene.js").Scene} scene
 * @param {number} now
 */
export function showPicture(scene, now) {
  /** @type {Map<string, HTMLElement>} */
  const anchors = new Map();
  const groups = [...scene.groups].sort(([a], [b]) => rankOf(a) - rankOf(b));
  const arrows = drawing("svg", { "aria-hidden": "true" });
  const drawn = groups.map(([title, group]) => groupOf(title, group, now, anchors));
  fill(part("scene"), [...drawn, drawn.length === 0 && element("p", "hint", "Nothing yet."), arrows]);
  const frame = part("scene").getBoundingClientRect();
  const paths = scene.arrows.flatMap((ends) => {
    const [from, to] = ends.map((end) => anchors.get(end.join("\n"))?.getBoundingClientRect());
    if (!from || !to) return [];
    const path = arrowBetween(from, to, frame);
    path.setAttribute("aria-label", ends.map(([row, item]) => `${spelt([row])} ${item}`).join(" → "));
    return [path];
  });
  fill(arrows, paths);
}

export function makeLegend() {
  fill(
    part("legend"),
    [...legend].map(([meaning, look]) => element("span", `item ${look}`, meaning)),
  );
}
