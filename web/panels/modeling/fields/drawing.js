// Adds, connects and converts elements with no pointer.

import { button, field, select } from "../../ui/controls.js";
import { h } from "../../ui/dom.js";
import { capitalise } from "../../ui/words.js";
import { GATEWAYS, TASKS, isStandIn } from "../canvas/keeping.js";
import { titleOf } from "../canvas/losses.js";
import { is, subjectOf } from "../canvas/sketch.js";
import { typeInWords } from "../file/outline.js";
import { checkbox, group, selectField } from "./controls.js";

/** @import { Element, Parent, Shape } from "bpmn-js/lib/model/Types.js" */
/** @import { Sketch } from "../canvas/sketch.js" */

/** @type {Record<string, string[] | undefined>} Those that need nothing else to be set. The canvas has the others. */
const TRIGGERS = {
  "bpmn:StartEvent": ["None", "Message", "Timer"],
  "bpmn:IntermediateCatchEvent": ["Message", "Timer", "Conditional", "Signal"],
  "bpmn:BoundaryEvent": ["Message", "Timer", "Conditional", "Signal"],
  "bpmn:IntermediateThrowEvent": ["None", "Message", "Signal"],
  "bpmn:EndEvent": ["None", "Message", "Signal", "Terminate"],
};

const POOL = { width: 900, height: 220, gap: 50, padding: 60 };

/**
 * One with no name goes by where it is.
 * @param {Element} element
 * @returns {[string, string]}
 */
export function elementOption({ id, businessObject: subject, waypoints, incoming }) {
  const type = subject.$type === "bpmn:Participant" ? "pool" : typeInWords(subject.$type);
  const [host, previous] = [subject.attachedToRef?.name, incoming?.[0]?.source?.businessObject.name];
  const place = !subject.name && (host ? `On ${host}` : previous && `After ${previous}`);
  return [id, waypoints ? titleOf(subject) : `${place || titleOf(subject)} (${type})`];
}

/**
 * @param {Sketch} sketch
 * @param {Element} element
 */
export function typeFields(sketch, element) {
  const subject = subjectOf(element);
  const family = [TASKS, GATEWAYS].find((types) => types.includes(element.type));
  const types = family?.map((type) => /** @type {[string, string]} */ ([type, capitalise(typeInWords(type))]));
  const [first, second] = subject.eventDefinitions ?? [];
  const triggers = !second && TRIGGERS[element.type]?.map((name) => /** @type {[string, string]} */ ([name, name]));
  const retrigger = (/** @type {string} */ name) => {
    const eventDefinitions = name === "None" ? [] : [sketch.create(subject, `bpmn:${name}EventDefinition`)];
    sketch.service("modeling").updateProperties(element, { eventDefinitions });
  };
  const interrupts = is(element, "bpmn:BoundaryEvent")
    ? "cancelActivity"
    : subject.$parent?.triggeredByEvent && is(element, "bpmn:StartEvent") && "isInterrupting";
  return [
    types && selectField("Type", types, element.type, (type) => sketch.retype(element, type)),
    triggers &&
      selectField("Trigger", triggers, first?.$type.replace(/^bpmn:|EventDefinition$/g, "") ?? "None", retrigger),
    interrupts &&
      checkbox("Cancels the work", subject[interrupts], (cancels) => sketch.update(element, { [interrupts]: cancels })),
  ];
}

/**
 * @param {Sketch} sketch
 * @param {Element} element
 */
export function drawingFields(sketch, element) {
  const continues = element.parent && is(element, "bpmn:FlowNode") && !is(element, "bpmn:EndEvent");
  /** @type {(label: string, type: string, trigger?: string) => HTMLElement} */
  const append = (label, type, trigger) =>
    button(label, () => sketch.append(element, type, trigger && `bpmn:${trigger}EventDefinition`));
  const targets = element.parent && is(element, "bpmn:FlowNode") ? sketch.targets(element) : [];
  const target = select(targets.map(elementOption));
  const connect = () => {
    const chosen = sketch.find(target.value);
    if (chosen) sketch.service("modeling").connect(element, chosen);
  };
  const isPool =
    element.type === "bpmn:Participant" && element.businessObject.processRef && !isStandIn(element.businessObject);
  return [
    continues &&
      group(
        "Add after it",
        h(
          "div",
          { class: "actions" },
          append("Task", "bpmn:UserTask"),
          append("Gateway", "bpmn:ExclusiveGateway"),
          append("End", "bpmn:EndEvent"),
          append("Timer", "bpmn:IntermediateCatchEvent", "Timer"),
          append("Message", "bpmn:IntermediateCatchEvent", "Message"),
        ),
      ),
    targets.length > 0 && h("div", { class: "inline" }, field("Flow to", target), button("Connect", connect)),
    h(
      "div",
      { class: "actions" },
      continues &&
        is(element, "bpmn:Activity") &&
        !subjectOf(element).triggeredByEvent &&
        button("Add a deadline", () => addDeadline(sketch, element)),
      (isPool || element.type === "bpmn:Lane") &&
        button("Add a lane", () =>
          sketch.select(sketch.service("modeling").addLane(/** @type {Shape} */ (element), "bottom").id),
        ),
      (isPool || (!element.parent && !is(element, "bpmn:SubProcess"))) && button("Add a pool", () => addPool(sketch)),
      element.parent && button("Delete", () => sketch.service("modeling").removeElements([element])),
    ),
  ];
}

/**
 * A timer on the lower edge of an activity, left of those that it has.
 * @param {Sketch} sketch
 * @param {Element} host
 */
function addDeadline(sketch, host) {
  const { x, y, width, height, attachers } = host;
  const event = sketch
    .service("elementFactory")
    .createShape({ type: "bpmn:BoundaryEvent", eventDefinitionType: "bpmn:TimerEventDefinition" });
  sketch.edit(() => {
    const position = { x: Math.max(x, x + width - 20 - 45 * attachers.length), y: y + height };
    sketch.service("modeling").createShape(event, position, /** @type {Parent} */ (host), { attach: true });
    sketch.express(event, event.businessObject.eventDefinitions[0], "timeDuration", "P1D");
  });
  sketch.select(event.id);
}

/**
 * The first pool goes around what is drawn. A further one goes below, and gets a start event.
 * @param {Sketch} sketch
 */
function addPool(sketch) {
  const [modeling, factory, root] = [sketch.service("modeling"), sketch.service("elementFactory"), sketch.root()];
  const { x, y, width, height } = sketch.bounds();
  const isFirst = is(root, "bpmn:Process");
  const [left, top] = [x - POOL.padding - 30, y - POOL.padding];
  const bounds = isFirst
    ? {
        x: left,
        y: top,
        width: Math.max(POOL.width, width + 2 * POOL.padding + 30),
        height: Math.max(POOL.height, height + 2 * POOL.padding),
      }
    : { x, y: y + height + POOL.gap, width: Math.max(POOL.width, width), height: POOL.height };
  const pool = factory.createParticipantShape();
  sketch.edit(() => {
    modeling.createShape(pool, bounds, /** @type {Parent} */ (root));
    if (!isFirst)
      modeling.createShape(factory.createShape({ type: "bpmn:StartEvent" }), { x: x + 100, y: bounds.y + 80 }, pool);
  });
  sketch.select(pool.id);
}
