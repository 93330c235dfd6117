// Tune: a draft recipe's threshold, what it costs, and saving. The sorter works out every figure; this only draws.
// Each request carries the whole policy on this screen, so that what is saved is what was seen here.

import { get, request, send } from "../api.js";
import { mayEject, saveRecipe } from "../dialogs.js";
import { fill, html, redraw } from "../dom.js";
import { polygonCard } from "../polygons.js";
import { comparedEars, movedEars } from "../sides.js";
import { thresholdPlot } from "../threshold.js";
import { attempt, box, button, choice, clickOnEnter, field, hint, notice, primary, row, teachingSteps, toast } from "../widgets.js";
import { _, explained, listed, measure, number, percent } from "../words.js";

// Sliders in whole steps, of which `off` stands for no limit.
const LIMITS = [
  {
    key: "husk_limit", measured: "measures_husk", min: 1, max: 100, off: 100,
    words: (share) => share ? _("Also eject an ear with over {share} under husk", { share: percent(share) }) : _("Husk cover: no limit"),
  },
  {
    key: "fill_limit", measured: "measures_fill", min: 0, max: 95, off: 0,
    words: (share) => share ? _("Send to waste an ear with under {share} kernel fill", { share: percent(share) }) : _("Kernel fill: no limit"),
  },
  {
    key: "length_limit_m", min: 0, max: 25, off: 0,
    words: (length_m) => length_m ? _("Send to waste an ear shorter than {length}", { length: measure(100 * length_m, "centimeter") }) : _("Length: no limit"),
  },
];

const policyOf = (setting) => Object.fromEntries(["eject", "threshold", ...LIMITS.map(({ key }) => key)].map((key) => [key, setting[key]]));

export default async function tune({ part }) {
  const draft = await get(part ? `/ui/draft?id=${part}` : "/ui/draft");
  let { setting } = draft;
  let waiting = null;
  let sending = null;

  /** Only the latest wish is sent, so a quick finger makes no queue. */
  function adjust(order) {
    waiting = { ...waiting, ...order };
    return (sending ??= sendWishes().finally(() => (sending = null)));
  }

  async function sendWishes() {
    while (waiting) {
      const order = { ...policyOf(setting), ...waiting };
      waiting = null;
      await attempt(async () => (setting = await send("PATCH", `/ui/draft?id=${draft.id}`, order)));
      show();
    }
  }

  const polygons = polygonCard(draft);
  const plot = thresholdPlot(draft, adjust);
  const limits = LIMITS.filter(({ measured }) => !measured || draft[measured]).map((limit) => limitSlider(limit, adjust));
  const [notices, ejects, costs, moved] = ["notices", "row", "costs", "stack tight moved"].map((name) => box(name));
  const presets = row(
    button(_("Lose at most 1% of good ears"), () => adjust({ lose_at_most: 0.01 })),
    button(_("Middle"), () => adjust({ threshold: 0.5 })),
  );
  const threshold = box("stack", costs, plot.element, presets, limits.map(({ element }) => element));
  const showMoved = (draft.comparison ? comparedEars : movedEars)(draft, moved);

  function ejectChoice(name) {
    const isEjected = setting.eject.includes(name);
    const others = setting.eject.filter((other) => other !== name);
    // One class must stay, so with two, choosing one keeps the other.
    const eject = isEjected ? others : draft.classes.length === 2 ? [name] : [...others, name];
    const choose = async () => (await mayEject(draft.classes, draft.first.eject, eject)) && adjust({ eject });
    return choice(explained(name), isEjected, choose);
  }

  function show() {
    const { eject } = setting;
    polygons.showThresholds(setting.threshold_levels);
    redraw(ejects, eject, () => [html("strong", {}, _("Eject:")), draft.classes.map(ejectChoice)]);
    redraw(notices, eject, () => [
      !eject.length && draft.classes.length > 1 && notice(_("This recipe ejects nothing. Tap the class that should leave the line.")),
      eject.includes("husked") && !eject.includes("unhusked") && notice(_("Take care: this ejects the bare ears, and keeps the wrapped ones.")),
      draft.warnings.map((warning) => notice(warning)),
    ]);
    showMoved(setting);
    threshold.hidden = !setting.scores;
    if (threshold.hidden) return;
    plot.show(setting, !waiting);
    if (!waiting) for (const limit of limits) limit.show(setting);
    fill(costs, cost(draft, setting, false), cost(draft, setting, true));
  }

  async function save(name, thenUse) {
    await sending;
    const order = { name, policy: policyOf(setting) };
    if (!(await saveRecipe(name, (replace) => request("POST", `/ui/draft/save?id=${draft.id}`, { ...order, replace, use: thenUse })))) return;
    toast(thenUse ? _("The line now sorts by “{name}”.", { name }) : _("Saved as “{name}”.", { name }));
    location.hash = thenUse ? "run" : "recipes";
  }

  show();
  const trust = draft.accuracy !== null &&
    hint(_("Tried on ears that it had not seen, it named {share} of them rightly.", { share: percent(draft.accuracy) }));
  const title = html("h1", {}, draft.comparison ? _("Look before you use it") : _("Drag the dividing line"));
  return [
    teachingSteps(2),
    notices,
    html("section", { class: "card" }, title, ejects, draft.comparison ? [moved, threshold] : [threshold, moved], trust),
    box("stack", saveCard(draft, save), polygons.element),
  ];
}

/** The share that goes the wrong way, of the classes that are ejected if `isBad`, and else of those that are kept. */
function cost({ classes, truths }, { eject, good_lost, bad_passed }, isBad) {
  const names = listed(classes.filter((name) => eject.includes(name) === isBad));
  const all = truths.filter((truth) => eject.includes(classes[truth]) === isBad).length;
  const share = isBad ? bad_passed : good_lost;
  return box(share ? "cost some" : "cost",
    html("strong", {}, percent(share)), " ",
    html("span", {}, isBad ? _("kept by mistake") : _("ejected by mistake")),
    hint(_("{names}: {wrong} of {all}", { names, wrong: number(Math.round(share * all)), all: number(all) })),
  );
}

function limitSlider({ key, min, max, off, words }, adjust) {
  const [slider, text] = [html("input", { type: "range", min, max }), html("span")];
  slider.addEventListener("input", () => adjust({ [key]: slider.valueAsNumber === off ? null : slider.valueAsNumber / 100 }));
  let settled, grabbed;
  slider.addEventListener("pointerdown", () => (grabbed = settled));
  slider.addEventListener("pointercancel", () => adjust({ [key]: grabbed }));
  return {
    element: html("label", { class: "field" }, text, slider),
    show(setting) {
      settled = setting[key];
      slider.value = settled === null ? off : 100 * settled;
      text.textContent = words(settled);
    },
  };
}

function saveCard({ name }, save) {
  const { input, element } = field(_("Name"), { maxlength: 60, value: name, placeholder: _("such as Field 7, yellow") });
  const saving = (thenUse) => () => input.reportValidity() && save(input.value.trim(), thenUse);
  const saveAndUse = primary(_("Save and use"), saving(true));
  clickOnEnter(input, saveAndUse);
  return html("section", { class: "card saving" }, element, row(button(_("Save only"), saving(false)), saveAndUse));
}
