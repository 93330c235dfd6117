// A still picture with things drawn on it, in the picture's own pixels.

import { request } from "../../api.js";
import { clamp, html, svg } from "../../dom.js";
import { box } from "../../widgets.js";
import { _ } from "../../words.js";

const KEY_STEPS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export function stillPicture([width, height]) {
  const image = html("img", { alt: _("The camera's view"), draggable: "false" });
  const drawing = svg("svg", { class: "drawing", viewBox: `0 0 ${width} ${height}`, "aria-hidden": "true" });
  const element = box("canvas", image, drawing);
  element.style.setProperty("--shape", width / height);

  const inside = (x, y) => ({ x: Math.round(clamp(x, 0, width)), y: Math.round(clamp(y, 0, height)) });

  function pointOf({ clientX, clientY }) {
    const frame = element.getBoundingClientRect();
    return inside(((clientX - frame.left) * width) / frame.width, ((clientY - frame.top) * height) / frame.height);
  }

  /** A handle that a finger, a mouse or the arrow keys move. Nothing else on the picture stops the page from scrolling. */
  function handle(label, onMove) {
    const grip = html("button", { type: "button", class: "grip", "aria-label": label });
    let at;
    grip.addEventListener("pointerdown", (down) => grip.setPointerCapture(down.pointerId));
    grip.addEventListener("pointermove", (event) => grip.hasPointerCapture(event.pointerId) && onMove(pointOf(event)));
    grip.addEventListener("keydown", (event) => {
      const step = KEY_STEPS[event.key]?.map((sign) => sign * (event.shiftKey ? 10 : 1));
      if (!step) return;
      event.preventDefault();
      onMove(inside(at.x + step[0], at.y + step[1]));
    });
    element.append(grip);
    return (point) => {
      at = point;
      grip.hidden = !at;
      if (at) Object.assign(grip.style, { left: `${(100 * at.x) / width}%`, top: `${(100 * at.y) / height}%` });
    };
  }

  /** A shade over all but this region. */
  const outside = ([x, y, w, h]) => svg("path", { class: "outside", d: `M0 0H${width}V${height}H0zM${x} ${y}v${h}h${w}v${-h}z` });

  /** Take a new picture, and resolve to its id. */
  async function take() {
    const id = await request("POST", "/ui/stills");
    image.src = `/ui/stills/${id}.jpg`;
    await image.decode().catch(() => {});
    return Number(id);
  }

  return { element, drawing, pointOf, handle, outside, take };
}
