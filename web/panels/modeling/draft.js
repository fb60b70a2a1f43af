// The model that is being worked on. The tab keeps it, so that it outlasts a reload or a visit to another panel.

import { read } from "../api/http.js";

/**
 * @typedef {object} Draft
 * @property {string} bpmn
 * @property {string} fileName
 * @property {string[]} [callees] Further files: processes that it calls, and forms that it links.
 * @property {boolean} [inferInputs] It does, unless it was deployed without.
 * @property {string} [process] The one to run, where the file has several.
 * @property {string} [policy]
 * @property {string} [iFlow] The deployed model that it came from.
 * @property {boolean} [isEdited] Whether it has edits that are nowhere else.
 */

const KEY = "instar.draft";

/** @type {Draft | undefined} */
let current = JSON.parse(sessionStorage.getItem(KEY) ?? "null") ?? undefined;

addEventListener("beforeunload", (event) => {
  if (current?.isEdited) event.preventDefault();
});

export function keptDraft() {
  return current;
}

/** @param {Draft} draft */
export function keepDraft(draft) {
  current = draft;
  try {
    sessionStorage.setItem(KEY, JSON.stringify(draft));
  } catch {
    // It is too large for the tab's storage. An older draft must not come back in its place.
    sessionStorage.removeItem(KEY);
  }
}

/**
 * @param {Draft} draft
 * @returns {import("../../api.js").Source}
 */
export function sourceOf({ bpmn, callees, inferInputs = true, process, policy }) {
  return { bpmn, callees, inferInputs, process, policy: policy?.trim() ? policy : undefined };
}

/** @type {() => Promise<string>} */
export const sampleModel = () => read("/panels/samples/order.bpmn");

/** @type {() => Promise<string>} */
export const blankModel = () => read("/panels/samples/blank.bpmn");
