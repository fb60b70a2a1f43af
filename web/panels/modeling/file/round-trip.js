// A file on its way through bpmn-js.

import { Copy } from "./copy.js";
import { diagramsOf, keepOnly } from "./diagrams.js";
import { merge } from "./merge.js";
import { isFlowNode, parse, prefixOf, serialise } from "./xml.js";

/** What a keyboard or the clipboard can give, and XML cannot hold. */
// eslint-disable-next-line no-control-regex
const NO_XML = /[\0-\x08\v\f\x0e-\x1f\ufffe\uffff]/g;

/** A file that cannot be edited. The message says why, and can follow "as". */
export class Uneditable extends Error {}

export class RoundTrip {
  diagrams;
  /** The one that `text` has. */
  diagram;
  /** What bpmn-js is to open. */
  text;
  #copy;

  /**
   * @param {string} bpmn
   * @param {string} [key] Of a diagram. The default is the first.
   */
  constructor(bpmn, key) {
    const file = parse(bpmn);
    const root = file?.documentElement;
    if (!file || root?.localName !== "definitions" || prefixOf(root.namespaceURI) !== "bpmn") {
      throw new Uneditable("it cannot be read as a BPMN model");
    }
    this.#copy = new Copy(file);
    this.diagrams = diagramsOf(this.#copy).filter(({ subject }) => subject?.localName !== "choreography");
    const diagram = this.diagrams.find((it) => it.key === key) ?? this.diagrams[0];
    if (!diagram)
      throw new Uneditable(file.querySelector("choreography") ? "it is a choreography" : "it has no diagram");
    this.diagram = diagram;
    keepOnly(this.#copy, this.diagrams, diagram);
    this.text = serialise([this.#copy.root]);
  }

  /** The flow nodes and sequence flows that no other diagram has. */
  elementsOfNoOtherDiagram() {
    const others = this.diagrams.filter((it) => it !== this.diagram);
    const all = [...this.#copy.root.querySelectorAll("process [id]")];
    return all.filter(
      (it) => (isFlowNode(it) || it.localName === "sequenceFlow") && !others.some(({ shapes }) => shapes.has(it)),
    );
  }

  /**
   * The file with some edits.
   * @param {string} before What bpmn-js writes of `text`.
   * @param {string} after What it writes after the edits.
   */
  edited(before, after) {
    const [old, edited] = [before, after].map((text) => parse(text.replace(NO_XML, "")));
    if (!old || !edited) throw new Error("the last edit cannot be saved; undo it");
    return merge(this.#copy, old, edited);
  }
}
