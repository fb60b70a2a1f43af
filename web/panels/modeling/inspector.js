// The form for the selected element. With it a model can also be drawn by keyboard alone.

import { button, choice, codeBox, field, select } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { capitalise } from "../ui/words.js";
import { is, subjectOf } from "./sketch.js";

/** @import { Element, ModdleElement } from "bpmn-js/lib/model/Types.js" */
/** @import { Sketch } from "./sketch.js" */

const TASKS = [
  "Task",
  "UserTask",
  "ServiceTask",
  "ScriptTask",
  "ReceiveTask",
  "SendTask",
  "ManualTask",
  "BusinessRuleTask",
];
const GATEWAYS = ["ExclusiveGateway", "ParallelGateway", "InclusiveGateway", "EventBasedGateway"];

export class Inspector {
  #sketch;
  /** It is never replaced, as that would cut short a name that is being typed to find an element. */
  #picker = select([], undefined, (id) => this.#sketch.select(id));
  #fields = h("div", { class: "stack" });
  element = h("div", { class: "stack" }, field("Element", this.#picker), this.#fields);

  /** @param {Sketch} sketch */
  constructor(sketch) {
    this.#sketch = sketch;
  }

  /** @param {boolean} keepsFields Whether only the list of elements is to follow the diagram. */
  update(keepsFields) {
    const element = this.#sketch.selected();
    // A file that could not be opened leaves a root that stands for nothing.
    if (!element.businessObject) return;
    this.#picker.replaceChildren(...select(this.#sketch.elements().map(option)).options);
    this.#picker.value = element.id;
    if (!keepsFields) fill(this.#fields, ...fields(this.#sketch, element));
  }
}

/**
 * @param {Sketch} sketch
 * @param {Element} element
 */
function fields(sketch, element) {
  const name = h("input", { value: element.businessObject.name ?? "" });
  name.addEventListener("change", () => sketch.rename(element, name.value));
  return [
    field("Name", name),
    typeField(sketch, element),
    annotationFields(sketch, element),
    is(element, "bpmn:SequenceFlow") && flowFields(sketch, element),
    element.parent && is(element, "bpmn:FlowNode") && !is(element, "bpmn:EndEvent") && drawingFields(sketch, element),
    element.parent &&
      h(
        "div",
        {},
        button("Delete", () => sketch.service("modeling").removeElements([element])),
      ),
  ];
}

/**
 * "bpmn:UserTask" as "User task".
 * @param {string} type
 */
function typeName(type) {
  return capitalise(
    type
      .replace("bpmn:", "")
      .replace(/\B[A-Z]/g, " $&")
      .toLowerCase(),
  );
}

/**
 * @param {Element} element
 * @returns {[string, string]}
 */
function option(element) {
  const title = (/** @type {ModdleElement} */ subject) => subject?.name || subject?.id;
  const subject = element.businessObject;
  if (is(element, "bpmn:SequenceFlow"))
    return [element.id, `${title(subject.sourceRef)} → ${title(subject.targetRef)}`];
  return [element.id, `${title(subject)} (${typeName(subject.$type).toLowerCase()})`];
}

/**
 * @param {Sketch} sketch
 * @param {Element} element
 */
function typeField(sketch, element) {
  const types = [TASKS, GATEWAYS]
    .map((family) => family.map((type) => `bpmn:${type}`))
    .find((family) => family.includes(element.type));
  if (!types) return null;
  const retype = (/** @type {string} */ type) => sketch.retype(element, type);
  return field(
    "Type",
    select(
      types.map((type) => [type, typeName(type)]),
      element.type,
      retype,
    ),
  );
}

/**
 * @param {string} label
 * @param {string | undefined} text
 * @param {string} example
 * @param {(text: string) => void} save
 */
function codeField(label, text, example, save) {
  const box = codeBox(text ?? "");
  box.addEventListener("change", () => save(box.value));
  return field(label, box, ["For example ", h("code", {}, example)]);
}

/**
 * The places where docs/bpmn.md says that Solidity goes.
 * @param {Sketch} sketch
 * @param {Element} element
 */
function annotationFields(sketch, element) {
  const subject = subjectOf(element);
  const documentation = (/** @type {string} */ label, /** @type {string} */ example) =>
    codeField(label, subject.documentation?.[0]?.text, example, (text) => sketch.document(element, text));
  /** @type {(label: string, owner: ModdleElement, property: string, example: string) => HTMLElement} */
  const expression = (label, owner, property, example) =>
    codeField(label, owner[property]?.body, example, (body) => {
      sketch.update(element, { [property]: sketch.expression(owner, body) }, owner);
    });
  const saveScript = (/** @type {string} */ script) => sketch.update(element, { script, scriptFormat: "solidity" });

  const isScript = is(element, "bpmn:ScriptTask");
  const waits = is(element, "bpmn:Task", "bpmn:IntermediateCatchEvent", "bpmn:BoundaryEvent") || startsHandler(element);
  const loop = subject.loopCharacteristics;
  const trigger = subject.eventDefinitions?.[0];
  return [
    is(element, "bpmn:Process", "bpmn:SubProcess") && documentation("Variables", "uint amount; bool approved;"),
    waits && !isScript && documentation("Annotation", "(uint amount) : (bool ok) -> { approved = ok; }"),
    isScript && codeField("Script", subject.script, "amount += 10;", saveScript),
    is(element, "bpmn:SequenceFlow") && expression("Condition", subject, "conditionExpression", "amount > 1000"),
    trigger?.$type === "bpmn:ConditionalEventDefinition" && expression("Condition", trigger, "condition", "approved"),
    loop?.$type === "bpmn:StandardLoopCharacteristics" &&
      expression("Repeat while", loop, "loopCondition", "!approved"),
    loop?.$type === "bpmn:MultiInstanceLoopCharacteristics" && expression("Instances", loop, "loopCardinality", "3"),
    is(element, "bpmn:CallActivity") &&
      codeField("Called process", subject.calledElement, "Process_2", (id) =>
        sketch.update(element, { calledElement: id.trim() }),
      ),
  ];
}

/** @param {Element} element */
function startsHandler(element) {
  return is(element, "bpmn:StartEvent") && Boolean(subjectOf(element).$parent?.triggeredByEvent);
}

/**
 * @param {Sketch} sketch
 * @param {Element} flow
 */
function flowFields(sketch, flow) {
  const source = sketch.find(subjectOf(flow).sourceRef.id);
  if (!source || !is(source, "bpmn:ExclusiveGateway", "bpmn:InclusiveGateway", "bpmn:Activity")) return null;
  const box = h("input", {
    type: "checkbox",
    "data-key": "default",
    checked: subjectOf(source).default === subjectOf(flow),
  });
  box.addEventListener("change", () => {
    sketch.service("modeling").updateProperties(source, { default: box.checked ? subjectOf(flow) : undefined });
  });
  return choice(box, "Default flow");
}

/**
 * @param {Sketch} sketch
 * @param {Element} source
 */
function drawingFields(sketch, source) {
  const append = (/** @type {string} */ label, /** @type {string} */ type) =>
    button(label, () => sketch.append(source, type));
  const targets = sketch.targets(source);
  const target = select(targets.map(option));
  const connect = () => {
    const chosen = sketch.find(target.value);
    if (chosen) sketch.service("modeling").connect(source, chosen);
  };
  return [
    h(
      "fieldset",
      {},
      h("legend", {}, "Add after it"),
      h(
        "div",
        { class: "actions" },
        append("Task", "bpmn:UserTask"),
        append("Gateway", "bpmn:ExclusiveGateway"),
        append("End", "bpmn:EndEvent"),
      ),
    ),
    targets.length > 0 && h("div", { class: "inline" }, field("Flow to", target), button("Connect", connect)),
  ];
}
