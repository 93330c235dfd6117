// Fields for numbers. They are text fields, because a browser's own number field drops the decimal mark that its
// locale lacks, and so turns 36,0 into 360.

import { html } from "./dom.js";
import { box, field } from "./widgets.js";
import { _, language } from "./words.js";

// With a decimal point, and with a decimal comma. Thousands may be set apart, as the page itself shows them.
const NOTATIONS = [
  /^([+-]?(?:\d*|[1-9]\d{0,2}(?:[,\s'’]\d{3})+))(?:\.(\d*))?$/,
  /^([+-]?(?:\d*|[1-9]\d{0,2}(?:[.\s'’]\d{3})+))(?:,(\d*))?$/,
];

let fields = 0;

/** The numbers that `text` may mean, least first. "1.200" has two, and the page's language is no proof of the typist's. */
function readings(text) {
  const found = NOTATIONS.map((notation) => /\d/.test(text) && text.match(notation)).filter(Boolean);
  const values = found.map(([, whole, decimals = ""]) => Number(`${whole.replace(/[^\d-]/g, "")}.${decimals}`));
  return [...new Set(values)].sort((one, other) => one - other);
}

/** `value` as it is typed in the page's language. Three decimals get a fourth, so that it has one reading. */
function typed(value) {
  const text = value.toLocaleString(language, { useGrouping: false, maximumFractionDigits: 3 });
  return readings(text).length > 1 ? `${text}0` : text;
}

/**
 * A field that says under itself what is wrong with its text, and is invalid meanwhile. `read` gives the number,
 * NaN if the text is refused, or null if an optional field is empty. `onInput` gets that at each key, and `show` fills it in.
 */
export function numberField(label, { min, max, whole = false, ...attributes }, onInput) {
  const problem = html("p", { class: "problem", id: `problem-${++fields}`, "aria-live": "polite" });
  const { input, element } = field(label, { inputmode: whole ? "numeric" : "decimal", "aria-describedby": problem.id, ...attributes });

  function problemOf(text, [value, other]) {
    if (!text && !input.required) return "";
    if (other) return _("“{text}” can be read in two ways. Type {one} or {other}.", { text, one: typed(value), other: typed(other) });
    if (value >= min && value <= max && (!whole || Number.isInteger(value))) return "";
    const limits = { min: typed(min), max: typed(max) };
    return whole ? _("Type a whole number from {min} to {max}.", limits) : _("Type a number from {min} to {max}.", limits);
  }

  function read() {
    const text = input.value.trim();
    const values = readings(text);
    problem.textContent = problemOf(text, values);
    input.setCustomValidity(problem.textContent);
    input.ariaInvalid = !input.validity.valid;
    return input.validity.valid ? (values[0] ?? null) : NaN;
  }

  function show(value) {
    input.value = value === null ? "" : typed(value);
    read();
  }

  input.addEventListener("input", () => onInput(read()));
  return { input, element: box("stack tight", element, problem), read, show };
}
