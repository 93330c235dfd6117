// The region, its lanes and the scale, drawn on a still picture.

import { clamp, fill, html, redraw, svg } from "../../dom.js";
import { numberField } from "../../numbers.js";
import { box, button, card, choice, hint, notice, row, spread, toast } from "../../widgets.js";
import { _, measure } from "../../words.js";
import { DIRECTIONS, SCALE_IS_GUESSED, editor } from "./settings.js";
import { stillPicture } from "./still.js";

const LEAST_SIDE_PX = 32;
const MOST_LANES = 32;
const MEASURED = { "camera.scale_guessed": null };
const TOOLS = {
  region: [_("Region"), _("Drag the corners until the lanes lie on those of the belt or the chute.")],
  ruler: [_("Scale"), _("Drag the ends of the white line onto something whose length you know, such as a ruler, and type that length.")],
};

export default async function picture(screen) {
  if (!screen.line.size) return notice(_("There is no picture yet. Choose a camera first."));
  const [width, height] = screen.line.size;
  const unit = Math.max(width, height) / 50; // of letters, so that they look alike on any camera
  const still = stillPicture(screen.line.size);
  const form = editor(screen, show, { isComplete });
  const [tools, directions, laneCount, advice, sizes] = [box("row"), box("choices"), html("output"), hint(), hint()];
  const length = numberField(_("Length of the white line, in cm"), { min: 0.1, max: 10000, required: false }, measureScale);
  const scale = form.numberField("camera.px_per_m", _("Pixels per metre"), { min: 20, max: 200000, required: false }, () => MEASURED);
  const guess = notice(SCALE_IS_GUESSED);
  const ruler = [{ x: 0.3 * width, y: height / 2 }, { x: 0.7 * width, y: height / 2 }];
  let tool = "region";

  const region = () => form.value("camera.region") ?? [0, 0, width, height];
  const rulerPx = () => Math.hypot(ruler[1].x - ruler[0].x, ruler[1].y - ruler[0].y);

  function corners() {
    const [x, y, w, h] = region();
    return [{ x, y }, { x: x + w, y }, { x: x + w, y: y + h }, { x, y: y + h }];
  }

  const cornerGrips = [0, 1, 2, 3].map((index) => still.handle(_("Corner {number}", { number: index + 1 }), (point) => {
    const anchor = corners()[(index + 2) % 4];
    const [w, h] = [(index % 3 ? 1 : -1) * (point.x - anchor.x), (index > 1 ? 1 : -1) * (point.y - anchor.y)];
    if (Math.min(w, h) < LEAST_SIDE_PX) return;
    const next = [Math.min(point.x, anchor.x), Math.min(point.y, anchor.y), w, h];
    form.set({ "camera.region": w === width && h === height ? null : next });
  }));
  const rulerGrips = [0, 1].map((index) => still.handle(_("End {number} of the white line", { number: index + 1 }), (point) => {
    if (Math.hypot(point.x - ruler[1 - index].x, point.y - ruler[1 - index].y) < unit) return;
    ruler[index] = point;
    if (length.read()) measureScale(length.read());
    else show();
  }));

  /** The line and its length give the scale. Without a length the saved scale returns, not that of a half-typed one. */
  function measureScale(lengthCm) {
    const saved = Object.fromEntries(["camera.px_per_m", "camera.scale_guessed"].map((key) => [key, form.line().values[key]]));
    form.set(lengthCm ? { "camera.px_per_m": +((100 * rulerPx()) / lengthCm).toFixed(1), ...MEASURED } : saved);
    scale.show();
  }

  function isComplete() {
    if (form.value("camera.px_per_m")) return true;
    toast(_("Set the scale first: the sorter times the gates by it."), { failed: true });
    length.input.focus();
    return false;
  }

  function regionShapes() {
    const [[x, y, w, h], lanes, direction] = [region(), form.value("gate.lanes"), form.value("camera.direction")];
    const upright = direction === "down" || direction === "up";
    const lane = (none, index) => {
      const [left, top, across, down] = upright ? [x + (index * w) / lanes, y, w / lanes, h] : [x, y + (index * h) / lanes, w, h / lanes];
      const title = { x: left + across / 2, y: top + down / 2, "font-size": Math.min(1.6 * unit, across / 2.5, down) };
      return [
        svg("rect", { class: "lane", x: left, y: top, width: across, height: down }),
        tool === "region" && svg("text", title, `${index} ${DIRECTIONS[direction][0]}`),
      ];
    };
    const pxPerM = form.value("camera.px_per_m");
    const told = (pixels) => measure((100 * pixels) / pxPerM, "centimeter", 0);
    const values = { width: told(w), height: told(h), lane: told((upright ? w : h) / lanes) };
    sizes.textContent = pxPerM ? _("The region is {width} × {height}, and a lane is {lane} wide.", values) : _("Fill in either one.");
    return [still.outside(region()), Array.from({ length: lanes }, lane)];
  }

  function show(isOutside) {
    const [[from, to], chosen] = [ruler, form.value("camera.direction")];
    fill(still.drawing, regionShapes(), tool === "ruler" && svg("line", { class: "ruler", x1: from.x, y1: from.y, x2: to.x, y2: to.y }));
    cornerGrips.forEach((place, index) => place(tool === "region" && corners()[index]));
    rulerGrips.forEach((place, index) => place(tool === "ruler" && ruler[index]));
    redraw(tools, tool, () => Object.entries(TOOLS).map(([name, [title]]) => choice(title, name === tool, () => pick(name))));
    redraw(directions, chosen, () => Object.entries(DIRECTIONS).map(([direction, title]) =>
      choice(title, direction === chosen, () => form.set({ "camera.direction": direction }))));
    laneCount.textContent = form.value("gate.lanes");
    advice.textContent = TOOLS[tool][1];
    guess.hidden = !form.value("camera.scale_guessed");
    if (!isOutside) return;
    length.show(null);
    scale.show();
  }

  function pick(name) {
    tool = name;
    show();
  }

  const stepper = (sign, title, step) =>
    button(sign, () => form.set({ "gate.lanes": clamp(form.value("gate.lanes") + step, 1, MOST_LANES) }), { "aria-label": title });
  length.input.addEventListener("focus", () => pick("ruler"));
  scale.input.addEventListener("input", () => length.show(null));
  await still.take();
  form.begin();
  const whole = button(_("Whole picture"), () => form.set({ "camera.region": null }));
  return [
    form.notices,
    box("beside",
      html("section", { class: "card" },
        html("h1", {}, _("Region and scale")), spread(tools, row(whole, button(_("New picture"), still.take))), advice, still.element,
      ),
      box("panels",
        card(_("Lanes"), box("row stepper", stepper("−", _("Fewer lanes"), -1), laneCount, stepper("+", _("More lanes"), 1)), html("h2", {}, _("Ears travel")), directions),
        card(_("Scale"), length.element, scale.element, sizes, guess),
      ),
    ),
    form.bar,
  ];
}
