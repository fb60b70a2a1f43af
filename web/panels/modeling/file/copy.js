// The copy of a file that bpmn-js is given: only what it can read, with ids and references that it accepts. Each
// element says which one of the file it stands for, so that `merge` can carry edits back.

import { canvasId } from "./ids.js";
import { NAMESPACES, XMLNS, isFlowNode, ownText, prefixOf } from "./xml.js";

/** @import { Prefix } from "./xml.js" */

/** The attribute that leads from an element of the copy to that of the file. */
export const ORIGIN = "instar:origin";
/** The origin of what is only there so that bpmn-js can draw the rest. */
export const STAND_IN = "none";

/** The attributes and elements that hold an id. */
const REFERENCE = /Refs?$|^(default|incoming|outgoing|source|target|labelStyle|(bpmn|source|target)Element)$/;
const FLAG = /^(is[A-Z]\w+|cancelActivity|triggeredByEvent)$/;
/** @type {Record<string, Prefix | undefined>} */
const LAYOUT = {
  BPMNDiagram: "bpmndi",
  BPMNPlane: "bpmndi",
  BPMNShape: "bpmndi",
  BPMNEdge: "bpmndi",
  BPMNLabel: "bpmndi",
  Bounds: "dc",
  waypoint: "di",
};

/** What is pasted from one file into the next must not be taken for a part of that. */
let copies = 0;

export class Copy {
  /** @type {Map<string | null, Element>} The elements of the file, by their origins. */
  originals = new Map();
  /** @type {Map<Node, Element>} For each element of the file that has one, its counterpart. */
  counterparts = new Map();
  /** @type {Map<string | null, string | null>} How the file spells each namespace, by the copy's prefix. */
  namespaces = new Map();
  root;
  #document = new Document();
  #serial = ++copies;
  /** @type {Map<string, Element[]>} By the ids that the file gives them. */
  #named = new Map();

  /** @param {Document} file */
  constructor(file) {
    this.file = file;
    this.root = this.#copy(file.documentElement, "bpmn");
    for (const [prefix, uri] of Object.entries(NAMESPACES)) this.root.setAttributeNS(XMLNS, `xmlns:${prefix}`, uri);
    this.#resolveReferences();
    this.#listOutgoingFlows();
  }

  /**
   * @param {`${Prefix}:${string}`} name
   * @param {Record<string, string | number>} [attributes]
   */
  create(name, attributes = {}) {
    const element = this.#document.createElementNS(NAMESPACES[/** @type {Prefix} */ (name.split(":")[0])], name);
    for (const [key, value] of Object.entries(attributes)) {
      element.setAttributeNS(key === ORIGIN ? NAMESPACES.instar : null, key, String(value));
    }
    return element;
  }

  /**
   * @param {Element} original
   * @param {Prefix} prefix
   */
  #copy(original, prefix) {
    const origin = `${this.#serial}.${this.originals.size}`;
    const element = this.create(`${prefix}:${original.localName}`, { [ORIGIN]: origin });
    this.originals.set(origin, original);
    this.counterparts.set(original, element);
    if (!this.namespaces.has(prefix)) this.namespaces.set(prefix, original.namespaceURI);
    for (const attribute of original.attributes) copyAttribute(attribute, element);

    const id = element.id.trim();
    if (id && !isVendors(prefix)) {
      const namesakes = this.#named.get(id) ?? [];
      element.id = canvasId(id, namesakes.length);
      this.#named.set(id, [...namesakes, element]);
    }
    for (const child of original.children) {
      const own = childPrefix(element, child);
      if (own) element.append(this.#copy(child, own));
    }
    if (element.childElementCount === 0 && ownText(original).trim()) element.append(ownText(original));
    return element;
  }

  #resolveReferences() {
    for (const element of this.root.querySelectorAll("*")) {
      if (isVendors(element.prefix)) continue;
      const resolve = (/** @type {string} */ text) => this.#meant(element, text)?.id ?? text;
      for (const attribute of element.attributes) {
        if (REFERENCE.test(attribute.localName) && !isVendors(attribute.prefix))
          attribute.value = resolve(attribute.value);
      }
      if (REFERENCE.test(element.localName) && element.childElementCount === 0)
        element.textContent = resolve(ownText(element));
    }
  }

  /**
   * A reference may have a prefix or blanks around it, and two processes may use the same id.
   * @param {Element} referrer
   * @param {string} text
   */
  #meant(referrer, text) {
    const found = this.#named.get(text.trim()) ?? this.#named.get(text.trim().replace(/^[^:]*:/, "")) ?? [];
    // A shape is in no process, and most likely of the same as the one before it.
    const neighbour = (referrer.previousElementSibling ?? referrer.parentElement)?.getAttribute("bpmnElement");
    const near = found.length > 1 && neighbour ? this.root.querySelector(`[id="${CSS.escape(neighbour)}"]`) : referrer;
    return found.find((it) => it.closest("process") === near?.closest("process")) ?? found[0];
  }

  /** A choice tries the flows that it lists first, so a new flow would overtake those that the file leaves unlisted. */
  #listOutgoingFlows() {
    const nodes = new Map([...this.root.querySelectorAll("[id]")].filter(isFlowNode).map((node) => [node.id, node]));
    for (const flow of this.root.querySelectorAll("sequenceFlow[id]")) {
      const source = nodes.get(flow.getAttribute("sourceRef") ?? "");
      const listed = [...(source?.querySelectorAll(":scope > outgoing") ?? [])].map(ownText);
      if (!listed.includes(flow.id)) source?.appendChild(this.create("bpmn:outgoing")).append(flow.id);
    }
  }
}

/** @param {string | null | undefined} prefix */
function isVendors(prefix) {
  return prefix === "zeebe" || prefix === "camunda";
}

/**
 * @param {Element} parent In the copy.
 * @param {Element} child In the file.
 * @returns {Prefix | undefined} Nothing for a child that is left out.
 */
function childPrefix(parent, child) {
  const prefix = prefixOf(child.namespaceURI);
  if (parent.localName === "extensionElements" || isVendors(parent.prefix))
    return isVendors(prefix) ? prefix : undefined;
  if (parent.prefix !== "bpmn" || child.localName === "BPMNDiagram") {
    return Object.hasOwn(LAYOUT, child.localName) ? LAYOUT[child.localName] : undefined;
  }
  return prefix === "bpmn" ? prefix : undefined;
}

/**
 * @param {Attr} attribute
 * @param {Element} element
 */
function copyAttribute({ namespaceURI, localName, value }, element) {
  const prefix = prefixOf(namespaceURI);
  if (prefix === "bpmn") {
    element.setAttribute(localName, FLAG.test(localName) && /^\s*(1|true)\s*$/i.test(value) ? "true" : value);
  } else if (prefix === "xsi") {
    if (/\btFormalExpression$/.test(value))
      element.setAttributeNS(NAMESPACES.xsi, "xsi:type", "bpmn:tFormalExpression");
  } else if (prefix && `${prefix}:${localName}` !== ORIGIN) {
    element.setAttributeNS(NAMESPACES[prefix], `${prefix}:${localName}`, value);
  }
}
