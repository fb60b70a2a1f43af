// A form control for each type, and values as text.

import { session } from "../session.js";
import { addressInput } from "../ui/accounts.js";
import { facts } from "../ui/blocks.js";
import { choice, field, select } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { count } from "../ui/words.js";

/** @import { Field, Scalar } from "../../api.js" */

/**
 * @typedef {object} Input
 * @property {HTMLElement} element
 * @property {() => Scalar} value What is entered. While that is not valid, some value of the type.
 */

/**
 * @param {Field} parameter
 * @returns {Input}
 */
export function inputFor({ name, type, members }) {
  if (type.endsWith("[]")) return listInput(name, members?.join(", ") ?? type.slice(0, -2));
  if (type.startsWith("decimal")) return decimalInput(name, Number(/\d+/.exec(type)?.[0]));
  if (members) {
    const control = select(members.map((member) => [member, member]));
    return { element: field(name, control), value: () => control.value };
  }
  if (type === "bool") {
    const control = h("input", { type: "checkbox" });
    return { element: choice(control, name), value: () => control.checked };
  }
  if (type === "address") {
    const { input, suggestions } = addressInput();
    return { element: h("div", {}, field(name, input), suggestions), value: () => validOr(input, session.actor) };
  }
  const [, family, size] = /^(u?int|bytes)(\d+)$/.exec(type) ?? [];
  if (family === "bytes") return bytesInput(name, Number(size));
  if (family) return integerInput(name, family === "int", BigInt(size));
  const control = h("input", { autocomplete: "off" });
  return { element: field(name, control), value: () => control.value };
}

/**
 * @param {HTMLInputElement} control
 * @param {string} standIn
 */
function validOr(control, standIn) {
  return control.validity.valid ? control.value.trim() : standIn;
}

/**
 * @param {string} name
 * @param {number} bytes
 */
function bytesInput(name, bytes) {
  const hint = `0x and ${2 * bytes} hexadecimal digits`;
  const control = h("input", { class: "code", required: true, pattern: `0x[0-9a-fA-F]{${2 * bytes}}`, title: hint });
  return { element: field(name, control, hint), value: () => validOr(control, `0x${"00".repeat(bytes)}`) };
}

/**
 * A text field, since a number field rounds whatever is beyond 2⁵³.
 * @param {string} name
 * @param {boolean} isSigned
 * @param {bigint} bits
 */
function integerInput(name, isSigned, bits) {
  const power = isSigned ? bits - 1n : bits;
  const [least, most] = [isSigned ? -(2n ** power) : 0n, 2n ** power - 1n];
  const range = bits <= 32n ? `${least} to ${most}` : `${isSigned ? `-2^${power}` : 0} to 2^${power} - 1`;
  const hint = `A whole number from ${range}`;
  const control = h("input", { required: true, inputmode: !isSigned && "numeric", autocomplete: "off" });
  control.addEventListener("input", () => {
    const text = control.value.trim();
    const fits = /^-?\d+$/.test(text) && least <= BigInt(text) && BigInt(text) <= most;
    control.setCustomValidity(fits ? "" : hint);
  });
  return { element: field(name, control, hint), value: () => String(BigInt(validOr(control, "1"))) };
}

/**
 * @param {string} name
 * @param {number} places
 */
function decimalInput(name, places) {
  const hint = places === 0 ? "A whole number" : `A number with at most ${count(places, "decimal")}`;
  const pattern = String.raw`\s*-?\d{1,18}` + (places === 0 ? "" : String.raw`(\.\d{1,${places}})?`) + String.raw`\s*`;
  const control = h("input", { required: true, pattern, title: hint, autocomplete: "off" });
  return { element: field(name, control, hint), value: () => validOr(control, "1") };
}

/**
 * The service checks the items, and names the one that is wrong.
 * @param {string} name
 * @param {string} item
 */
function listInput(name, item) {
  const control = h("textarea", { rows: 3 });
  const lines = () => control.value.split("\n").filter((line) => line.trim() !== "");
  return { element: field(name, control, `One to a line: ${item}`), value: lines };
}

/** @type {(value: Scalar | null | undefined) => string} */
const shown = (value) => (Array.isArray(value) ? value.map(shown).join(", ") : String(value));

/** @param {Field[]} fields */
export function values(fields) {
  return facts(
    fields.map(({ name, value }) => [name, shown(value) || h("i", { class: "muted" }, "empty")]),
  );
}
