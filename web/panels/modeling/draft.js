// The model that is being worked on. The tab keeps it, so that it outlasts a reload or a visit to another panel.

import { read } from "../api/http.js";

/**
 * @typedef {object} Draft
 * @property {string} bpmn
 * @property {string} fileName
 * @property {string[]} [callees] Further files: processes that it calls, and forms that it links.
 * @property {boolean} [inferInputs] It does, unless it was deployed without.
 * @property {boolean} [autoTasks]
 * @property {string} [process] The one to run, where the file has several.
 * @property {string} [policy]
 * @property {string[]} [properties]
 * @property {{ diagram?: string, selected?: string }} [view] Where the user was in it.
 * @property {string} [iFlow] The deployed model that it came from.
 * @property {string[]} [ancestors] The hashes of the files of that model which it began from, or was published as.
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
export function sourceOf({ bpmn, callees, inferInputs = true, autoTasks, process, policy }) {
  return { bpmn, callees, inferInputs, autoTasks, process, policy: policy?.trim() ? policy : undefined };
}

/**
 * Notes that a draft is on the chain, or proposed. The chain has no properties, so the browser keeps those for the next change.
 * @param {Draft} draft
 * @param {string} iFlow
 * @param {string[]} files Further hashes for its `ancestors`.
 */
export function keepPublished(draft, iFlow, ...files) {
  const ancestors = [...new Set([...(draft.ancestors ?? []), ...files])];
  keepDraft({ ...draft, iFlow, ancestors, isEdited: false });
  localStorage.setItem(propertiesKey(iFlow), JSON.stringify(draft.properties ?? []));
}

/**
 * @param {string} iFlow
 * @returns {string[]}
 */
export function publishedProperties(iFlow) {
  return JSON.parse(localStorage.getItem(propertiesKey(iFlow)) ?? "[]");
}

/** @param {string} iFlow */
function propertiesKey(iFlow) {
  return `instar.properties.${iFlow.toLowerCase()}`;
}

/**
 * @param {string} text Of a further file.
 * @returns {string | undefined} Nothing if it is no form.
 */
export function formId(text) {
  try {
    const { id, components } = JSON.parse(text);
    return Array.isArray(components) && typeof id === "string" ? id : undefined;
  } catch {
    return undefined;
  }
}

/** @type {() => Promise<string>} */
export const sampleModel = () => read("/panels/samples/order.bpmn");

/** @type {() => Promise<string>} */
export const blankModel = () => read("/panels/samples/blank.bpmn");
