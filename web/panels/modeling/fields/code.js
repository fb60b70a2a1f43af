// Conditions, scripts and calls.

import { h } from "../../ui/dom.js";
import { extensions } from "../canvas/moddle.js";
import { is, subjectOf } from "../canvas/sketch.js";
import { checkbox, example, selectField, textField } from "./controls.js";
import { declaredAround } from "./scope.js";

/** @import { Element, ModdleElement } from "bpmn-js/lib/model/Types.js" */
/** @import { Sketch } from "../canvas/sketch.js" */

/**
 * @param {Sketch} sketch
 * @param {Element} element
 * @param {string[]} variables Those that the model had when it was last checked.
 */
export function codeFields(sketch, element, variables) {
  const subject = subjectOf(element);
  // Solidity reads only declared variables, and FEEL those of forms too.
  const mark = declaredAround(subject).variables.length > 0 ? "" : "= ";
  const known = variables.length > 0 && h("span", {}, ". The model has ", h("code", {}, variables.join(", ")));
  /** @type {(label: string, owner: ModdleElement, property: string, sample: string) => HTMLElement} */
  const expression = (label, owner, property, sample) =>
    textField(label, owner[property]?.body, (body) => sketch.express(element, owner, property, body), {
      attributes: { rows: 2 },
      hint: [...example(mark + sample), known],
    });
  const loop = subject.loopCharacteristics;
  const trigger = subject.eventDefinitions?.find(
    (/** @type {ModdleElement} */ it) => it.$type === "bpmn:ConditionalEventDefinition",
  );
  return [
    ...(is(element, "bpmn:ScriptTask") ? scriptFields(sketch, element, mark !== "") : []),
    is(element, "bpmn:SequenceFlow") && expression("Condition", subject, "conditionExpression", "amount > 1000"),
    is(element, "bpmn:SequenceFlow") && defaultField(sketch, element),
    trigger && expression("Condition", trigger, "condition", "approved"),
    loop?.$type === "bpmn:StandardLoopCharacteristics" &&
      expression("Repeat while", loop, "loopCondition", "tries < 3"),
    loop?.$type === "bpmn:MultiInstanceLoopCharacteristics" && expression("Instances", loop, "loopCardinality", "3"),
    is(element, "bpmn:CallActivity") && calleeField(sketch, element),
  ];
}

/**
 * @param {Sketch} sketch
 * @param {Element} element
 * @param {boolean} prefersFeel
 */
function scriptFields(sketch, element, prefersFeel) {
  const subject = subjectOf(element);
  let [feel] = extensions(subject, "zeebe:script");
  const language = feel ? "FEEL" : (subject.scriptFormat ?? (prefersFeel && !subject.script ? "FEEL" : "solidity"));
  const marked = (/** @type {string} */ text) => (text.trim() ? text.trim().replace(/^=?/, "=") : "");
  // What is written goes along, to be rewritten.
  const choose = (/** @type {string} */ chosen) =>
    sketch.edit(() => {
      const text = feel?.expression?.replace(/^=/, "") ?? subject.script ?? "";
      const values = subject.extensionElements?.values?.filter((/** @type {ModdleElement} */ it) => it !== feel);
      if (feel) sketch.update(element, { values }, subject.extensionElements);
      if (chosen === "FEEL") sketch.extend(element, subject, "zeebe:script", { expression: marked(text) });
      const script = feel?.resultVariable && text ? `${feel.resultVariable} = ${text.trim()};` : text || undefined;
      sketch.update(
        element,
        chosen === "FEEL" ? { script: undefined, scriptFormat: undefined } : { script, scriptFormat: chosen },
      );
    });
  const picker = selectField(
    "Language",
    [
      ["FEEL", "FEEL"],
      ["solidity", "Solidity"],
    ],
    language,
    choose,
  );
  if (language !== "FEEL" || (!feel && subject.script)) {
    const save = (/** @type {string} */ script) =>
      sketch.update(element, { script: script || undefined, scriptFormat: language });
    const hint = language === "solidity" && example("amount += 10;");
    return [picker, textField("Script", subject.script, save, { attributes: { rows: 4 }, hint })];
  }
  const save = (/** @type {Record<string, string>} */ properties) =>
    sketch.edit(() => sketch.update(element, properties, (feel ??= sketch.extend(element, subject, "zeebe:script"))));
  return [
    picker,
    textField("Sets the variable", feel?.resultVariable, (resultVariable) => save({ resultVariable })),
    textField("To", feel?.expression, (text) => save({ expression: marked(text) }), {
      attributes: { rows: 3 },
      hint: example("= sum(for item in items return item.quantity * item.price)"),
    }),
  ];
}

/**
 * @param {Sketch} sketch
 * @param {Element} flow
 */
function defaultField(sketch, flow) {
  const source = sketch.find(subjectOf(flow).sourceRef.id);
  if (!source || !is(source, "bpmn:ExclusiveGateway", "bpmn:InclusiveGateway", "bpmn:Activity")) return null;
  return checkbox("Default flow", subjectOf(source).default === subjectOf(flow), (isDefault) =>
    sketch.edit(() => {
      sketch.update(source, { default: isDefault ? subjectOf(flow) : undefined });
      // Each of them may have to gain or lose its mark.
      for (const each of source.outgoing) sketch.update(/** @type {any} */ (each), {});
    }),
  );
}

/**
 * @param {Sketch} sketch
 * @param {Element} element
 */
function calleeField(sketch, element) {
  const subject = subjectOf(element);
  const [called] = subject.calledElement ? [] : extensions(subject, "zeebe:calledElement");
  const [owner, property] = called ? [called, "processId"] : [subject, "calledElement"];
  return textField("Called process", owner[property], (id) => sketch.update(element, { [property]: id }, owner), {
    hint: "Its id.",
  });
}
