// What remarks and properties need to know of a file, whether or not it can be edited.

import { isFlowNode, ownText, parse, prefixOf } from "./xml.js";

/** @typedef {{ id: string, source: string | null, text: string }} Condition `source` is where its flow begins. */

/**
 * "userTask" or "bpmn:UserTask" as "user task".
 * @param {string} type
 */
export function typeInWords(type) {
  return type
    .replace("bpmn:", "")
    .replace(/\B[A-Z]/g, " $&")
    .toLowerCase();
}

export class Outline {
  #elements;

  /** @param {string} bpmn */
  constructor(bpmn) {
    const all = [...(parse(bpmn)?.querySelectorAll("[id]") ?? [])].filter((it) => prefixOf(it.namespaceURI) === "bpmn");
    this.#elements = new Map(all.toReversed().map((element) => [element.id.trim(), element]));
  }

  /**
   * As the reader of BPMN has it.
   * @param {string} id
   */
  name(id) {
    return this.#elements.get(id)?.getAttribute("name")?.trim().replace(/\s+/g, " ").normalize();
  }

  /**
   * What to call an element: its name, or else its type.
   * @param {string} id
   * @returns {string}
   */
  title(id) {
    const element = this.#elements.get(id);
    const ends = ["sourceRef", "targetRef"].flatMap((end) => element?.getAttribute(end) ?? []);
    const node = (/** @type {string} */ own) =>
      this.name(own) || typeInWords(this.#elements.get(own)?.localName ?? own);
    return ends.length === 2 ? ends.map(node).join(" → ") : node(id);
  }

  /** What a property can call each task: its name, or else its id. By id, in the order of the file. */
  tasks() {
    const tasks = [...this.#elements].filter(([, it]) => /^(task|\w+Task)$/.test(it.localName)).toReversed();
    return new Map(tasks.map(([id]) => [id, this.name(id)?.match(/^[^|[\]]+$/)?.[0] ?? id]));
  }

  /** @returns {Condition[]} */
  conditions() {
    return [...this.#elements].flatMap(([id, element]) => {
      const own = element.localName === "sequenceFlow" || isFlowNode(element);
      const found = own
        ? element.querySelectorAll(":scope > conditionExpression, :scope > * > :is(condition, loopCondition)")
        : [];
      return [...found].map((it) => ({ id, source: element.getAttribute("sourceRef"), text: ownText(it).trim() }));
    });
  }
}
