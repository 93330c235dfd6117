// The controller, and the timing of its gates.

import { get } from "../../api.js";
import { html, redraw } from "../../dom.js";
import { box, button, card, choice, field, hint, row } from "../../widgets.js";
import { _ } from "../../words.js";
import { testLanes } from "../run.js";
import { CONTROLLERS, editor } from "./settings.js";

const LEAST_ANGLE_DEG = 40;

export default async function gates(screen) {
  const { ports, keys: keysOfKind } = await get("/ui/controllers");
  const form = editor(screen, show);
  const [kinds, carriers] = [box("choices"), box("choices")];

  function textField(key, label, attributes) {
    const { input, element } = field(label, attributes);
    input.addEventListener("input", () => form.set({ [key]: input.value.trim() }));
    return { element, show: () => (input.value = form.value(key) ?? "") };
  }

  const connection = {
    port: textField("controller.port", _("Port"), { list: "ports" }),
    host: textField("controller.host", _("Network address"), { placeholder: "192.0.2.30" }),
    unit: form.numberField("controller.unit", _("Modbus address"), { min: 0, max: 255, whole: true, required: false, placeholder: 1 }),
    outputs: form.numberField("controller.outputs", _("Number of relays"), { min: 1, max: 64, whole: true, required: false, placeholder: 8 }),
  };
  const angle = form.numberField("incline.angle_deg", _("Angle of the chute, in degrees"), { min: LEAST_ANGLE_DEG, max: 90 });
  const timing = [
    form.numberField("gate.distance_m", _("From the edge of the picture to the gates, in cm"), { per: 100, min: 0, max: 2000 }),
    form.numberField("gate.valve_delay_s", _("Time that a valve takes to open, in ms"), { per: 1000, min: 0, max: 2000 }),
    form.numberField("gate.pulse_s", _("Time that it stays open, in ms"), { per: 1000, min: 1, max: 2000 }),
  ];

  /** What means nothing to the new kind, or was mistyped, is dropped. */
  function chooseKind(kind) {
    const keys = keysOfKind[kind] ?? [];
    const isKept = (key) => keys.includes(key) && !Number.isNaN(form.value(`controller.${key}`));
    const dropped = Object.keys(connection).filter((key) => !isKept(key)).map((key) => [`controller.${key}`, null]);
    const port = keys.includes("port") && { "controller.port": form.value("controller.port") ?? Object.keys(ports)[0] ?? null };
    form.set({ "controller.kind": kind, ...Object.fromEntries(dropped), ...port }, true);
  }

  function show(isOutside) {
    const [kind, isChute] = [form.value("controller.kind"), form.value("incline.angle_deg") !== null];
    redraw(kinds, kind, () => [[null, _("None")], ...Object.entries(CONTROLLERS)].map(([name, title]) => choice(title, name === kind, () => chooseKind(name))));
    redraw(carriers, isChute, () => [
      choice(_("Belt"), !isChute, () => form.set({ "incline.angle_deg": null }, true)),
      choice(_("Chute"), isChute, () => isChute || form.set({ "incline.angle_deg": LEAST_ANGLE_DEG }, true)),
    ]);
    for (const [key, { element }] of Object.entries(connection)) element.hidden = kind === "simulated" || !keysOfKind[kind]?.includes(key);
    angle.element.hidden = !isChute;
    if (isOutside) for (const one of [...Object.values(connection), angle, ...timing]) one.show();
  }

  form.begin();
  const known = html("datalist", { id: "ports" }, Object.entries(ports).map(([value, title]) => html("option", { value }, title)));
  const test = button(_("Test a lane"), async () => (await form.save()) && testLanes(form.line()));
  const choosing = screen.line.can_reopen
    ? [kinds, Object.values(connection).map(({ element }) => element), known]
    : hint(_("This run keeps the controller that it started with. To choose one here, start the sorter with: cobsort console"));
  return [
    form.notices,
    box("panels",
      html("section", { class: "card" }, html("h1", {}, _("Controller")), choosing, row(test)),
      card(_("Timing"), carriers, angle.element, timing.map(({ element }) => element)),
    ),
    form.bar,
  ];
}
