// Teaching the scene: the operator taps a few ears, and the sorter learns to tell them from the belt.
// Then the picture shows what the running line finds, and an ear that it misses can be added with one more tap.

import { get, request } from "../../api.js";
import { ask } from "../../dialogs.js";
import { fill, html, redraw, svg } from "../../dom.js";
import { attempt, box, button, choice, hint, icon, notice, primary, progressBar, row, spread, toast } from "../../widgets.js";
import { _, ears, measure } from "../../words.js";
import { DIRECTIONS, disarmWarning, stepBar } from "./settings.js";
import { stillPicture } from "./still.js";

const LEAST_SIDE_PX = 6;

export default async function scene({ line, next, back, guard }) {
  if (!line.size) return notice(_("There is no picture yet. Choose a camera first."));
  const still = stillPicture(line.size);
  const region = line.values["camera.region"];
  const radius = Math.round(Math.max(...line.size) / 60);
  const [tools, bar, result, count] = [box("row"), box("sticky"), box("stack"), html("strong")];
  const progress = progressBar();
  const advice = hint(_("Tap the middle of ears that lie apart, some bare and some wrapped. Each should get a box that fits it. If too few are in view, take a new picture and go on."));
  let examples = []; // each has its `still`, the `point` that was tapped, and its `box` once the sorter has found that
  let learnedFrom = "[]"; // the examples of the last learning, as JSON
  let shown;
  let outlines = [];
  let isAdjusting = false;
  let isTaught = "camera.scene" in line.values;

  const inView = () => examples.filter((example) => example.still === shown);
  const isNew = () => examples.length > 0 && JSON.stringify(examples) !== learnedFrom;
  const adjusted = () => isAdjusting && inView().at(-1)?.box;

  async function another() {
    [shown, outlines, isAdjusting] = [await still.take(), [], false];
    if (isTaught) outlines = await get(`/ui/stills/${shown}/outlines`);
    show();
  }

  async function add(point) {
    const example = { still: shown, point };
    examples.push(example);
    show();
    example.box = await request("POST", `/ui/stills/${shown}/box`, point).then((answer) => answer.box, () => null);
    if (!example.box) {
      example.box = [Math.max(point.x - 2 * radius, 0), Math.max(point.y - 2 * radius, 0), 4 * radius, 4 * radius];
      isAdjusting = true;
      toast(_("No ear stands out there. Drag the corners of the box round it, or undo."), { failed: true });
    }
    show();
  }

  still.element.addEventListener("click", (event) => {
    const point = still.pointOf(event);
    const isRepeat = inView().some((example) => Math.hypot(example.point.x - point.x, example.point.y - point.y) < radius);
    if (!isRepeat && !event.target.closest("button")) attempt(() => add(point));
  });

  const grips = [0, 1].map((index) => still.handle(_("Corner {number}", { number: index + 1 }), (point) => {
    const [x, y, width, height] = adjusted();
    const next = index ? [x, y, point.x - x, point.y - y] : [point.x, point.y, x + width - point.x, y + height - point.y];
    if (Math.min(next[2], next[3]) >= LEAST_SIDE_PX) inView().at(-1).box = next;
    show();
  }));

  async function learn() {
    if (!next && !(await ask(_("Learn from these ears?"), disarmWarning(), { yes: _("Learn and disarm") }))) return;
    const sent = JSON.stringify(examples);
    const learned = await progress.during((tell) => {
      tell(_("Learning. Keep the feed running: this takes about half a minute."));
      return request("POST", "/ui/scene", { examples: examples.map(({ still, box }) => ({ still, box })) });
    });
    [learnedFrom, isTaught] = [sent, true];
    const [length, width] = [learned.length_m, learned.width_m].map((side) => measure(100 * side, "centimeter", 0));
    const told = _("Learned: an ear is about {length} × {width}, and travels {direction}.", { length, width, direction: DIRECTIONS[learned.direction] });
    fill(result,
      html("p", { class: "reason", role: "status" }, told),
      html("p", {}, _("Look at a few new pictures. Every ear, bare or wrapped, should have its own outline. Tap any that has none, and learn again.")),
      learned.warnings.map((text) => notice(text)),
    );
    advice.hidden = true;
    await another();
  }

  async function forget() {
    const meaning = html("p", {}, _("The sorter will find ears by their movement alone, which suits a plain belt or chute."));
    if (!(await ask(_("Forget the ears that it was shown?"), [meaning, disarmWarning()], { yes: _("Save and disarm") }))) return;
    await request("DELETE", "/ui/scene");
    [examples, learnedFrom, isTaught, advice.hidden] = [[], "[]", false, false];
    fill(result);
    await another();
  }

  function mark({ point, box }) {
    if (!box) return svg("circle", { class: "tap", cx: point.x, cy: point.y, r: radius });
    return svg("rect", { class: "example", x: box[0], y: box[1], width: box[2], height: box[3] });
  }

  const showing = (change) => () => {
    change();
    show();
  };

  function show() {
    const [x, y, width, height] = adjusted() || [];
    [{ x, y }, { x: x + width, y: y + height }].forEach((corner, index) => grips[index](adjusted() && corner));
    const found = outlines.map((points) => svg("polygon", { class: "found", points: points.join(" ") }));
    fill(still.drawing, region && still.outside(region), found, inView().map(mark));
    count.textContent = _("Tapped: {ears}", { ears: ears(examples.length) });
    redraw(tools, [examples.length > 0, inView().length > 0, isAdjusting, isTaught], () => [
      button(_("New picture"), another),
      button([icon("back"), _("Undo")], showing(() => examples.pop()), { disabled: !examples.length }),
      Object.assign(choice(_("Adjust the box"), isAdjusting, showing(() => (isAdjusting = !isAdjusting))), { disabled: !inView().length }),
      isTaught && button(_("Forget…"), forget),
    ]);
    bar.hidden = !next && !isNew();
    const isReady = isNew() && examples.every(({ box }) => box);
    redraw(bar, [isNew(), isReady, isTaught], () => {
      const onward = next && !isNew() && (isTaught ? primary(_("Next"), next) : button(_("Skip"), next));
      return stepBar(back, onward, !(onward && isTaught) && primary(_("Learn"), learn, { disabled: !isReady }));
    });
  }

  guard(isNew);
  await another();
  return [
    html("section", { class: "card" },
      html("h1", {}, _("Tap three to five ears")),
      advice, result, progress.element, spread(count, tools), still.element,
    ),
    bar,
  ];
}
