// Questions to the operator. No dialog is modal, so that Disarm stays within reach.

import { fill, html } from "./dom.js";
import { field, hint, row } from "./widgets.js";
import { _, listed } from "./words.js";

export const dismissDialog = () => document.querySelector("dialog[open]")?.close();

/** Show a dialog, and resolve to whether the user chose `yes`. */
export function ask(title, content, { yes, no = _("Cancel"), wide = false }) {
  dismissDialog();
  const main = document.querySelector("main");
  const opener = document.activeElement;
  const dialog = html("dialog", { "aria-label": title, class: wide && "wide" });
  dialog.addEventListener("keydown", (event) => event.key === "Escape" && dialog.close());
  const choices = row(
    no && html("button", { type: "button", onclick: () => dialog.close() }, no),
    yes && html("button", { class: "primary", value: "yes" }, yes),
  );
  document.body.append(fill(dialog, html("form", { method: "dialog" }, html("h2", {}, title), content, choices)));
  main.inert = true;
  dialog.show();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      main.inert = document.querySelector("dialog[open]") !== null;
      opener?.focus({ preventScroll: true });
      resolve(dialog.returnValue === "yes");
    });
  });
}

/** Ask for one short text. It resolves to null if the user cancels. */
export async function askText(title, label, { yes, no, ...attributes }) {
  const { input, element } = field(label, { maxlength: 60, ...attributes });
  return (await ask(title, element, { yes, no })) ? input.value.trim() : null;
}

/** Call `act(false)`, and if the sorter says that the name is taken, `act(true)` once `confirm` has been agreed to. */
export async function unlessTaken(act, confirm) {
  try {
    await act(false);
  } catch (error) {
    if (error.status !== 409) throw error;
    if (!(await confirm())) return false;
    await act(true);
  }
  return true;
}

/** Call `save(replace)`, asking first if that would replace a recipe. It resolves to whether it was saved. */
export function saveRecipe(name, save) {
  const warning = hint(_("A recipe has this name already. It will be kept as an earlier version."));
  return unlessTaken(save, () => ask(_("Replace “{name}”?", { name }), warning, { yes: _("Replace") }));
}

/** Whether to go on with ejecting the classes `after`, where that would turn the sort of `before` round. */
export async function mayEject(classes, before, after) {
  const nowKept = before.filter((name) => classes.includes(name) && !after.includes(name));
  const nowEjected = after.filter((name) => !before.includes(name));
  if (!nowKept.length || !nowEjected.length) return true;
  const values = { ejected: listed(nowEjected), kept: listed(nowKept) };
  const warning = hint(_("Ejected from then on: {ejected}. Kept from then on: {kept}.", values));
  return ask(_("Turn the sort round?"), warning, { yes: _("Turn it round") });
}
