// Tools write ids that bpmn-js refuses, such as "eventdef-7 days". On the canvas each of those has an alias.

const ACCEPTED = /^([a-z][\w.-]*:)?[a-z_][\w.-]*$/i;
/** bpmn-js makes the ids of labels and planes in this way. */
const RESERVED = /^instar-|_(label|plane)$/;
const ALIAS = /^instar-((?:[\da-f]{1,5}\.|10[\da-f]{4}\.)+)\d+$/;

/**
 * @param {string} id As the file has it.
 * @param {number} [earlier] How many elements before this one have the same.
 */
export function canvasId(id, earlier = 0) {
  if (earlier === 0 && ACCEPTED.test(id) && !RESERVED.test(id) && !(id in Object.prototype)) return id;
  return `instar-${[...id].map((letter) => `${letter.codePointAt(0)?.toString(16)}.`).join("")}${earlier}`;
}

/** @param {string} id As the canvas has it. */
export function fileId(id) {
  const letters = ALIAS.exec(id)?.[1]?.split(".").slice(0, -1);
  return letters ? String.fromCodePoint(...letters.map((letter) => parseInt(letter, 16))) : id;
}
