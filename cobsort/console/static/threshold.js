// The threshold of a draft, which the screen calls the dividing line: a row of dots for each class, under a slider.

import { html, redraw } from "./dom.js";
import { inkOf } from "./polygons.js";
import { box } from "./widgets.js";
import { _, explained } from "./words.js";

const MOST_DOTS = 1200;
const GOLDEN_RATIO = 0.618; // steps of it scatter the dots evenly, and alike at every drawing

// Scores crowd at 0 and 1, so they are laid out by their log-odds.
export const placeOf = (score) => Math.log(score / (1 - score));
const scoreAt = (place) => 1 / (1 + Math.exp(-place));

export function thresholdPlot({ classes, truths }, adjust) {
  const slider = html("input", { type: "range", step: 0.05, "aria-label": _("Dividing line") });
  const rows = box("rows");
  const sides = box("sides", html("span", {}, "← ", _("Kept")), html("span", {}, _("Ejected"), " →"));
  const element = box("plot", sides, rows, box("cut"), slider);
  const share = (place) => (place - slider.min) / (slider.max - slider.min);
  const moveCut = () => element.style.setProperty("--cut", share(slider.valueAsNumber));
  const move = (threshold) => {
    slider.value = placeOf(threshold);
    moveCut();
    adjust({ threshold });
  };
  let settled, grabbed;
  slider.addEventListener("input", () => move(scoreAt(slider.valueAsNumber)));
  // A touch that turns out to be a scroll may have moved the slider already.
  slider.addEventListener("pointerdown", () => (grabbed = settled));
  slider.addEventListener("pointercancel", () => move(grabbed));

  let dots = new Map();
  function dot(trial, score) {
    const mark = html("i");
    mark.style.left = `${100 * share(placeOf(score))}%`;
    mark.style.top = `${10 + 80 * ((trial * GOLDEN_RATIO) % 1)}%`;
    dots.set(trial, mark);
    return mark;
  }

  function show({ eject, scores, ejected, threshold }, isSettled) {
    redraw(rows, eject, () => {
      const reach = Math.ceil(Math.max(...[threshold, ...scores].map((score) => Math.abs(placeOf(score)))) + 0.5);
      Object.assign(slider, { min: -reach, max: reach });
      dots = new Map();
      const every = Math.ceil(truths.length / MOST_DOTS);
      return classes.map((name, index) => {
        const marks = scores.map((score, trial) => truths[trial] === index && trial % every === 0 && dot(trial, score));
        return box(inkOf(index), html("span", {}, explained(name)), box("", marks));
      });
    });
    for (const [trial, mark] of dots) {
      mark.classList.toggle("wrong", ejected[trial] !== eject.includes(classes[truths[trial]]));
    }
    if (isSettled) slider.value = placeOf((settled = threshold));
    moveCut();
  }
  return { element, show };
}
