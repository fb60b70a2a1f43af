// Who does a task, which variables it shows, and which inputs it checks and stores.

import { h } from "../../ui/dom.js";
import { capitalise } from "../../ui/words.js";
import { subjectOf } from "../canvas/sketch.js";
import { checkbox, entries, example, freshName, group, nameFault, selectField, textField } from "./controls.js";
import { codeOf, declaredAround, typeChoices } from "./scope.js";
import { hasCode, readAnnotation, renamed, writeAnnotation } from "./solidity.js";

/** @import { Element } from "bpmn-js/lib/model/Types.js" */
/** @import { Sketch } from "../canvas/sketch.js" */
/** @import { Annotation, Enum, Parameter, Rule, Variable } from "./solidity.js" */

/**
 * @typedef {object} Editing
 * @property {Annotation} annotation
 * @property {Variable[]} variables
 * @property {Enum[]} enums
 * @property {(change: () => unknown) => void} change Makes a change to `annotation`, and saves it.
 */

/**
 * @param {Sketch} sketch
 * @param {Element} element
 * @returns {(HTMLElement | false)[] | undefined} Nothing if fields cannot show the annotation.
 */
export function annotationFields(sketch, element) {
  const subject = subjectOf(element);
  let entry = codeOf(subject);
  const annotation = readAnnotation(entry?.text ?? "");
  if (!annotation) return undefined;
  /** @type {Editing["change"]} */
  const change = (apply) =>
    sketch.edit(() => {
      apply();
      // An annotation with lists has no room for prose.
      if (annotation.prose && hasCode(annotation)) sketch.document(element, undefined, annotation.prose);
      if (hasCode(annotation)) annotation.prose = "";
      entry = sketch.document(element, entry, writeAnnotation(annotation));
    });
  const editing = { annotation, change, ...declaredAround(subject) };
  const usesVariables = editing.variables.length > 0 || hasCode(annotation);
  const lane = subject.lanes?.findLast((/** @type {{ name?: string }} */ it) => it.name)?.name;
  return [
    textField("Role", annotation.role, (role) => change(() => (annotation.role = role)), {
      attributes: { placeholder: lane ?? "That of its lane or pool" },
      fault: (role) => role.includes("@") && "A role has no @ in it.",
    }),
    usesVariables && group("Shows", exportFields(editing)),
    usesVariables && group("Asks for", importFields(editing)),
    usesVariables && group("Refuses unless", ruleFields(editing)),
    usesVariables &&
      textField("Then", annotation.rest, (rest) => change(() => (annotation.rest = rest)), {
        attributes: { rows: 2 },
        follows: true,
        hint: ["What is worked out once the inputs are stored. ", ...example("total += price;")],
      }),
  ];
}

/** @param {Editing} editing */
function exportFields({ annotation, variables, change }) {
  const undeclared = annotation.exports.filter((it) => !variables.some(({ name }) => name === it.name));
  const boxes = [...variables, ...undeclared].map(({ name, type }) => {
    const others = () => annotation.exports.filter((it) => it.name !== name);
    const save = (/** @type {boolean} */ isShown) =>
      change(() => (annotation.exports = isShown ? [...others(), { type, name }] : others()));
    return checkbox(name, others().length < annotation.exports.length, save, { of: "shown" });
  });
  return h("div", { class: "choices" }, boxes);
}

/** @param {Editing} editing */
function importFields({ annotation, variables, enums, change }) {
  const { imports } = annotation;
  const names = () => [...imports, ...variables].map(({ name }) => name);
  const isFree = (/** @type {Variable} */ { name }) => !imports.some((it) => it.target === name || it.name === name);
  const nameFor = (/** @type {Variable | undefined} */ variable) => {
    const name = variable && `new${capitalise(variable.name)}`;
    return name && !names().includes(name) ? name : freshName("input", names());
  };
  /** @type {(input: Parameter, name: string) => void} */
  const rename = (input, name) => {
    for (const rule of annotation.rules) rule.condition = renamed(rule.condition, input.name, name);
    annotation.rest = renamed(annotation.rest, input.name, name);
    input.name = name;
  };
  /** @type {(input: Parameter, variable: Variable | undefined) => void} */
  const storeIn = (input, variable) => {
    const isMadeUp = input.target ? input.name === `new${capitalise(input.target)}` : /^input\d+$/.test(input.name);
    if (variable && isMadeUp) rename(input, nameFor(variable));
    Object.assign(input, { target: variable?.name, type: variable?.type ?? input.type });
  };

  /** @type {(input: Parameter, of: string) => (HTMLElement | false)[]} */
  const fields = (input, of) => {
    const targets = variables.filter(isFree).map(({ name }) => /** @type {[string, string]} */ ([name, name]));
    const store = (/** @type {string} */ target) =>
      change(() =>
        storeIn(
          input,
          variables.find(({ name }) => name === target),
        ),
      );
    return [
      textField("Name", input.name, (name) => change(() => rename(input, name)), {
        of,
        fault: (name) =>
          nameFault(name) ||
          (name !== input.name && names().includes(name) && `A variable or another input is called “${name}”.`),
      }),
      selectField("Stored in", [["", "No variable"], ...targets], input.target ?? "", store, { of }),
      !input.target &&
        selectField("Type", typeChoices(enums, input.type), input.type, (type) => change(() => (input.type = type)), {
          of,
        }),
    ];
  };
  return entries("input", imports, {
    fields,
    add() {
      const variable = variables.find(isFree);
      change(() => imports.push({ name: nameFor(variable), type: variable?.type ?? "uint", target: variable?.name }));
    },
    remove: (input) => change(() => imports.splice(imports.indexOf(input), 1)),
  });
}

/** @param {Editing} editing */
function ruleFields({ annotation: { rules }, change }) {
  /** @type {(rule: Rule, of: string) => HTMLElement[]} */
  const fields = (rule, of) => [
    textField("Condition", rule.condition, (condition) => change(() => (rule.condition = condition)), {
      of,
      wide: true,
      follows: true,
      attributes: { class: "code" },
      fault: (condition) =>
        (!condition || /;|\/[/*]/.test(condition.replace(/"[^"]*"/g, ""))) && "Give one condition, such as units > 0.",
    }),
    textField("Message", rule.message, (message) => change(() => (rule.message = message)), { of, wide: true }),
  ];
  return entries("rule", rules, {
    fields,
    add: () => change(() => rules.push({ condition: "true", message: "" })),
    remove: (rule) => change(() => rules.splice(rules.indexOf(rule), 1)),
  });
}
