// @ts-check
// Views build their elements anew at each change; patch carries the differences into
// the page, so that focus, scrolling and a click that is under way survive.

/** @typedef {Node | string | false | null | undefined} Child */

const handlers = /** @type {const} */ (["onclick", "oninput", "onchange", "onkeydown"]);

/**
 * Makes an element. Strings become text, never markup.
 * @param {string} selector a tag, then any classes: "p.facts"
 * @param {Record<string, any>} [attributes] one that is false or absent is left out; a function is a handler
 * @param {...(Child | Child[])} children
 */
export function el(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ").trim();
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") Object.assign(element, { [name]: value });
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  for (const child of children.flat()) if (child) element.append(child);
  return element;
}

/**
 * Makes the children of target equal to children.
 * @param {Element} target
 * @param {Child[]} children
 */
export function patch(target, children) {
  const wanted = children.flatMap((c) => (!c ? [] : typeof c === "string" ? new Text(c) : c));
  const present = [...target.childNodes];
  wanted.forEach((next, i) => (i < present.length ? patchNode(present[i], next) : target.append(next)));
  for (const surplus of present.slice(wanted.length)) surplus.remove();
}

/**
 * @param {ChildNode} node
 * @param {Node} next
 */
function patchNode(node, next) {
  if (!(node instanceof Element && next instanceof Element)) {
    if (!node.isEqualNode(next)) node.replaceWith(next);
    return;
  }
  if (node.tagName !== next.tagName || node.id !== next.id) return node.replaceWith(next);
  if (node.hasAttribute("data-foreign")) return; // its view fills it
  // What the user has folded or unfolded stays so.
  const kept = node.hasAttribute("data-touched") ? ["open", "data-touched"] : [];
  for (const name of new Set([...node.getAttributeNames(), ...next.getAttributeNames()])) {
    const value = next.getAttribute(name);
    if (kept.includes(name) || value === node.getAttribute(name)) continue;
    if (value === null) node.removeAttribute(name);
    else node.setAttribute(name, value);
  }
  if (node instanceof HTMLElement && next instanceof HTMLElement) {
    for (const name of handlers) Object.assign(node, { [name]: next[name] });
  }
  if (node instanceof HTMLInputElement && next instanceof HTMLInputElement && node.type !== "file") {
    node.checked = next.checked;
    node.indeterminate = next.indeterminate;
    if (node.value !== next.value) node.value = next.value;
  }
  patch(node, [...next.childNodes]);
}

document.addEventListener("click", (event) => {
  if (event.target instanceof Element) event.target.closest("summary")?.parentElement?.setAttribute("data-touched", "");
});

/**
 * The value of the field that an event is about.
 * @param {Event} event
 */
export const typed = (event) => /** @type {HTMLInputElement} */ (event.target).value;

/**
 * The class that gives a verdict its colours.
 * @param {string} verdict
 */
export const tone = (verdict) => (["pass", "fail", "inconclusive", "error", "running"].includes(verdict) ? verdict : "neutral");

/**
 * @param {string} verdict
 * @param {string} [step] the step at which it was reached
 */
export const badge = (verdict, step) => el(`span.badge.${tone(verdict)}`, {}, verdict, step && ` at ${step}`);

/**
 * @param {number} n
 * @param {string} noun
 */
export const plural = (n, noun) => `${n} ${noun}${n === 1 ? "" : "s"}`;

/**
 * "0:42" or "1:02:03".
 * @param {number} seconds
 */
export function countdown(seconds) {
  const n = Math.max(0, Math.ceil(seconds));
  const two = (/** @type {number} */ part) => String(Math.floor(part) % 60).padStart(2, "0");
  return n < 3600 ? `${Math.floor(n / 60)}:${two(n)}` : `${Math.floor(n / 3600)}:${two(n / 60)}:${two(n)}`;
}

/**
 * An estimate: "< 1 min", "12 min" or "2 h 5 min".
 * @param {number} seconds
 */
export function roughly(seconds) {
  const minutes = Math.round(seconds / 60);
  if (seconds < 60) return "< 1 min";
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** @param {?import("./api.js").Build} build */
export const describe = (build) => [build?.maker, build?.model, build?.firmware].filter(Boolean).join(" ");

/**
 * Returns settings that outlast a reload of this tab.
 * @template {object} T
 * @param {string} key
 * @param {T} settings the defaults
 * @param {(settings: T) => T} [storable] leaves out what must not be stored
 * @returns {T}
 */
export function remembered(key, settings, storable = (all) => all) {
  try {
    Object.assign(settings, JSON.parse(sessionStorage.getItem(key) ?? "{}"));
    addEventListener("pagehide", () => sessionStorage.setItem(key, JSON.stringify(storable(settings))));
  } catch {
    // A browser that refuses storage gets the defaults.
  }
  return settings;
}

/** The scrolling boxes that the user has taken hold of. @type {WeakSet<Element>} */
const held = new WeakSet();
for (const type of ["wheel", "pointerdown", "keydown"]) {
  document.addEventListener(type, ({ target }) => {
    const box = target instanceof Element && target.closest(".chart, .screen, .transcript");
    if (box) held.add(box);
  }, { passive: true });
}

/**
 * Changes a box that grows, and keeps its end in view unless the user has scrolled away from that.
 * @param {Element | null} box
 * @param {() => void} change
 */
export function keepingEnd(box, change) {
  if (box && box.scrollHeight - box.scrollTop - box.clientHeight < 20) held.delete(box);
  change();
  if (box && !held.has(box)) box.scrollTop = box.scrollHeight;
}
