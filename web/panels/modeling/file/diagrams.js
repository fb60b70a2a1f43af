// The diagrams of a file, and what the copy needs so that bpmn-js draws all of one.

import { ORIGIN, STAND_IN } from "./copy.js";
import { fileId } from "./ids.js";
import { isFlowNode, isSubProcess } from "./xml.js";

/** @import { Copy } from "./copy.js" */

/**
 * @typedef {object} Diagram
 * @property {string} key Names it from one opening of the file to the next.
 * @property {string} name
 * @property {Element} plane
 * @property {Element | undefined} subject The collaboration, process or sub-process that it shows.
 * @property {Map<Element, Element>} shapes By what they draw, with the flows.
 */

/** The width of the band with a pool's name. */
const BAND = 30;
const PADDING = 25;

/**
 * Those that are empty are left out, unless all are.
 * @param {Copy} copy
 * @returns {Diagram[]}
 */
export function diagramsOf({ root }) {
  const named = new Map(
    [...root.querySelectorAll("[id]")].filter((it) => it.prefix === "bpmn").map((it) => [it.id, it]),
  );
  const target = (/** @type {Element} */ shape) => named.get(shape.getAttribute("bpmnElement") ?? "");
  // Some tools have a shape for a process, which in Bonita's files stands for the pool.
  for (const shape of [...root.querySelectorAll("BPMNShape")].filter((it) => target(it)?.localName === "process")) {
    const pool = [...named.values()].find((it) => it.getAttribute("processRef") === target(shape)?.id);
    const isDrawn = [...(shape.parentElement?.children ?? [])].some((it) => target(it) === pool);
    shape.setAttribute("bpmnElement", pool && !isDrawn ? pool.id : "");
  }
  const all = [...root.querySelectorAll("BPMNDiagram > BPMNPlane")].map((plane, index) => {
    const shapes = new Map();
    for (const shape of plane.children)
      if (target(shape) && !shapes.has(target(shape))) shapes.set(target(shape), shape);
    const subject = subjectOf(target(plane), shapes);
    const name = [plane.parentElement, subject].map((it) => it?.getAttribute("name")?.trim()).find(Boolean);
    return {
      key: plane.parentElement?.id || String(index),
      name: name ?? `Diagram ${index + 1}`,
      plane,
      subject,
      shapes,
    };
  });
  const filled = all.filter(({ shapes }) => shapes.size > 0);
  return filled.length > 0 ? filled : all.slice(0, 1);
}

/**
 * The processes and sub-processes whose content a diagram has, without their own shapes.
 * @param {Map<Element, Element>} shapes
 */
function outermost(shapes) {
  const parents = [...shapes.keys()].filter(isFlowNode).flatMap((node) => node.parentElement ?? []);
  const all = [...new Set(parents)].filter((parent) => !shapes.has(parent));
  return all.filter((scope) => !all.some((other) => other !== scope && other.contains(scope)));
}

/**
 * What a plane names is not always what it draws: Modelio's names the whole file.
 * @param {Element | undefined} declared
 * @param {Map<Element, Element>} shapes
 * @returns {Element | undefined} Nothing if it takes a collaboration that the diagram does not name.
 */
function subjectOf(declared, shapes) {
  const pool = [...shapes.keys()].find((it) => it.localName === "participant");
  if (pool) return pool.parentElement ?? undefined;
  if (declared?.localName === "collaboration") return declared;
  const [first, second] = outermost(shapes);
  return second ? undefined : (first ?? declared);
}

/**
 * Leaves in the copy one diagram, and those of the sub-processes that it shows collapsed.
 * @param {Copy} copy
 * @param {Diagram[]} all
 * @param {Diagram} chosen
 */
export function keepOnly(copy, all, chosen) {
  const kept = [chosen];
  for (const { shapes } of kept) {
    const isDrawn = (/** @type {Element} */ element) => kept.some((it) => it.shapes.has(element));
    const inner = all.filter(({ subject }) => subject && isSubProcess(subject) && shapes.has(subject));
    for (const diagram of inner) if (![...diagram.shapes.keys()].some(isDrawn)) kept.push(diagram);
  }
  for (const { plane } of all) plane.parentElement?.remove();
  for (const diagram of kept) {
    mend(copy, diagram);
    if (diagram.plane.parentElement) copy.root.insertBefore(diagram.plane.parentElement, null);
  }
}

/**
 * @param {Copy} copy
 * @param {Diagram} diagram
 */
function mend(copy, { plane, subject, shapes }) {
  const root =
    subject ??
    copy.root.querySelector(shapes.size > 0 ? "collaboration" : "process") ??
    copy.root.appendChild(copy.create("bpmn:collaboration", { id: "instar-collaboration", [ORIGIN]: STAND_IN }));
  plane.setAttribute("bpmnElement", root.id);
  for (const [element, shape] of shapes) {
    const bounds = shape.querySelector(":scope > Bounds");
    // bpmn-js fails as soon as something near a shape with no size is moved.
    for (const side of ["width", "height"])
      if (!(Number(bounds?.getAttribute(side)) > 0)) bounds?.setAttribute(side, "36");
    const showsContent = isSubProcess(element) && [...element.children].some((it) => isFlowNode(it) && shapes.has(it));
    if (showsContent && !shape.hasAttribute("isExpanded")) shape.setAttribute("isExpanded", "true");
  }
  if (root.localName !== "collaboration") return;
  // Among pools, bpmn-js draws and edits only what is in one.
  for (const process of outermost(shapes).filter((it) => it.localName === "process")) {
    const pools = [...root.querySelectorAll("participant")].filter(
      (it) => it.getAttribute("processRef") === process.id,
    );
    if (pools.some((pool) => shapes.has(pool))) continue;
    const name = process.getAttribute("name") ?? fileId(process.id);
    const standIn = { id: `instar-pool-${process.id}`, name, processRef: process.id, [ORIGIN]: STAND_IN };
    const pool = pools[0] ?? root.appendChild(copy.create("bpmn:participant", standIn));
    const shape = copy.create("bpmndi:BPMNShape", { bpmnElement: pool.id, isHorizontal: "true", [ORIGIN]: STAND_IN });
    shape.append(copy.create("dc:Bounds", frame([...shapes].filter(([element]) => process.contains(element)))));
    plane.prepend(shape);
  }
}

/**
 * The bounds of a pool around some shapes.
 * @param {[element: Element, shape: Element][]} content
 */
function frame(content) {
  const boxes = content.flatMap(([element, shape]) => {
    const bounds = shape.querySelector(":scope > Bounds");
    const [x, y, width, height] = ["x", "y", "width", "height"].map((name) => Number(bounds?.getAttribute(name)));
    const gap = element.localName === "lane" ? 0 : PADDING;
    return bounds ? [{ left: x - gap, top: y - gap, right: x + width + gap, bottom: y + height + gap }] : [];
  });
  const [x, y] = [Math.min(...boxes.map((box) => box.left)) - BAND, Math.min(...boxes.map((box) => box.top))];
  return {
    x,
    y,
    width: Math.max(...boxes.map((box) => box.right)) - x,
    height: Math.max(...boxes.map((box) => box.bottom)) - y,
  };
}
