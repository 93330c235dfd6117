// The line file's keys in the operator's words, and the editing of them.

import { Refusal, get, repeat, request } from "../../api.js";
import { ask } from "../../dialogs.js";
import { fill, html, redraw } from "../../dom.js";
import { numberField } from "../../numbers.js";
import { box, button, hint, icon, notice, primary, row, toast } from "../../widgets.js";
import { _, language, measure, number } from "../../words.js";

export const DIRECTIONS = { down: `↓ ${_("down")}`, up: `↑ ${_("up")}`, left: `← ${_("left")}`, right: `→ ${_("right")}` };
export const CONTROLLERS = {
  simulated: _("Simulated"), arduino: "Arduino", lcus: _("USB relays (LCUS)"), "modbus-rtu": "Modbus RTU", "modbus-tcp": "Modbus TCP",
};

const milliseconds = (seconds) => measure(1000 * seconds, "millisecond", 3);
const KEYS = {
  "camera.region": [_("Region"), (box) => _("{width} × {height} pixels, from {x}, {y}", { x: box[0], y: box[1], width: box[2], height: box[3] }), _("Whole picture")],
  "camera.direction": [_("Ears travel"), (direction) => DIRECTIONS[direction]],
  "camera.px_per_m": [_("Pixels per metre"), (value) => number(value, 1)],
  "camera.scale_guessed": [_("Scale"), () => _("a guess"), _("measured")],
  "camera.calibrated_size": [_("Picture size"), (size) => size.join(" × ")],
  "camera.scene": [_("Ears that it was shown"), String, _("None")],
  "gate.lanes": [_("Lanes")],
  "gate.distance_m": [_("Distance to the gates"), (metres) => measure(100 * metres, "centimeter", 3)],
  "gate.valve_delay_s": [_("Valve delay"), milliseconds],
  "gate.pulse_s": [_("Pulse length"), milliseconds],
  "incline.angle_deg": [_("Angle of the chute"), (degrees) => `${degrees.toLocaleString(language)}°`, _("Belt")],
  "controller.kind": [_("Controller"), (kind) => CONTROLLERS[kind], _("None")],
  "controller.port": [_("Port")],
  "controller.host": [_("Network address")],
  "controller.unit": [_("Modbus address")],
  "controller.outputs": [_("Number of relays")],
};

export const SCALE_IS_GUESSED = _("The scale is a guess, so sizes, speeds and the gates' timing may be wrong. Measure it with a ruler.");

const same = (one, other) => JSON.stringify(one ?? null) === JSON.stringify(other ?? null);
export const differing = (before, after) => Object.keys({ ...before, ...after }).filter((key) => !same(before[key], after[key]));

/** A list of what differs. Keys that the console does not edit go by their names in the line file. */
export function changeList(before, after) {
  return html("ul", { class: "changes" }, differing(before, after).map((key) => {
    const [title, format = String, absent = "–"] = KEYS[key] ?? [key];
    const told = (value) => (value == null ? absent : format(value));
    return html("li", {}, html("strong", {}, title), ": ", told(before[key]), " → ", told(after[key]));
  }));
}

export const disarmWarning = () =>
  hint(_("The gate will be disarmed: check the lanes on Run, and arm it again. The present set-up is kept, and can be restored."));

export const confirmChanges = (title, before, after) =>
  ask(title, [changeList(before, after), disarmWarning()], { yes: _("Save and disarm") });

/** The bar of a step that edits nothing. */
export const stepBar = (back, ...buttons) => box("bar", row(back && button(_("Back"), back)), row(buttons));

/**
 * Edits over the line's settings. `show` is called whenever `value(key)` may have changed; it gets true if the change
 * did not come from the user's own typing. What another screen saves meanwhile is taken in under the edits, and told.
 */
export function editor({ line, signal, guard, next, back }, show, { isComplete = () => true } = {}) {
  const [notices, status] = [box("notices"), html("strong", { class: "status" })];
  const undo = button([icon("back"), _("Undo")], () => rebase(line, {}));
  const saveButton = primary(next ? _("Next") : _("Save"), async () => (await save()) && next && next());
  let edits = {};
  let news = null;
  let saving = false;

  const values = () => ({ ...line.values, ...edits });
  const value = (key) => values()[key] ?? null;
  const isDirty = () => differing(line.values, values()).length > 0;

  function update(isOutside) {
    undo.hidden = !isDirty();
    saveButton.disabled = !next && !isDirty();
    status.textContent = isDirty() || !line.values["camera.px_per_m"] ? _("Not saved yet.") : _("This is what the line uses.");
    redraw(notices, [line.revision, line.warnings, Boolean(news)], () => [news, !next && line.warnings.map((text) => notice(text))]);
    show(isOutside);
  }

  function rebase(now, kept) {
    edits = Object.fromEntries(differing(line.values, { ...line.values, ...kept }).map((key) => [key, kept[key]]));
    line = now;
    update(true);
  }

  async function catchUp() {
    const known = line;
    const now = await get("/ui/line");
    if (saving || line !== known || now.revision === line.revision) return;
    news = notice(_("Someone else has changed the set-up. Your own changes here are kept."), changeList(line.values, now.values));
    rebase(now, edits);
  }

  /** It resolves to whether the line now uses what is shown. */
  async function save() {
    const inputs = [...document.querySelectorAll("main input")].filter((input) => input.offsetParent);
    if (!inputs.every((input) => input.reportValidity()) || !isComplete()) return false;
    if (!isDirty() && line.exists) return true;
    const [{ revision }, after] = [line, values()];
    const changes = Object.fromEntries(differing(line.values, after).map((key) => [key, after[key]]));
    if (!next && !(await confirmChanges(_("Save these changes?"), line.values, after))) return false;
    let problem;
    try {
      saving = true;
      ({ problem } = await request("PATCH", "/ui/line", { revision, changes }));
      news = null;
      rebase(await get("/ui/line"), {});
    } finally {
      saving = false;
    }
    if (problem) throw new Refusal(`${_("Saved, but the line cannot start.")} ${problem}`, 503);
    if (!next) toast(_("Saved. The gate is disarmed."));
    return true;
  }

  function set(changes, isOutside = false) {
    Object.assign(edits, changes);
    update(isOutside);
  }

  /** A field for a number, typed in units of which `per` make one of the key's own. A refused text is an edit too: NaN. */
  function keyField(key, label, { per = 1, ...attributes }, alongside = () => ({})) {
    const take = (typed) => set({ [key]: typed && +(typed / per).toPrecision(12), ...alongside() });
    const { show, ...parts } = numberField(label, attributes, take);
    return { ...parts, show: () => Number.isNaN(value(key)) || show(value(key) && per * value(key)) };
  }

  guard(isDirty);
  repeat(catchUp, 2000, signal);
  const bar = fill(box("bar"), back ? row(button(_("Back"), back), status) : status, row(undo, saveButton));
  return { notices, bar, set, save, numberField: keyField, value, line: () => line, begin: () => update(true) };
}
