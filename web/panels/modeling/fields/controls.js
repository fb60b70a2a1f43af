// The controls that an element's form is made of.

import { button, choice, codeBox, field, select } from "../../ui/controls.js";
import { h } from "../../ui/dom.js";

/** @import { Attributes, Child } from "../../ui/dom.js" */

/**
 * @typedef {object} Options
 * @property {string} [of] Tells it from the same field of other entries: "variable 2".
 * @property {Child} [hint]
 * @property {(text: string) => string | false | undefined} [fault] Why a text cannot be saved.
 * @property {Attributes} [attributes] With `rows`, it is a box for code.
 * @property {boolean} [follows] Whether saving another field can change its text.
 * @property {boolean} [wide] Whether it takes a whole line of an entry.
 */

/**
 * @param {string} label
 * @param {HTMLElement} control
 * @param {Options} options
 */
function labelled(label, control, { of, hint, wide }) {
  const element = field(label, control, hint);
  element.classList.toggle("wide", Boolean(wide));
  if (of) control.ariaLabel = control.dataset.key = `${label} (${of})`;
  return element;
}

/**
 * It saves as it loses the focus, or says why it cannot. The event `outdated` gives it another text.
 * @param {string} label
 * @param {string | undefined} text
 * @param {(text: string) => void} save
 * @param {Options} [options]
 */
export function textField(label, text, save, options = {}) {
  const { attributes = {}, fault, follows } = options;
  const control = attributes.rows ? codeBox("", attributes) : h("input", { autocomplete: "off", ...attributes });
  let saved = (control.value = text ?? "");
  const complaint = h("small", { class: "fault", role: "alert" });
  control.addEventListener("change", () => {
    const why = control.value !== saved && fault?.(control.value.trim());
    complaint.textContent = why ? `${why} This is not saved.` : "";
    control.ariaInvalid = why ? "true" : null;
    if (why || control.value === saved) return;
    saved = control.value;
    save(attributes.rows ? saved : saved.trim());
  });
  control.addEventListener(
    "outdated",
    (event) => follows && (saved = control.value = /** @type {CustomEvent<string>} */ (event).detail),
  );
  const element = labelled(label, control, options);
  control.after(complaint);
  return element;
}

/**
 * @param {string} label
 * @param {[value: string, label: string][]} choices The chosen value is offered even if it is not among them.
 * @param {string} chosen
 * @param {(value: string) => void} save
 * @param {Options} [options]
 */
export function selectField(label, choices, chosen, save, options = {}) {
  const isListed = choices.some(([value]) => value === chosen);
  return labelled(label, select(isListed ? choices : [...choices, [chosen, chosen]], chosen, save), options);
}

/**
 * @param {string} label
 * @param {boolean} checked
 * @param {(checked: boolean) => void} save
 * @param {Options} [options]
 */
export function checkbox(label, checked, save, { of, hint } = {}) {
  const name = of ? `${label} (${of})` : label;
  const box = h("input", { type: "checkbox", checked, "data-key": name, "aria-label": name });
  box.addEventListener("change", () => save(box.checked));
  return choice(box, label, hint && h("small", {}, hint));
}

/**
 * @param {string} title
 * @param {Child[]} body
 */
export function group(title, ...body) {
  return h("section", { class: "group" }, h("h3", {}, title), ...body);
}

/**
 * A list whose entries can be added and removed.
 * @template T
 * @param {string} noun
 * @param {T[]} items
 * @param {{ fields: (item: T, of: string) => Child, add: () => void, remove: (item: T) => void }} editing
 * @param {string} [within] The entry that the list is in.
 */
export function entries(noun, items, { fields, add, remove }, within) {
  const place = within ? ` of ${within}` : "";
  const rows = items.map((item, index) => {
    const of = `${noun} ${index + 1}${place}`;
    const remover = button("×", () => remove(item), {
      class: "remove",
      "aria-label": `Remove ${of}`,
      title: "Remove",
      "data-key": `Remove ${of}`,
    });
    return h("li", {}, fields(item, of), remover);
  });
  const next = CSS.escape(`(${noun} ${items.length + 1}${place})`);
  const adder = () => {
    add();
    // By then the form has been drawn again.
    queueMicrotask(() =>
      /** @type {HTMLInputElement | null} */ (document.querySelector(`input[data-key$="${next}"]`))?.select(),
    );
  };
  const label = `Add ${/^[aeiou]/.test(noun) ? "an" : "a"} ${noun}`;
  return h(
    "div",
    { class: "entries" },
    rows.length > 0 && h("ul", {}, rows),
    button(label, adder, { "aria-label": label + place, "data-key": label + place }),
  );
}

/** @param {string} text */
export function example(text) {
  return ["For example ", h("code", {}, text)];
}

/**
 * The first of `stem1`, `stem2`, … that is free.
 * @param {string} stem
 * @param {(string | undefined)[]} taken
 */
export function freshName(stem, taken) {
  for (let number = 1; ; number++) if (!taken.includes(stem + number)) return stem + number;
}

/** @param {string} name */
export function nameFault(name) {
  return !/^[A-Za-z_]\w*$/.test(name) && "A name has only letters, digits and _, and does not begin with a digit.";
}
