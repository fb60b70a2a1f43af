// Carries edits over to the user's file. What bpmn-js writes of the copy, before the edits and after, differs only in
// those, and only that difference is applied. So whatever bpmn-js cannot read or would write otherwise stays as it is.

import { STAND_IN } from "./copy.js";
import { fileId } from "./ids.js";
import { NAMESPACES, XMLNS, ownText, serialise } from "./xml.js";

/** @import { Copy } from "./copy.js" */

const INDENT = "  ";
/** Only some types have these. bpmn-js never writes their default values, so it cannot tell that one has gone. */
const OF_SOME_TYPES = [
  "cancelActivity",
  "eventGatewayType",
  "instantiate",
  "isInterrupting",
  "parallelMultiple",
  "triggeredByEvent",
];

/**
 * @param {Copy} copy
 * @param {Document} before
 * @param {Document} after
 * @returns {string} The file, edited.
 */
export function merge(copy, before, after) {
  const root = new Merger(copy, before).element(after.documentElement, undefined, "");
  const ids = (/** @type {ParentNode} */ tree) =>
    new Set([...tree.querySelectorAll("[id]")].map(({ id }) => fileId(id).trim()));
  const [earlier, left] = [ids(before), ids(root)];
  // bpmn-js has only one of the diagrams, and another may draw what was deleted.
  for (const shape of root.querySelectorAll("BPMNShape, BPMNEdge")) {
    const id = shape.getAttribute("bpmnElement")?.trim() ?? "";
    if (earlier.has(id) && !left.has(id)) shape.remove();
  }
  return serialise([...copy.file.childNodes].map((node) => (node instanceof Element ? root : node)));
}

/** @param {Element | undefined} element */
function originOf(element) {
  return element?.getAttributeNS(NAMESPACES.instar, "origin") ?? null;
}

/**
 * What tells an element from its siblings. bpmn-js keeps no attribute of a reference or a script, so they go by their text.
 * @param {Element} element
 */
function keyOf(element) {
  return originOf(element) ? `${originOf(element)} ${element.id}` : textKey(element);
}

/** @param {Element} element */
function textKey(element) {
  return `${element.localName} ${ownText(element).trim()}`;
}

/** @param {Node | undefined} node */
function isBlank(node) {
  return node instanceof Text && !node.data.trim();
}

class Merger {
  #copy;
  #unedited;
  /** @type {Element | undefined} */
  #root;

  /**
   * @param {Copy} copy
   * @param {Document} before
   */
  constructor(copy, before) {
    this.#copy = copy;
    this.#unedited = new Map([...before.querySelectorAll("*")].filter(originOf).map((it) => [originOf(it), it]));
  }

  /**
   * @param {Element} after
   * @param {Element | undefined} parent Of the result.
   * @param {string} indent
   * @returns {Element}
   */
  element(after, parent, indent) {
    const original = this.#copy.originals.get(originOf(after));
    const before = original && this.#unedited.get(originOf(after));
    const result =
      original && before?.localName === after.localName
        ? /** @type {Element} */ (original.cloneNode())
        : this.#create(after, original, parent);
    this.#root ??= result;
    this.#attributes(result, before, after);
    result.append(...this.#content(result, { original, before, after }, indent));
    return result;
  }

  /**
   * @param {Element} after
   * @param {Element | undefined} original Of another type.
   * @param {Element | undefined} parent
   */
  #create(after, original, parent) {
    const known = this.#copy.namespaces.get(after.prefix);
    const namespace = known === undefined ? after.namespaceURI : known;
    const neighbour = [original, parent, this.#root].find((it) => it?.namespaceURI === namespace);
    const prefix = neighbour ? neighbour.prefix : namespace && this.#prefix(namespace, after.prefix);
    const result = this.#copy.file.createElementNS(
      namespace,
      prefix ? `${prefix}:${after.localName}` : after.localName,
    );
    for (const { namespaceURI, name, value } of original?.attributes ?? []) {
      if (after.hasAttribute(name) || !OF_SOME_TYPES.includes(name)) result.setAttributeNS(namespaceURI, name, value);
    }
    return result;
  }

