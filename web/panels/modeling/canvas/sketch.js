// What the panel does to a diagram in bpmn-js. Each edit goes through its command stack, so each can be undone.

import { LEGIBLE } from "../../../picture/picture.js";
import { NAMESPACES } from "../file/xml.js";

/** @import { Element, Shape, ModdleElement } from "bpmn-js/lib/model/Types.js" */

/**
 * @typedef {object} Services
 * @property {import("diagram-js/lib/features/auto-place/AutoPlace.js").default} autoPlace
 * @property {import("bpmn-js/lib/features/modeling/BpmnFactory.js").default} bpmnFactory
 * @property {import("bpmn-js/lib/features/replace/BpmnReplace.js").default} bpmnReplace
 * @property {import("bpmn-js/lib/features/rules/BpmnRules.js").default} bpmnRules
 * @property {import("diagram-js/lib/core/Canvas.js").default} canvas
 * @property {import("diagram-js/lib/command/CommandStack.js").default} commandStack
 * @property {{ isActive: () => boolean, complete: () => void, cancel: () => void }} directEditing
 * @property {import("bpmn-js/lib/features/modeling/ElementFactory.js").default} elementFactory
 * @property {import("diagram-js/lib/core/ElementRegistry.js").default} elementRegistry
 * @property {import("bpmn-js/lib/model/Types.js").Moddle} moddle
 * @property {import("bpmn-js/lib/features/modeling/Modeling.js").default} modeling
 * @property {import("diagram-js/lib/features/overlays/Overlays.js").default} overlays
 * @property {import("diagram-js/lib/features/rules/Rules.js").default} rules
 * @property {import("diagram-js/lib/features/selection/Selection.js").default} selection
 * @property {import("diagram-js/lib/navigation/zoomscroll/ZoomScroll.js").default} zoomScroll
 */

/** The priorities of listeners that come before those of bpmn-js itself, and after. */
export const [FIRST, LAST] = [2000, 100];

/** The command that makes one step of several. */
export const EDIT = "instar.edit";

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
    this.command(EDIT, { preExecute: (/** @type {{ steps: () => void }} */ { steps }) => steps() });
  }

  /**
   * @param {string | string[]} events
   * @param {number} priority
   * @param {(event: any) => unknown} listener What it returns, unless that is nothing, is the event's answer.
   */
  on(events, priority, listener) {
    this.#modeler.on(/** @type {string} */ (events), priority, listener);
  }

  /**
   * @param {string} name
   * @param {object} handler
   */
  command(name, handler) {
    this.service("commandStack").register(name, handler);
  }

  /**
   * Makes some changes that are undone together.
   * @param {() => void} steps
   */
  edit(steps) {
    this.service("commandStack").execute(EDIT, { steps });
  }

  /** @returns {ModdleElement} */
  definitions() {
    return this.#modeler.getDefinitions();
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

  /** Those of all that is drawn. The canvas has them too, but from before the last edits. */
  bounds() {
    const drawn = /** @type {Element[]} */ (this.root().children).filter((it) => !it.hidden);
    /** @type {{ x: number, y: number }[]} */
    const points = drawn.flatMap((it) => it.waypoints ?? [it, { x: it.x + it.width, y: it.y + it.height }]);
    const [xs, ys] = points.length > 0 ? [points.map(({ x }) => x), points.map(({ y }) => y)] : [[0], [0]];
    const [x, y] = [Math.min(...xs), Math.min(...ys)];
    return { x, y, width: Math.max(...xs) - x, height: Math.max(...ys) - y };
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
    if (element && !element.parent) this.service("canvas").setRootElement(/** @type {any} */ (element));
    if (element?.parent) this.#reveal(element);
    this.service("selection").select(element?.parent ? element : null);
  }

  /**
   * Brings an element into view, and closer if its name is too small to read.
   * @param {Element} element
   */
  #reveal(element) {
    const canvas = this.service("canvas");
    canvas.scrollToElement(element);
    const { scale, outer } = canvas.viewbox();
    const [width, height] = [outer.width / LEGIBLE, outer.height / LEGIBLE];
    const [x, y] = [element.x + element.width / 2, element.y + element.height / 2];
    if (scale < LEGIBLE && element.width < width && element.height < height)
      canvas.viewbox({ x: x - width / 2, y: y - height / 2, width, height });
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
   * A new part for `owner`, of BPMN or of a vendor.
   * @param {ModdleElement} owner
   * @param {string} type
   * @param {Record<string, unknown>} [properties]
   * @returns {ModdleElement}
   */
  create(owner, type, properties = {}) {
    const prefix = /** @type {keyof typeof NAMESPACES} */ (type.split(":")[0]);
    const part =
      prefix === "bpmn"
        ? this.service("bpmnFactory").create(type)
        : this.service("moddle").createAny(type, NAMESPACES[prefix]);
    for (const [name, value] of Object.entries(properties)) part.set(name, value);
    return Object.assign(part, { $parent: owner });
  }

  /**
   * Rewrites one documentation, or adds or removes it, and keeps any others.
   * @param {Element} element
   * @param {ModdleElement | undefined} entry
   * @param {string} text
   * @returns {ModdleElement | undefined} The one that now has the text.
   */
  document(element, entry, text) {
    const subject = subjectOf(element);
    const others = (subject.documentation ?? []).filter((/** @type {ModdleElement} */ it) => it !== entry);
    const written = text.trim() ? (entry ?? this.create(subject, "bpmn:Documentation", { text })) : undefined;
    if (written && entry) this.update(element, { text }, entry);
    else this.update(element, { documentation: written ? [...others, written] : others });
    return written;
  }

  /**
   * Sets the text of an expression and keeps its language, or removes it if the text is blank.
   * @param {Element} element
   * @param {ModdleElement} owner
   * @param {string} property
   * @param {string} body
   */
  express(element, owner, property, body) {
    if (body.trim() && owner[property]) this.update(element, { body }, owner[property]);
    else
      this.update(
        element,
        { [property]: body.trim() ? this.create(owner, "bpmn:FormalExpression", { body }) : undefined },
        owner,
      );
  }

  /**
   * Adds a vendor's extension.
   * @param {Element} element
   * @param {ModdleElement} owner
   * @param {string} type
   * @param {Record<string, unknown>} [properties]
   */
  extend(element, owner, type, properties) {
    const holder = owner.extensionElements ?? this.create(owner, "bpmn:ExtensionElements");
    const extension = this.create(holder, type, properties);
    this.edit(() => {
      this.update(element, { extensionElements: holder }, owner);
      this.update(element, { values: [...(holder.values ?? []), extension] }, holder);
    });
    return extension;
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
   * @param {string} [eventDefinitionType]
   */
  append(source, type, eventDefinitionType) {
    const focused = document.activeElement;
    const shape = this.service("elementFactory").createShape({ type, eventDefinitionType });
    this.select(this.service("autoPlace").append(/** @type {Shape} */ (source), shape).id);
    // bpmn-js takes the focus for the new shape's label.
    this.service("directEditing").cancel();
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
