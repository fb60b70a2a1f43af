// Teaches bpmn-js to keep what it would drop when an element changes its type, is moved or is pasted.

import { ORIGIN, STAND_IN } from "../file/copy.js";
import { ancestors, childrenOf, descendants, ownProperties } from "./moddle.js";
import { FIRST, LAST, subjectOf } from "./sketch.js";

/** @import { Element, ModdleElement } from "bpmn-js/lib/model/Types.js" */
/** @import { Sketch } from "./sketch.js" */

export const TASKS = [
  "Task",
  "UserTask",
  "ServiceTask",
  "ScriptTask",
  "ReceiveTask",
  "SendTask",
  "ManualTask",
  "BusinessRuleTask",
].map((type) => `bpmn:${type}`);
export const GATEWAYS = ["Exclusive", "Parallel", "Inclusive", "EventBased"].map((type) => `bpmn:${type}Gateway`);

/** Where a gateway that can have no default flow remembers the one that it had. */
export const FORMER_DEFAULT = "instar:default";

/** @param {ModdleElement} subject */
export function isStandIn(subject) {
  return subject?.$attrs?.[ORIGIN] === STAND_IN;
}

/** @param {Sketch} sketch */
export function keepWhatIsThere(sketch) {
  retypeInPlace(sketch);
  keepFlows(sketch);
  keepDataInputs(sketch);
  copyExtensions(sketch);
  confineStandIns(sketch);
}

/**
 * bpmn-js would draw a new shape and connect it anew, with no conditions and without the flows that it frowns on.
 * @param {Sketch} sketch
 */
function retypeInPlace(sketch) {
  /** @type {(shape: Element, subject: ModdleElement) => object[]} */
  const swap = (shape, subject) => {
    const old = shape.businessObject;
    for (const holder of descendants(sketch.definitions())) {
      for (const { name } of ownProperties(holder)) {
        if (holder[name] === old) holder.set(name, subject);
        else if (Array.isArray(holder[name]) && holder[name].includes(old))
          holder[name][holder[name].indexOf(old)] = subject;
      }
    }
    subject.$parent = old.$parent;
    for (const child of childrenOf(subject)) child.$parent = subject;
    for (const drawn of [shape, ...shape.labels]) drawn.businessObject = subject;
    shape.type = subject.$type;
    return [shape, ...shape.outgoing];
  };
  /** @typedef {{ shape: Element, from: ModdleElement, to: ModdleElement }} Retyping */
  sketch.command("instar.retype", {
    execute: (/** @type {Retyping} */ { shape, to }) => swap(shape, to),
    revert: (/** @type {Retyping} */ { shape, from }) => swap(shape, from),
    postExecute(/** @type {Retyping} */ { shape }) {
      if (shape.type === "bpmn:ExclusiveGateway") sketch.update(shape, { isMarkerVisible: true }, shape.di);
    },
  });

  const replacer = sketch.service("bpmnReplace");
  const replace = replacer.replaceElement;
  replacer.replaceElement = (shape, target, hints) => {
    const isKin = [TASKS, GATEWAYS].some((family) => family.includes(shape.type) && family.includes(target.type));
    if (!isKin) return replace(shape, target, hints);
    const from = shape.businessObject;
    sketch.service("commandStack").execute("instar.retype", { shape, from, to: converted(from, target.type) });
    return shape;
  };
}

/**
 * @param {ModdleElement} old
 * @param {string} type
 */
function converted(old, type) {
  const subject = old.$model.create(type);
  const has = (/** @type {string} */ name) => name in subject.$descriptor.propertiesByName;
  for (const { name } of ownProperties(old)) if (has(name)) subject.set(name, old[name]);
  const { [FORMER_DEFAULT]: former, ...attributes } = old.$attrs;
  Object.assign(subject.$attrs, attributes);
  const flow = old.default ?? old.outgoing?.find((/** @type {ModdleElement} */ { id }) => id === former);
  if (flow && has("default")) subject.set("default", flow);
  else if (flow) subject.$attrs[FORMER_DEFAULT] = flow.id;
  return subject;
}

/**
 * After a move, bpmn-js removes each flow that it would not have let the user draw. Now one stays while its ends are
 * in the scopes that it needs.
 * @param {Sketch} sketch
 */
function keepFlows(sketch) {
  const rules = sketch.service("bpmnRules");
  const { canConnectSequenceFlow, canConnectMessageFlow } = rules;
  /** @type {(source: Element, target: Element, type: string) => boolean} */
  const exists = (source, target, type) => source.outgoing.some((it) => it.target === target && it.type === type);
  const processOf = (/** @type {Element} */ end) => ancestors(subjectOf(end)).at(-2);
  rules.canConnectSequenceFlow = (source, target) =>
    canConnectSequenceFlow(source, target) ||
    (exists(source, target, "bpmn:SequenceFlow") && subjectOf(source).$parent === subjectOf(target).$parent);
  rules.canConnectMessageFlow = (source, target) =>
    canConnectMessageFlow(source, target) ||
    (exists(source, target, "bpmn:MessageFlow") && processOf(source) !== processOf(target));
}

/**
 * bpmn-js leads a data association that is moved to a placeholder, in place of the input that it had.
 * @param {Sketch} sketch
 */
function keepDataInputs(sketch) {
  const events = ["executed", "reverted"].map((phase) => `commandStack.connection.move.${phase}`);
  let restore = () => {};
  sketch.on(events, FIRST, ({ context: { connection } }) => {
    const [association, activity] = [connection.businessObject, connection.target?.businessObject];
    const [targetRef, properties] = [association.targetRef, [...(activity?.properties ?? [])]];
    restore = () => {
      if (connection.type !== "bpmn:DataInputAssociation") return;
      association.set("targetRef", targetRef);
      activity.set("properties", properties);
    };
  });
  sketch.on(events, LAST, () => restore());
}

/**
 * bpmn-js copies only what it has a schema for. With its origin, a copy also gets what bpmn-js was never shown.
 * @param {Sketch} sketch
 */
function copyExtensions(sketch) {
  /** @type {(element: ModdleElement) => ModdleElement} */
  const clone = (element) => {
    const copy = Object.assign(element.$model.createAny(element.$type, element.$descriptor.ns.uri), element);
    return Object.assign(copy, { $children: element.$children?.map(clone) });
  };
  sketch.on("moddleCopy.canCopyProperties", FIRST, ({ sourceElement, targetElement }) => {
    if (!isStandIn(sourceElement)) Object.assign(targetElement.$attrs, sourceElement.$attrs);
  });
  sketch.on("moddleCopy.canCopyProperty", FIRST, ({ property }) =>
    property?.$descriptor?.isGeneric ? clone(property) : undefined,
  );
  sketch.on(
    "moddleCopy.canSetCopiedProperty",
    FIRST,
    ({ propertyName }) => propertyName === "extensionElements" || undefined,
  );
}

/**
 * A pool that is not in the file can have no flow, and its name is that of its process.
 * @param {Sketch} sketch
 */
function confineStandIns(sketch) {
  for (const action of ["create", "reconnect"]) {
    sketch.on(`commandStack.connection.${action}.canExecute`, FIRST, ({ context: { source, target } }) =>
      [source, target].some((end) => isStandIn(end?.businessObject)) ? false : undefined,
    );
  }
  sketch.on("commandStack.element.updateLabel.postExecute", FIRST, ({ context: { element, newLabel } }) => {
    if (isStandIn(element.businessObject)) sketch.update(element, { name: newLabel });
  });
}