  /**
   * The file's prefix for a namespace. It gets one if it has none.
   * @param {string} namespace
   * @param {string | null} wanted
   * @returns {string}
   */
  #prefix(namespace, wanted) {
    const known = this.#root?.lookupPrefix(namespace);
    if (known) return known;
    if (this.#root?.lookupNamespaceURI(wanted)) return this.#prefix(namespace, `${wanted}_`);
    this.#root?.setAttributeNS(XMLNS, `xmlns:${wanted}`, namespace);
    return String(wanted);
  }

  /**
   * @param {Element} result
   * @param {Element | undefined} before
   * @param {Element} after
   */
  #attributes(result, before, after) {
    for (const { namespaceURI, prefix, localName } of [...(before?.attributes ?? []), ...after.attributes]) {
      const [old, value] = [before, after].map((it) => it?.getAttributeNS(namespaceURI, localName) ?? null);
      if (value === old || namespaceURI === XMLNS || (namespaceURI === NAMESPACES.instar && localName === "origin"))
        continue;
      if (!namespaceURI && result.namespaceURI) result.removeAttributeNS(result.namespaceURI, localName);
      if (value === null) result.removeAttributeNS(namespaceURI, localName);
      else {
        const name = namespaceURI ? `${this.#prefix(namespaceURI, prefix)}:${localName}` : localName;
        const text =
          prefix === "xsi" ? value.replace(/^\w+:/, result.prefix ? `${result.prefix}:` : "") : fileId(value);
        result.setAttributeNS(namespaceURI, name, text);
      }
    }
  }

  /**
   * What the file has stays in its order, which is the order in which a choice tries its flows.
   * @param {Element} result
   * @param {{ original?: Element, before?: Element, after: Element }} versions
   * @param {string} indent
   */
  #content(result, { original, before, after }, indent) {
    const isRewritten = (before ? ownText(before) : "") !== ownText(after);
    const first = original?.firstElementChild?.previousSibling;
    const inner = (first instanceof Text && /\n([ \t]*)$/.exec(first.data)?.[1]) || indent + INDENT;
    const known = new Set([...(before?.children ?? [])].map(keyOf));
    const edited = new Map([...after.children].map((child) => [keyOf(child), child]));
    /** @type {Node[]} */
    const nodes = isRewritten && ownText(after) ? [new Text(fileId(ownText(after)))] : [];
    /** @type {Map<string, Node>} */
    const placed = new Map();

    for (const node of original?.childNodes ?? []) {
      const key = this.#keyOfOriginal(node);
      const child = edited.get(key);
      if (!known.has(key)) {
        if (!(isRewritten && node instanceof Text)) nodes.push(node.cloneNode(true));
      } else if (child) {
        const kept = originOf(child) ? this.element(child, result, inner) : node.cloneNode(true);
        placed.set(key, kept);
        nodes.push(kept);
      } else if (isBlank(nodes.at(-1))) nodes.pop();
    }

    const added = [...after.children].filter((child) => !known.has(keyOf(child)));
    let position = 0;
    for (const child of after.children) {
      const kept = placed.get(keyOf(child));
      if (kept) position = Math.max(position, nodes.indexOf(kept) + 1);
      // A list that only the copy has is written once something is added to it.
      const isWanted = originOf(child) || added.some(({ localName }) => localName === child.localName);
      if (kept || !isWanted) continue;
      const made = this.element(child, result, inner);
      if (originOf(child) === STAND_IN && !(made.localName === "collaboration" && made.childElementCount > 0)) continue;
      const isFirst = nodes.length === 0;
      nodes.splice(position, 0, new Text(`\n${inner}`), made, ...(isFirst ? [new Text(`\n${indent}`)] : []));
      position += 2;
    }
    return nodes;
  }

  /** @param {Node} node */
  #keyOfOriginal(node) {
    const counterpart = this.#copy.counterparts.get(node);
    const before = this.#unedited.get(originOf(counterpart));
    return before ? keyOf(before) : counterpart ? textKey(counterpart) : "";
  }
}
