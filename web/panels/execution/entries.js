// A control for one value of any type, which says beside itself what is wrong with it.

import { session } from "../session.js";
import { choice, field, select } from "../ui/controls.js";
import { freshId, h } from "../ui/dom.js";
import { abbreviate } from "../ui/words.js";
import { inWords } from "./names.js";
import { hexProblem, numberProblem, numeric, textProblem } from "./rules.js";
import { AMOUNT_DECIMALS } from "./values.js";

/** @import { Field, Scalar, Widget } from "../../api.js" */
/** @typedef {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} Control */

/**
 * @typedef {object} Entry
 * @property {HTMLElement} element
 * @property {() => Scalar} value What is entered. While that is not valid, some value of the type.
 * @property {(message: string) => void} complain Shows what the service has found wrong, until the next edit.
 */

/** @type {Record<string, string | undefined>} */
const PICKERS = { date: "date", time: "time", datetime: "datetime-local" };

/**
 * A place for what is wrong with a control or a group of them.
 * @param {HTMLElement} control
 */
export function problemOf(control) {
  const note = h("small", { id: freshId(), class: "problem", "aria-live": "polite" });
  control.setAttribute("aria-describedby", `${note.id} ${control.getAttribute("aria-describedby") ?? ""}`.trim());
  const show = (/** @type {string} */ message) => {
    note.textContent = message;
    control.ariaInvalid = message ? "true" : null;
    if (message && control === document.activeElement) note.scrollIntoView({ block: "nearest" });
  };
  return { note, show };
}

/**
 * Keeps a form from being sent while `test` finds a problem. That is shown once the user has left the control, or tried.
 * @param {HTMLElement} element It holds the control.
 * @param {Control} control
 * @param {() => string} test
 */
export function checked(element, control, test) {
  const { note, show } = problemOf(control);
  const validate = () => control.setCustomValidity(test());
  control.addEventListener("input", () => {
    validate();
    if (note.textContent) show(control.validationMessage);
  });
  // After a click, the message would move the button away from under the pointer. The click then shows it anyway.
  control.addEventListener("blur", (event) => {
    const { relatedTarget } = /** @type {FocusEvent} */ (event);
    if (control.value && control.validationMessage && !(relatedTarget instanceof HTMLButtonElement))
      show(control.validationMessage);
  });
  control.addEventListener("invalid", (event) => {
    event.preventDefault();
    if (control.form?.querySelector(":invalid:not(fieldset)") === control) control.focus();
    show(control.validationMessage);
  });
  validate();
  element.append(note);
  return (/** @type {string} */ message) => {
    control.focus();
    show(message);
    control.form?.addEventListener("input", () => note.textContent === message && show(""), { once: true });
  };
}

/**
 * Takes any address, or the name of an account that is held here.
 * @param {string} label
 * @param {boolean} isRequired
 */
export function accountEntry(label, isRequired) {
  const known = new Map(session.accounts.map((address) => [session.nameOf(address), address]));
  const options = [...known].map(([name, address]) => h("option", { value: name }, abbreviate(address)));
  const suggestions = h("datalist", { id: freshId() }, options);
  const placeholder = known.size > 0 ? "Choose one, or enter 0x…" : "0x…";
  const input = h("input", { list: suggestions.id, placeholder, autocomplete: "off", spellcheck: "false" });
  const element = h("div", { class: "field" }, field(label, input), suggestions);
  const text = () => known.get(input.value.trim()) ?? input.value.trim();
  const complain = checked(element, input, () =>
    text() || isRequired ? hexProblem(text(), 20, "An account's address") : "",
  );
  return { element, complain, input, value: () => (input.validity.valid ? text() : "") };
}

/**
 * @param {string} label
 * @param {Field} parameter With the type of one item, if it is a list.
 * @param {number} room How many bytes a text may have.
 * @returns {Entry}
 */
export function entryFor(label, { name, type, members, form: given }, room) {
  /** @type {Partial<Widget>} */
  const form = given ?? {};
  /** @type {(control: Control, test: (text: string) => string, value: (text: string) => Scalar, standIn: Scalar) => Entry} */
  const entry = (control, test, value, standIn) => {
    control.name = name;
    if (form.default) control.value = form.default;
    const element = field(label, control, form.description);
    adorn(control, form);
    const text = () => (type === "string" ? control.value : control.value.trim());
    const complain = checked(element, control, () => test(text()));
    return { element, complain, value: () => (control.validity.valid ? value(text()) : standIn) };
  };

  if (type === "bool") return checkboxEntry(label, name, form);
  if (type === "address") {
    const own = accountEntry(label, true);
    own.input.name = name;
    return { ...own, value: () => own.value() || session.actor };
  }
  const range = numeric(type);
  const options = form.options?.length ? form.options : members?.map((value) => ({ value, label: inWords(value) }));
  if (options) {
    const isRequired = Boolean(form.required || range);
    const control = select(options.map(({ value, label }) => [value, label]));
    if (!members) control.prepend(h("option", { value: "", selected: true }, isRequired ? "Choose…" : "None"));
    return entry(control, (text) => (isRequired && !text ? "Choose one." : ""), String, options[0].value);
  }
  const control = h("input", { autocomplete: "off" });
  if (range) {
    // A number field would round whatever is beyond 2⁵³. A phone's keypad for numbers may lack a minus.
    if (range.least === 0n || Number(form.min ?? -1) >= 0) control.inputMode = range.places > 0 ? "decimal" : "numeric";
    control.className = "amount";
    if (range.places > 0 && range.places <= AMOUNT_DECIMALS) control.placeholder = (0).toFixed(range.places);
    return entry(control, (text) => numberProblem(text, range, form), String, form.min ?? "1");
  }
  if (type.startsWith("bytes")) {
    const bytes = Number(type.slice("bytes".length));
    control.className = "code";
    return entry(control, (text) => hexProblem(text, bytes, "This"), String, `0x${"00".repeat(bytes)}`);
  }
  const picker = PICKERS[form.control ?? ""];
  if (picker) {
    control.type = picker;
    const test = (/** @type {string} */ text) =>
      control.validity.badInput ? "This is not complete." : textProblem(text, room, { required: form.required });
    return entry(control, test, (text) => (text && form.control === "datetime" ? inUtc(text) : text), "");
  }
  const box = form.control === "textarea" ? h("textarea", { rows: 3 }) : control;
  return entry(box, (text) => textProblem(text, room, form), String, "?");
}

/**
 * @param {string} local What a `datetime-local` field holds.
 */
function inUtc(local) {
  return new Date(local).toISOString().replace(/\.\d+Z$/, "Z");
}

/**
 * @param {Control} control
 * @param {Partial<Widget>} form
 */
function adorn(control, { prefix, suffix }) {
  if (!prefix && !suffix) return;
  const row = h("div", { class: "adorned" });
  control.replaceWith(row);
  row.append(prefix ?? "", control, suffix ?? "");
}

/**
 * @param {string} label
 * @param {string} name
 * @param {Partial<Widget>} form
 * @returns {Entry}
 */
function checkboxEntry(label, name, form) {
  const control = h("input", { type: "checkbox", name, checked: form.default === "true" });
  const element = h("div", {}, choice(control, label), form.description && h("small", {}, form.description));
  const complain = checked(element, control, () => (form.required && !control.checked ? "This must be ticked." : ""));
  return { element, complain, value: () => control.checked };
}
