// Draws a scene.

import { button, element, figure, fill, part, reveal } from "./dom.js";
import { legend, lookOf, rankOf, spelt } from "./scene.js";

const MAX_ROWS = 40;
const MAX_ITEMS = 60;
const MAX_LINES = 8;

/**
 * The groups, rows and lists of lines that the user has opened beyond those limits, each with its own limit.
 * @type {Map<string, number>}
 */
const opened = new Map();

/** How many more rows, items or lines one click shows. */
const OPENED_AT_ONCE = 500;

/**
 * What is needed to draw one step.
 * @typedef {object} Canvas
 * @property {number} now
 * @property {Map<string, HTMLElement>} anchors  The items that have been drawn.
 * @property {(group: string, row: import("./scene.js").Row) => boolean} hasChanged
 * @property {() => void} refresh
 */

/**
 * A button that shows more of something, if some of it is hidden.
 * @param {string} key
 * @param {number} shown
 * @param {number} hidden
 * @param {string} word
 * @param {Canvas} canvas
 */
function openButton(key, shown, hidden, word, canvas) {
  const open = () => {
    opened.set(key, shown + OPENED_AT_ONCE);
    canvas.refresh();
  };
  return hidden > 0 && button("link more", open, `${figure(hidden)} ${word}`);
}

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
 * @param {Canvas} canvas
 */
function rowOf(group, row, canvas) {
  const key = `items\n${group}\n${row.key}`;
  const items = [...row.items].sort(([a], [b]) => rankOf(group, row.key, a) - rankOf(group, row.key, b));
  const chips = items.slice(-(opened.get(key) ?? MAX_ITEMS)).map(([text, { look, meaning }]) => {
    const chip = element("span", `item ${look}`, text);
    chip.title = meaning === "" ? text : `${meaning}: ${text}`;
    canvas.anchors.set(`${row.key}\n${text}`, chip);
    return chip;
  });
  const contents = element(
    "div",
    "contents",
    openButton(key, chips.length, items.length - chips.length, "earlier", canvas),
    ...chips,
    ...(row.ranges.length > 0 ? rangeOf(row, canvas.now) : []),
    row.tag !== "" && element("span", "tag", row.tag),
  );
  return element(
    "div",
    "row",
    element("code", canvas.hasChanged(group, row) ? "label changed" : "label", spelt([row.key])),
    contents,
  );
}

/**
 * @param {string} title
 * @param {import("./scene.js").Group} group
 * @param {Canvas} canvas
 */
function groupOf(title, { rows, lines }, canvas) {
  const [rowsKey, linesKey] = [`rows\n${title}`, `lines\n${title}`];
  // A variable that has no name comes last.
  const ranked = [...rows.values()].map((row) => {
    return { row, rank: rankOf(title, row.key) + (spelt([row.key]).startsWith("_") ? 2 ** 32 : 0) };
  });
  // The first few rows that the step has changed are shown even beyond the limit.
  const room = opened.get(rowsKey) ?? MAX_ROWS;
  const beyond = ranked.sort((a, b) => a.rank - b.rank).slice(room);
  const changed = beyond.filter(({ row }) => canvas.hasChanged(title, row)).slice(0, MAX_LINES);
  const first = [...ranked.slice(0, room), ...changed];
  const latest = lines.slice(-(opened.get(linesKey) ?? MAX_LINES)).map(({ text, step, isReplay }) => {
    return element("li", step === canvas.now ? "fresh" : "", text, isReplay && element("span", "replayed", "replayed"));
  });
  const list = element("ol", "", ...latest);
  list.start = lines.length - latest.length + 1;
  const isWide = first.some(({ row }) => row.ranges.length > 0 || [...row.items.keys()].join("    ").length > NARROW);
  return element(
    "div",
    isWide ? "group wide" : "group",
    element("h3", "", title),
    element("div", "rows", ...first.map(({ row }) => rowOf(title, row, canvas))),
    openButton(rowsKey, room, rows.size - first.length, "more", canvas),
    openButton(linesKey, latest.length, lines.length - latest.length, "earlier", canvas),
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
 * @param {import("./scene.js").Scene} before  The scene of the step before.
 * @param {number} now
 * @param {() => void} refresh
 */
export function showPicture(scene, before, now, refresh) {
  /** @type {Map<string, HTMLElement>} */
  const anchors = new Map();
  /** @type {Canvas["hasChanged"]} */
  const hasChanged = (group, row) => {
    const old = before.groups.get(group)?.rows.get(row.key);
    return !old || lookOf(old) !== lookOf(row);
  };
  const groups = [...scene.groups].sort(([a], [b]) => rankOf(a) - rankOf(b));
  const arrows = drawing("svg", { "aria-hidden": "true" });
  const drawn = groups.map(([title, group]) => groupOf(title, group, { now, anchors, hasChanged, refresh }));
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

/** Scrolls the picture to what the step has changed. */
export function revealChange() {
  reveal(part("scene").querySelector(".changed, li.fresh"), part("canvas"));
}

export function makeLegend() {
  fill(
    part("legend"),
    [...legend].map(([meaning, look]) => element("span", `item ${look}`, meaning)),
  );
}
