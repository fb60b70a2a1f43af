// The IFlow tree: a node for each process and sub-process, with a row for each element.

import * as api from "../api/routes.js";
import { session } from "../session.js";
import { card, empty, facts, hex, table } from "../ui/blocks.js";
import { button } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { live } from "../ui/live.js";
import { count } from "../ui/words.js";
import { indexesOf } from "./bitsets.js";
import { governs } from "./governors.js";
import { linkChild, linkable, setElement } from "./operations.js";

/** @import { Council, Flow } from "../../api.js" */

/** Indexes are never used again, so a node has at most so many rows over all its versions. */
const MOST_ROWS = 255;

/**
 * @param {string} root
 * @param {AbortSignal} signal
 */
export function flowTree(root, signal) {
  /** The nodes that are unfolded. */
  const open = new Set([root]);
  /** @type {Flow[]} */
  let nodes = [];
  const load = async () => {
    const [top, council] = await Promise.all([api.flowNode(root), api.governors(root)]);
    // Its rows are of use only where they can be edited.
    if (nodes.length === 0 && top.tied) open.clear();
    if (top.etag !== nodes[0]?.etag) nodes = await withDescendants(top);
    return { nodes, council, standing: session.standing };
  };

  /**
   * A process may be called from several places, or call itself, so each node is drawn only where it is first met.
   * @param {Flow} node
   * @param {Set<string>} drawn
   * @param {Council | null} council That under which the acting account may edit it.
   * @returns {HTMLElement}
   */
  function branch(node, drawn, council) {
    if (drawn.has(node.iFlow)) return h("p", { class: "node muted" }, `${node.name} (see above)`);
    drawn.add(node.iFlow);
    const children = node.subProcesses.flatMap(({ iFlowAddress }) =>
      nodes.filter(({ iFlow }) => iFlow === iFlowAddress),
    );
    const summary = h(
      "summary",
      { "data-key": node.iFlow },
      h("strong", {}, node.name),
      ` · ${count(node.elementInfo.length, "element")}`,
    );
    const details = h(
      "details",
      { open: open.has(node.iFlow) },
      summary,
      h("div", { class: "stack" }, contents(node, nodes, council)),
    );
    details.addEventListener("toggle", () => (details.open ? open.add(node.iFlow) : open.delete(node.iFlow)));
    return h(
      "div",
      { class: "node" },
      details,
      children.map((child) => branch(child, drawn, council)),
    );
  }

  return live(signal, load, ({ nodes: [top], council }) => {
    const hindrance = top.tied
      ? "Raw operations cannot change a model with timers, pools or shared variables. Change the model instead."
      : !governs(council) && "Act as a governor to edit rows.";
    return card("IFlow tree", null, hindrance && empty(hindrance), branch(top, new Set(), hindrance ? null : council));
  });
}

/** @param {Flow} top */
async function withDescendants(top) {
  const nodes = [top];
  for (const node of nodes) {
    for (const { iFlowAddress } of node.subProcesses) {
      if (!nodes.some(({ iFlow }) => iFlow === iFlowAddress)) nodes.push(await api.flowNode(iFlowAddress));
    }
  }
  return nodes;
}

/**
 * @param {Flow} node
 * @param {Flow[]} nodes
 * @param {Council | null} council
 */
function contents(node, nodes, council) {
  const bits = (/** @type {string | number} */ bitset) => indexesOf(bitset).join(", ") || "none";
  const rows = node.elementInfo.map((row) => [
    String(row.eInd),
    [
      h("span", {}, row.eName),
      h("small", {}, row.kind, typeof row.countInstances === "number" && `, ${count(row.countInstances, "instance")}`),
    ],
    bits(row.preC),
    bits(row.postC),
    bits(row.typeInfo),
    council &&
      h(
        "div",
        { class: "actions" },
        button("Edit", () => setElement(node, council, row), {
          "aria-label": `Edit ${row.eName}`,
          "data-key": `${node.iFlow}/${row.eInd}`,
        }),
      ),
  ]);
  return [
    facts([
      ["Node", hex(node.iFlow)],
      ["Factory", node.factoryAddress && hex(node.factoryAddress)],
      ["Interpreter", node.interpreterAddress && hex(node.interpreterAddress)],
      ["Variables", node.variables.map(({ type, name }) => `${type} ${name}`).join(", ") || "none"],
    ]),
    table(["Index", "Element", "Flows in", "Flows out", "Type bits", ""], rows),
    council &&
      h(
        "div",
        { class: "actions" },
        rows.length < MOST_ROWS &&
          button("Add an element…", () => setElement(node, council), { "data-key": `${node.iFlow}/add` }),
        linkable(node).length > 0 &&
          button("Link a sub-process…", () => linkChild(node, council, nodes), { "data-key": `${node.iFlow}/link` }),
      ),
  ];
}
