// The parts that several screens share.

import { Refusal, get, repeat, request } from "./api.js";
import { html, svg } from "./dom.js";
import { _ } from "./words.js";

const ICONS = {
  alarm: "M12 3 2 21h20L12 3zM12 10v5M12 18v.1",
  armed: "M7 4v16l13-8L7 4z",
  disarmed: "M8 5v14M16 5v14",
  done: "M4 12l6 6L20 6",
  back: "M9 4 4 9l5 5M4 9h10a6 6 0 0 1 0 12h-3",
  download: "M12 3v12M7 11l5 5 5-5M4 21h16",
  upload: "M12 16V4M7 8l5-5 5 5M4 21h16",
};

export const icon = (name) =>
  svg("svg", { class: "icon", viewBox: "0 0 24 24", "aria-hidden": "true" }, svg("path", { d: ICONS[name] }));

export const box = (name, ...children) => html("div", { class: name }, children);
export const card = (title, ...children) => html("section", { class: "card" }, html("h2", {}, title), children);
export const hint = (...children) => html("p", { class: "hint" }, children);
export const row = (...children) => box("row", children);
export const spread = (...children) => box("spread", children);
export const notice = (text, ...actions) => box("notice spread", html("p", {}, text), actions);
export const badge = (...children) => html("span", { class: "badge" }, children);
export const link = (label, href, kind = "") => html("a", { class: `button ${kind}`, href }, label);

/** Named figures, from pairs of a title and a value. */
export const figures = (pairs) =>
  html("dl", { class: "figures" }, pairs.map(([title, value]) => box("", html("dt", {}, title), html("dd", {}, value))));

/** Numbered steps, with the one at hand marked. */
export const steps = (titles, current) =>
  html("ol", { class: "steps" }, titles.map((title, index) => html("li", { "aria-current": index === current && "step" }, html("span", {}, title))));

export const teachingSteps = (current) => steps([_("Collect ears"), _("Name them"), _("Tune and save")], current);

export function toast(message, { failed = false } = {}) {
  document.getElementById("toast")?.remove();
  const element = html("div", { id: "toast", role: "alert", class: failed && "failed" }, icon(failed ? "alarm" : "done"), message);
  element.addEventListener("click", () => element.remove());
  document.body.append(element);
  setTimeout(() => element.remove(), failed ? 12000 : 4000);
}

/** Run `action`, and show the sorter's reason if it refuses. */
export async function attempt(action) {
  try {
    await action();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    toast(error.message, { failed: true });
  }
}

/** A button that shows that it is busy, and takes no second tap, until its action has finished. */
export function button(label, action, attributes = {}) {
  const element = html("button", { type: "button", ...attributes }, label);
  element.addEventListener("click", async () => {
    if (element.hasAttribute("aria-busy")) return;
    element.setAttribute("aria-busy", "true");
    await attempt(action).finally(() => element.removeAttribute("aria-busy"));
  });
  return element;
}

export const primary = (label, action, attributes = {}) => button(label, action, { class: "primary", ...attributes });
export const choice = (label, isChosen, action) => button(label, action, { "aria-pressed": String(isChosen) });

export function field(label, attributes) {
  const input = html("input", { autocomplete: "off", autocapitalize: "none", required: true, ...attributes });
  return { input, element: html("label", { class: "field" }, html("span", {}, label), input) };
}

/** Let Enter in `input` click `target`. The key does nothing more, or it would press a button of a dialog that opens. */
export function clickOnEnter(input, target) {
  input.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.isComposing) return;
    event.preventDefault();
    target.click();
  });
}

/** A button that lets the user choose files, and is busy until `take(files)` has finished. */
export function fileButton(label, { accept, multiple, kind }, take) {
  const picker = html("input", { type: "file", accept, multiple, hidden: true });
  const element = html("button", { type: "button", class: kind }, icon("upload"), label);
  element.addEventListener("click", () => element.hasAttribute("aria-busy") || picker.click());
  picker.addEventListener("change", async () => {
    const files = [...picker.files];
    picker.value = ""; // so that the same file can be chosen again
    element.setAttribute("aria-busy", "true");
    await attempt(() => files.length && take(files)).finally(() => element.removeAttribute("aria-busy"));
  });
  return [element, picker];
}

/** A bar that is there only while `during(work)` lasts. `work` gets a function that shows a text and a share done. */
export function progressBar() {
  const [text, bar] = [html("span"), html("progress")];
  const element = html("label", { class: "field", hidden: true }, text, bar);
  function show(words, share) {
    text.textContent = words;
    if (share < 1) bar.value = share;
    else bar.removeAttribute("value"); // nobody knows how long
    element.hidden = false;
  }
  return { element, during: (work) => work(show).finally(() => (element.hidden = true)) };
}

/** A button that saves what is at `path` as a file. Unlike a link, it shows the wait and the reason for a refusal. */
export function downloadButton(label, path, fileName) {
  return button([icon("download"), label], async () => {
    const href = URL.createObjectURL(await request("GET", path, undefined, { raw: true }));
    html("a", { href, download: fileName }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  });
}

/** Show the picture at `path` in `image`. The caller fetches the next only then, so a slow viewer just sees fewer. */
export async function loadPicture(image, path) {
  const picture = await get(path);
  if (!picture.size) return;
  const previous = image.src;
  image.src = URL.createObjectURL(picture);
  await image.decode().catch(() => {});
  URL.revokeObjectURL(previous);
}

export function livePicture(signal) {
  const image = html("img", { alt: _("Waiting for the camera") });
  image.addEventListener("load", () => (image.alt = _("The camera's view, with each ear outlined")));
  repeat(() => loadPicture(image, "/api/v1/picture.jpg"), 80, signal);
  signal.addEventListener("abort", () => URL.revokeObjectURL(image.src));
  return box("picture live", image, html("strong", {}, _("No live picture")));
}
