// Making elements. Text only ever becomes a text node, so nothing that a program holds is read as markup.

/** @typedef {Node | string | false | undefined} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {Child[]} children
 */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  fill(made, children);
  return made;
}

/**
 * @param {Element} parent
 * @param {Child[]} children
 */
export function fill(parent, children) {
  parent.replaceChildren(...children.filter((child) => child !== false && child !== undefined));
}

/**
 * @param {string} className
 * @param {() => void} action
 * @param {Child[]} children
 */
export function button(className, action, ...children) {
  const made = element("button", className, ...children);
  made.type = "button";
  made.addEventListener("click", action);
  return made;
}

/** @param {string} id */
export function part(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @param {number} count */
export function figure(count) {
  return count.toLocaleString("en-US");
}

/**
 * Scrolls a box, and nothing around it, just far enough that an element in it is in sight.
 * @param {Element | null} inner
 * @param {Element} box
 */
export function reveal(inner, box) {
  if (!inner) return;
  const [wanted, frame, margin] = [inner.getBoundingClientRect(), box.getBoundingClientRect(), 8];
  const below = Math.max(wanted.bottom + margin - frame.bottom, 0);
  box.scrollTop += Math.min(below, wanted.top - margin - frame.top);
}
