// What the panel does to a diagram in bpmn-js. Each edit goes through its command stack, so each can be undone.

/** @import { Element, Shape, ModdleElement } from "bpmn-js/lib/model/Types.js" */

/**
 * @typedef {object} Services
 * @property {import("diagram-js/lib/features/auto-place/AutoPlace.js").default} autoPlace
 * @property {import("bpmn-js/lib/features/modeling/BpmnFactory.js").default} bpmnFactory
 * @property {import("bpmn-js/lib/features/replace/BpmnReplace.js").default} bpmnReplace
 * @property {import("diagram-js/lib/core/Canvas.js").default} canvas
 * @property {import("diagram-js/lib/command/CommandStack.js").default} commandStack
 * @property {import("bpmn-js/lib/features/modeling/ElementFactory.js").default} elementFactory
 * @property {import("diagram-js/lib/core/ElementRegistry.js").default} elementRegistry
 * @property {import("bpmn-js/lib/features/modeling/Modeling.js").default} modeling
 * @property {import("diagram-js/lib/features/overlays/Overlays.js").default} overlays
 * @property {import("diagram-js/lib/features/rules/Rules.js").default} rules
 * @property {import("diagram-js/lib/features/selection/Selection.js").default} selection
 */

/**
 * @param {Element} element
 * @param {string[]} types
 */
export function is(element, ...types) {
  return types.some((type) => subjectOf(element)?.$instanceOf(type));
}

/**
 * What an element stands for. For a pool that is its process.
 * @param {Element} element
 * @returns {ModdleElement}
 */
export function subjectOf(element) {
  return element.businessObject?.processRef ?? element.businessObject;
}

export class Sketch {
  #modeler;

  /** @param {import("bpmn-js/lib/Modeler.js").default} modeler */
  constructor(modeler) {
    this.#modeler = modeler;
  }

  /**
   * @template {keyof Services} Name
   * @param {Name} name
   * @returns {Services[Name]}
   */
  service(name) {
    return this.#modeler.get(name);
  }

  root() {
    return /** @type {Element} */ (this.service("canvas").getRootElement());
  }

  /** The root, the shapes that are drawn on it, and then the flows. */
  elements() {
    const canvas = this.service("canvas");
    const all = /** @type {Element[]} */ (this.service("elementRegistry").getAll());
    const root = this.root();
    const drawn = all.filter((each) => each !== root && !each.labelTarget && canvas.findRoot(each) === root);
    return [root, ...drawn.filter((each) => !each.waypoints), ...drawn.filter((each) => each.waypoints)];
  }

  /** @param {string} id */
  find(id) {
    return /** @type {Element | undefined} */ (this.service("elementRegistry").get(id));
  }

  /** The one selected element, else the root. */
  selected() {
    const [first, second] = /** @type {Element[]} */ (this.service("selection").get());
    return first && !second ? (first.labelTarget ?? first) : this.root();
  }

  /** @param {string} id */
  select(id) {
    const element = this.find(id);
    if (element?.parent) this.service("canvas").scrollToElement(element);
    this.service("selection").select(element?.parent ? element : null);
  }

  /**
   * @param {Element} element
   * @param {string} name
   */
  rename(element, name) {
    if (element.parent) this.service("modeling").updateLabel(element, name);
    else this.update(element, { name });
  }

  /**
   * @param {Element} element
   * @param {Record<string, unknown>} properties
   * @param {ModdleElement} [owner] The part of the element that has them.
   */
  update(element, properties, owner = subjectOf(element)) {
    this.service("modeling").updateModdleProperties(element, owner, properties);
  }

  /**
   * Sets the first documentation, and keeps any others.
   * @param {Element} element
   * @param {string} text
   */
  document(element, text) {
    const first = text ? [this.service("bpmnFactory").create("bpmn:Documentation", { text })] : [];
    this.update(element, { documentation: [...first, ...(subjectOf(element).documentation ?? []).slice(1)] });
  }

  /**
   * An expression for a property of `owner`, or none if `body` is blank.
   * @param {ModdleElement} owner
   * @param {string} body
   */
  expression(owner, body) {
    if (!body.trim()) return undefined;
    return Object.assign(this.service("bpmnFactory").create("bpmn:FormalExpression", { body }), { $parent: owner });
  }

  /**
   * Changes an element's type and keeps its id, which is what running cases know it by.
   * @param {Element} element
   * @param {string} type
   */
  retype(element, type) {
    const target = /** @type {import("bpmn-js/lib/features/replace/BpmnReplace.js").TargetElement} */ ({ type });
    this.select(this.service("bpmnReplace").replaceElement(element, target).id);
  }

  /**
   * @param {Element} source
   * @param {string} type
   */
  append(source, type) {
    const focused = document.activeElement;
    const shape = this.service("elementFactory").createShape({ type });
    this.select(this.service("autoPlace").append(/** @type {Shape} */ (source), shape).id);
    // bpmn-js takes the focus for the new shape's label.
    if (focused instanceof HTMLElement) focused.focus();
  }

  /**
   * The elements that a flow from `source` may lead to.
   * @param {Element} source
   */
  targets(source) {
    const rules = this.service("rules");
    const allowed = (/** @type {Element} */ target) => rules.allowed("connection.create", { source, target });
    return this.elements().filter((target) => target !== source && is(target, "bpmn:FlowNode") && allowed(target));
  }
}
