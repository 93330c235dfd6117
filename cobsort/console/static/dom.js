// Building elements. Children that are strings become text nodes, so a user's words can never become markup.
// Handlers are always added as listeners: one assigned to an `on…` property cancels its event by returning false.

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

export const html = (tag, attributes = {}, ...children) => build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Replace an element's children. Nested lists are flattened; null and false are left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child != null && child !== false));
  return element;
}

const drawnFrom = new WeakMap();

/** As `fill`, but only when `data` has changed: a button replaced under a finger would lose the tap. */
export function redraw(element, data, children) {
  const text = JSON.stringify(data);
  if (drawnFrom.get(element) !== text) fill(element, children());
  drawnFrom.set(element, text);
}

const DOUBLE_TAP_MS = 500;
const FINGER_PX = 32;

/**
 * The first tap of a double tap may bring something else under the finger: the next group, or a dialog's Yes.
 * The second tap is then dropped. Whatever `isExempt` always gets its tap.
 */
export function ignoreStrayTaps(isExempt) {
  let last = null;
  const onClick = (event) => {
    if (!event.isTrusted || event.detail === 0) return; // from a script or the keyboard
    const control = event.target.closest("button, a, label, summary") ?? event.target;
    const isRepeat = last && event.timeStamp - last.time < DOUBLE_TAP_MS
      && Math.hypot(event.clientX - last.x, event.clientY - last.y) < FINGER_PX;
    if (isRepeat && control !== last.control && !isExempt(control)) {
      event.preventDefault();
      event.stopPropagation();
    } else last = { control, time: event.timeStamp, x: event.clientX, y: event.clientY };
  };
  addEventListener("click", onClick, { capture: true });
}

export const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
