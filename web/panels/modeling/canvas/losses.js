// Finds what an edit takes away that the user did not ask to delete.

import { fileId } from "../file/ids.js";
import { typeInWords } from "../file/outline.js";
import { FORMER_DEFAULT } from "./keeping.js";
import { descendants, ownProperties } from "./moddle.js";

/** @import { ModdleElement } from "bpmn-js/lib/model/Types.js" */
/** @typedef {Map<string, { owner?: string, words: string }>} Inventory */

const ELEMENTS = ["FlowElement", "MessageFlow", "Association", "TextAnnotation", "Lane", "Participant", "Process"];

const PARTS = {
  activationCondition: "condition",
  calledElement: "called process",
  completionCondition: "completion condition",
  conditionExpression: "condition",
  dataInputAssociations: "data inputs",
  dataOutputAssociations: "data outputs",
  default: "default flow",
  documentation: "description, variables or inputs",
  extensionElements: "form and other extensions",
  implementation: "implementation",
  ioSpecification: "data inputs and outputs",
  lanes: "lane, and so the role",
  loopCharacteristics: "repetition",
  messageRef: "message",
  operationRef: "operation",
  renderings: "form",
  resources: "performers",
  script: "script",
};

/**
 * Its name, or else its id. For a flow, those of its ends.
 * @param {ModdleElement} subject
 * @returns {string}
 */
export function titleOf(subject) {
  if (subject?.sourceRef && subject.targetRef) return `${titleOf(subject.sourceRef)} → ${titleOf(subject.targetRef)}`;
  return subject?.name || fileId(subject?.id ?? "");
}

/** @param {any} value */
function saysSomething(value) {
  if (Array.isArray(value)) return value.length > 0;
  // BPMN's way to say that nothing is specified.
  if (typeof value === "string") return value !== "" && !value.startsWith("##");
  return Boolean(value?.$instanceOf?.("bpmn:Expression") ? value.body : value);
}

/**
 * All that a model has and could lose.
 * @param {ModdleElement} definitions
 * @returns {Inventory}
 */
export function inventory(definitions) {
  /** @type {Inventory} */
  const found = new Map();
  const all = (definitions.rootElements ?? []).flatMap(descendants);
  for (const subject of all.filter(
    (/** @type {ModdleElement} */ it) => it.id && ELEMENTS.some((type) => it.$instanceOf(`bpmn:${type}`)),
  )) {
    const title = `“${titleOf(subject)}”`;
    const note = (/** @type {string} */ part) =>
      found.set(`${subject.id} ${part}`, { owner: subject.id, words: `The ${part} of ${title}` });
    found.set(subject.id, { words: `The ${typeInWords(subject.$type)} ${title}` });
    for (const [name, part] of Object.entries(PARTS)) if (saysSomething(subject[name])) note(part);
    if (subject.$attrs[FORMER_DEFAULT]) note(PARTS.default);
    for (const trigger of subject.eventDefinitions ?? []) {
      const isSet = ownProperties(trigger).some(({ name }) => name !== "id" && saysSomething(trigger[name]));
      if (isSet) note(typeInWords(trigger.$type.replace("EventDefinition", "")).replace("conditional", "condition"));
    }
  }
  return found;
}

/**
 * @param {Inventory} before
 * @param {Inventory} after
 */
export function losses(before, after) {
  return [...before]
    .filter(([key, { owner }]) => !after.has(key) && (!owner || after.has(owner)))
    .map(([, { words }]) => words);
}
