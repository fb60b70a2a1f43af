// The tree of objects in which bpmn-js holds a file.

/** @import { ModdleElement } from "bpmn-js/lib/model/Types.js" */

/**
 * @param {ModdleElement} element
 * @returns {{ name: string, isReference?: boolean, isVirtual?: boolean }[]} Those that it has a value for.
 */
export function ownProperties(element) {
  return (element.$descriptor.properties ?? []).filter((/** @type {{ name: string }} */ { name }) =>
    Object.hasOwn(element, name),
  );
}

/**
 * @param {ModdleElement} element
 * @returns {ModdleElement[]}
 */
export function childrenOf(element) {
  const contained = ownProperties(element).filter(({ isReference, isVirtual }) => !isReference && !isVirtual);
  return contained.flatMap(({ name }) => element[name]).filter((value) => value?.$descriptor);
}

/**
 * An element and all inside it.
 * @param {ModdleElement} element
 * @returns {ModdleElement[]}
 */
export function descendants(element) {
  return [element, ...childrenOf(element).flatMap(descendants)];
}

/**
 * An element and all around it, from the inside out.
 * @param {ModdleElement | undefined} element
 * @returns {ModdleElement[]}
 */
export function ancestors(element) {
  return element ? [element, ...ancestors(element.$parent)] : [];
}

/**
 * @param {ModdleElement} element
 * @param {string} type Such as `zeebe:script`.
 * @returns {ModdleElement[]}
 */
export function extensions(element, type) {
  return (element.extensionElements?.values ?? []).filter((/** @type {ModdleElement} */ it) => it.$type === type);
}
