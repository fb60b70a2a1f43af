// Buttons and form fields.

import { freshId, h } from "./dom.js";
import { complain } from "./toast.js";

/** @import { Attributes, Child } from "./dom.js" */

/** Whether the last action was more than a redrawing. Those, such as a zoom, are meant to be repeated quickly. */
let wasSlow = false;

/**
 * A button that ignores clicks while its action runs, and reports a failure.
 * @param {string} label
 * @param {() => unknown} action
 * @param {Attributes} [attributes]
 */
export function button(label, action, attributes = {}) {
  const element = h("button", { type: "button", "data-key": label, ...attributes }, label);
  element.addEventListener("click", (event) => {
    // By the second click of a double click, the first may be done, and have put another button in its place.
    if (event.detail < 2 || !wasSlow) whileBusy(element, action).catch(complain);
  });
  return element;
}

/**
 * Runs `action` unless the last one is still running. `disabled` would do that too, but drops the focus.
 * @param {HTMLElement} control
 * @param {() => unknown} action
 */
export async function whileBusy(control, action) {
  if (control.ariaBusy === "true") return;
  control.ariaBusy = "true";
  try {
    const result = action();
    wasSlow = result instanceof Promise;
    await result;
  } finally {
    control.ariaBusy = null;
  }
}

/**
 * A control with its label, and a hint below.
 * @param {string} label
 * @param {HTMLElement} control
 * @param {Child} [hint]
 */
export function field(label, control, hint) {
  control.id = freshId();
  control.dataset.key = label;
  const note = hint ? h("small", { id: freshId() }, hint) : null;
  if (note) control.setAttribute("aria-describedby", note.id);
  return h("div", { class: "field" }, h("label", { for: control.id }, label), control, note);
}

/**
 * @param {[value: string, label: string][]} options
 * @param {string} [chosen]
 * @param {(value: string) => unknown} [onChange]
 */
export function select(options, chosen, onChange) {
  const element = h(
    "select",
    {},
    options.map(([value, label]) => h("option", { value, selected: value === chosen }, label)),
  );
  if (onChange) element.addEventListener("change", () => onChange(element.value));
  return element;
}

/**
 * A checkbox or radio button with its label beside it.
 * @param {HTMLInputElement} input
 * @param {Child[]} label
 */
export function choice(input, ...label) {
  return h("label", { class: "choice" }, input, h("span", {}, ...label));
}

/**
 * A box for Solidity or a policy.
 * @param {string} text
 * @param {Attributes} [attributes]
 */
export function codeBox(text, attributes = {}) {
  return h("textarea", { class: "code", rows: 4, spellcheck: "false", autocapitalize: "off", ...attributes }, text);
}
