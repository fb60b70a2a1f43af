// The variables that an element can see, and the code that uses them.

import { ancestors, descendants } from "../canvas/moddle.js";
import { readDeclarations, resemblesAnnotation, resemblesDeclarations } from "./solidity.js";

/** @import { ModdleElement } from "bpmn-js/lib/model/Types.js" */
/** @import { Enum, Variable } from "./solidity.js" */

/** @type {[type: string, label: string][]} */
const TYPES = [
  ["uint", "Whole number"],
  ["int", "Number with a sign"],
  ["string", "Text"],
  ["bool", "Yes or no"],
  ["address", "Account"],
];

/** @param {ModdleElement} subject */
export function isScope(subject) {
  return ["Process", "SubProcess", "Collaboration"].some((type) => subject.$instanceOf(`bpmn:${type}`));
}

/**
 * The scopes around something, from the inside out.
 * @param {ModdleElement} subject
 * @returns {ModdleElement[]}
 */
function scopesAround(subject) {
  const all = ancestors(subject);
  const has = (/** @type {ModdleElement} */ pool) => all.includes(pool.processRef);
  const collaborations =
    all.at(-1).rootElements?.filter((/** @type {ModdleElement} */ it) => it.participants?.some(has)) ?? [];
  return [...all.slice(1).filter(isScope), ...collaborations];
}

/**
 * The documentation that holds an element's declarations or its annotation.
 * @param {ModdleElement} subject
 * @returns {ModdleElement | undefined}
 */
export function codeOf(subject) {
  const enums = isScope(subject) ? declaredAround(subject).enums.map(({ name }) => name) : undefined;
  const isCode = (/** @type {ModdleElement} */ { text = "" }) =>
    enums ? resemblesDeclarations(text, enums) : resemblesAnnotation(text);
  return subject.documentation?.find(isCode);
}

/**
 * What the scopes around something declare.
 * @param {ModdleElement} subject
 * @returns {{ variables: Variable[], enums: Enum[] }}
 */
export function declaredAround(subject) {
  const items = scopesAround(subject).flatMap((scope) => readDeclarations(codeOf(scope)?.text ?? "")?.items ?? []);
  const visible = items.filter((item) => items.find(({ name }) => name === item.name) === item);
  return { variables: visible.filter((it) => "type" in it), enums: visible.filter((it) => "members" in it) };
}

/**
 * Each text inside a scope that may name its variables.
 * @param {ModdleElement} scope
 * @returns {{ owner: ModdleElement, property: string }[]}
 */
export function codeWithin(scope) {
  const pools = scope.participants?.flatMap((/** @type {ModdleElement} */ pool) => pool.processRef ?? []) ?? [];
  const inside = [scope, ...pools].flatMap(descendants).filter((it) => it !== scope);
  const places = inside.flatMap((it) => [
    { owner: it.documentation && codeOf(it), property: "text" },
    { owner: it, property: it.$instanceOf("bpmn:Expression") ? "body" : "script" },
    ...(it.$type === "zeebe:script" ? ["expression", "resultVariable"] : []).map((property) => ({
      owner: it,
      property,
    })),
  ]);
  return places.filter(({ owner, property }) => typeof owner?.[property] === "string");
}

/**
 * @param {Enum[]} enums
 * @param {string} current
 * @returns {[type: string, label: string][]}
 */
export function typeChoices(enums, current) {
  const [, sign, bits] = /^(u?)int(\d+)$/.exec(current) ?? [];
  /** @type {[string, string][]} */
  const sized = bits ? [[current, `${sign ? "Whole" : "Signed"}, ${bits} bits`]] : [];
  return [...TYPES, ...sized, ...enums.map(({ name }) => /** @type {[string, string]} */ ([name, `Choice: ${name}`]))];
}
