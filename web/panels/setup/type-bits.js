// The bits of a row's `typeInfo`, as SPEC.md lays them out.

import { bitsetOf, parseIndexes } from "./bitsets.js";

const [ACTIVITY, GATEWAY, EVENT, JOIN, PARALLEL, SEQUENTIAL, BOUNDARY, LAST] = [0, 1, 2, 3, 6, 7, 8, 23];
/** The service works these out: how an element chooses, and whether it is linked. */
const DERIVED = [17, 18, 19, 23];

/** The common types. */
export const TYPES = new Map([
  ["User task", [0, 3, 11, 16]],
  ["Service task", [0, 3, 13, 16]],
  ["Script task", [0, 3, 12]],
  ["Sub-process", [0, 5, 10]],
  ["Exclusive gateway", [1, 4]],
  ["Parallel gateway", [1, 5]],
  ["Inclusive gateway", [1, 6]],
  ["Start event", [2, 5, 10]],
  ["End event", [2, 3, 9, 10]],
]);

/** @param {number[]} bits */
export function typeOf(bits) {
  const own = bits.filter((bit) => !DERIVED.includes(bit) && !(bit === JOIN && bits.includes(GATEWAY)));
  const text = String(own.toSorted((a, b) => a - b));
  return [...TYPES].find(([, known]) => String(known) === text)?.[0];
}

/** @param {number[]} bits */
export function isMultiple(bits) {
  return bits.includes(ACTIVITY) && (bits.includes(PARALLEL) || bits.includes(SEQUENTIAL));
}

/** @param {number[]} bits */
export function isBoundary(bits) {
  return bits.includes(EVENT) && bits.includes(BOUNDARY);
}

/** @param {string} text */
export function parseTypeBits(text) {
  return Number(bitsetOf(parseIndexes(text, 0, LAST)));
}
