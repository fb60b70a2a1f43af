// BPMN's XML in the browser: its namespaces, and the way from text to elements and back.

/** By the prefixes that the editor's copy of a file has. */
export const NAMESPACES = {
  bpmn: "http://www.omg.org/spec/BPMN/20100524/MODEL",
  bpmndi: "http://www.omg.org/spec/BPMN/20100524/DI",
  dc: "http://www.omg.org/spec/DD/20100524/DC",
  di: "http://www.omg.org/spec/DD/20100524/DI",
  xsi: "http://www.w3.org/2001/XMLSchema-instance",
  bioc: "http://bpmn.io/schema/bpmn/biocolor/1.0",
  color: "http://www.omg.org/spec/BPMN/non-normative/color/1.0",
  zeebe: "http://camunda.org/schema/zeebe/1.0",
  camunda: "http://camunda.org/schema/1.0/bpmn",
  instar: "urn:instar:editor",
};

export const XMLNS = "http://www.w3.org/2000/xmlns/";

/** @typedef {keyof typeof NAMESPACES} Prefix */

/** @type {[Prefix, RegExp][]} The other spellings that the reader of BPMN takes. */
const VARIANTS = [
  ["bpmn", /omg\.org\/spec\/BPMN\/(.*\/MODEL|2\.0)\/*$/],
  ["zeebe", /camunda\.org\/schema\/zeebe\//],
  ["camunda", /((activiti|flowable)\.org|(cibseven|fluxnova\.finos|operaton)\.org\/schema\/1\.0)\/bpmn$/],
];

/**
 * @param {string | null} namespace
 * @returns {Prefix | undefined} Nothing for a namespace that the editor has no use for.
 */
export function prefixOf(namespace) {
  if (!namespace) return "bpmn";
  const exact = /** @type {Prefix[]} */ (Object.keys(NAMESPACES)).find((prefix) => NAMESPACES[prefix] === namespace);
  return exact ?? VARIANTS.find(([, pattern]) => pattern.test(namespace))?.[0];
}

/**
 * @param {string} text
 * @returns {Document | undefined} Nothing if it is no XML, or declares entities, which the reader never expands.
 */
export function parse(text) {
  if (/<!DOCTYPE[^>]*\[/.test(text)) return undefined;
  const document = new DOMParser().parseFromString(text.trimStart(), "application/xml");
  return document.querySelector("parsererror") ? undefined : document;
}

/** @param {Node[]} nodes A root element, and the comments around it. */
export function serialise(nodes) {
  const texts = nodes.map((node) => new XMLSerializer().serializeToString(node));
  // A bare carriage return would be read back as a line feed.
  return ['<?xml version="1.0" encoding="UTF-8"?>', ...texts, ""].join("\n").replaceAll("\r", "&#13;");
}

/**
 * The text directly in an element.
 * @param {Element} element
 */
export function ownText(element) {
  return [...element.childNodes].map((node) => (node instanceof Text ? node.data : "")).join("");
}

/** @param {Element} element */
export function isSubProcess({ localName }) {
  return ["subProcess", "adHocSubProcess", "transaction"].includes(localName);
}

/** @param {Element} element */
export function isFlowNode(element) {
  return isSubProcess(element) || /^(task|callActivity|\w+(Task|Event|Gateway))$/.test(element.localName);
}
