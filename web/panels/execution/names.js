// What users call variables, roles, cases and instances.

import { capitalise, quoted, series } from "../ui/words.js";

/** @import { CaseSummary, Field, Turn } from "../../api.js" */

/**
 * "Unit price", from `unitPrice` or `unit_price`.
 * @param {string} name
 */
export function inWords(name) {
  const spaced = name.replace(/(\p{Ll}|\d)(\p{Lu})(?=\p{Ll})/gu, (_, last, first) => `${last} ${first.toLowerCase()}`);
  return (
    capitalise(
      spaced
        .replace(/\[\]|[_.]/g, " ")
        .replace(/ +/g, " ")
        .trim(),
    ) || name
  );
}

/**
 * A column of a list of rows goes by its own part of the name.
 * @param {Field} field
 */
export function labelOf({ name, form }) {
  return form?.label ?? inWords(name.split("[].").at(-1) ?? name);
}

/**
 * A policy writes "Front desk" as `Front_desk`.
 * @param {string} role
 */
export function roleName(role) {
  return role.replaceAll("_", " ");
}

/**
 * @param {number | null | undefined} number
 * @param {string | null} [key]
 */
export function caseName(number, key) {
  return key ? `Case ${number}: ${key}` : `Case ${number}`;
}

/**
 * "Collect bid 2 of 3: Acme".
 * @param {Turn} turn
 */
function turnName({ name, ordinal, total, item }) {
  return `${total ? `${name} ${ordinal} of ${total}` : `${name}, no. ${ordinal}`}${item ? `: ${item}` : ""}`;
}

/** @param {Turn[]} turns */
export function placeName(turns) {
  return turns.map(turnName).join(" › ");
}

/**
 * What a task or an event is called, and the instance that it is in if that is one of several.
 * @param {{ id: string, title: string, turns: Turn[] }} item
 */
export function workName({ id, title, turns }) {
  const own = turns.find((turn) => turn.id === id);
  return { name: own ? turnName(own) : capitalise(title), place: placeName(turns.filter((turn) => turn !== own)) };
}

/**
 * "Cancels “Confirm order”".
 * @param {string[]} titles
 */
export function cancelling(titles) {
  return titles.length > 0 ? `Cancels ${series(titles.map(quoted), "and")}` : "";
}

/**
 * How a case has ended, in words that can follow "has".
 * @param {CaseSummary} summary
 */
export function ending({ failed, outcome }) {
  if (failed) return `failed, as nothing caught the error ${quoted(failed)}`;
  return outcome.length > 0
    ? `ended at ${series(
        outcome.map(({ name }) => quoted(name)),
        "and",
      )}`
    : "ended";
}
