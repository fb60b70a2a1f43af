// What is wrong with an entry, in a few words. Each function gives an empty text if nothing is.

import { count } from "../ui/words.js";

/** @import { Widget } from "../../api.js" */

const PLACES = 18;
const WHOLE_DIGITS = 18n;
const NUMBER = /^(-?)(\d*)(?:\.(\d*))?$/;

/**
 * A number in units of its 18th decimal, since a `number` would round.
 * @param {string} text
 */
function exact(text) {
  const [, sign, whole, fraction = ""] = NUMBER.exec(text) ?? [];
  return whole || fraction ? BigInt(sign + whole + fraction.padEnd(PLACES, "0").slice(0, PLACES)) : undefined;
}

/**
 * The decimals and the range of a type, if it is a number's.
 * @param {string} type
 */
export function numeric(type) {
  const [, family, size] = /^(u?int|decimal)\(?(\d*)\)?$/.exec(type) ?? [];
  if (!family) return undefined;
  if (family === "decimal") {
    const most = 10n ** WHOLE_DIGITS - 1n;
    return { places: size ? Number(size) : PLACES, least: -most, most };
  }
  const limit = 2n ** (BigInt(size) - (family === "int" ? 1n : 0n));
  return { places: 0, least: family === "int" ? -limit : 0n, most: limit - 1n };
}

/**
 * @param {string} text
 * @param {NonNullable<ReturnType<typeof numeric>>} range
 * @param {Partial<Widget>} form
 */
export function numberProblem(text, { places, least, most }, { min, max, below }) {
  if (text === "") return "Enter a number.";
  if (/^-?[\d. ]*,[\d., ]*$/.test(text))
    return places > 0 ? "No commas. Write it as 1250.50." : "No commas. Write it as 1250.";
  const value = exact(text);
  if (value === undefined) return "Enter a number, in digits only.";
  const decimals = (text.split(".")[1] ?? "").replace(/0+$/, "").length;
  if (decimals > places) return places === 0 ? "No decimals." : `At most ${count(places, "decimal")}.`;
  if (value < (exact(min ?? "") ?? value)) return `At least ${min}.`;
  if (value > (exact(max ?? "") ?? value)) return `At most ${max}.`;
  if (value >= (exact(below ?? "") ?? value + 1n)) return `Less than ${below}.`;
  const [whole, isSmall] = [value / 10n ** BigInt(PLACES), most < 2n ** 32n];
  if (whole < least && least === 0n) return "No negative numbers.";
  if (whole < least) return isSmall ? `At least ${least.toLocaleString("en")}.` : "That number is too far below zero.";
  if (whole > most) return isSmall ? `At most ${most.toLocaleString("en")}.` : "That number is too large.";
  return "";
}

/** @type {(text: string) => number} */
export const bytesOf = (text) => new TextEncoder().encode(text).length;

/**
 * @param {string} text
 * @param {number} room In bytes.
 * @param {Partial<Widget>} [form]
 */
export function textProblem(text, room, { required, minLength, maxLength } = {}) {
  if (text === "") return required ? "Fill this in." : "";
  const letters = [...text];
  if (letters.length < (minLength ?? 0)) return `At least ${count(minLength ?? 0, "character")}.`;
  let used = 0;
  const fitting = letters.filter((letter) => (used += bytesOf(letter)) <= room).length;
  const surplus = letters.length - Math.min(fitting, maxLength ?? Infinity);
  return surplus > 0 ? `Too long by ${count(surplus, "character")}.` : "";
}

/**
 * @param {string} text
 * @param {number} bytes
 * @param {string} what Such as "An account's address".
 */
export function hexProblem(text, bytes, what) {
  const isWhole = /^0x[0-9a-f]*$/i.test(text) && text.length === 2 + 2 * bytes;
  return isWhole ? "" : `${what} begins with 0x, and then has ${2 * bytes} digits and letters from a to f.`;
}
