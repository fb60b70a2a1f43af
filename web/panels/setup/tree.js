// The IFlow tree: a node for each process and sub-process, with a row for each element.

import * as api from "../api/routes.js";
import { card, facts, hex, table } from "../ui/blocks.js";
import { button } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { live } from "../ui/live.js";
import { count } from "../ui/words.js";
import { indexesOf } from "./bitsets.js";
import { linkChild, setElement } from "./operations.js";

/** @import { Flow } from "../../api.js" */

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
    const top = await api.flowNode(root);
    if (top.version !== nodes[0]?.version) nodes = await withDescendants(top);
    return nodes;
  };

  /**
   * A process may be called from several places, or call itself, so each node is drawn only where it is first met.
   * @param {Flow} node
   * @param {Set<string>} drawn
   * @returns {HTMLElement}
   */
  function branch(node, drawn) {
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
      h("div", { class: "stack" }, contents(root, node, nodes)),
    );
    details.addEventListener("toggle", () => (details.open ? open.add(node.iFlow) : open.delete(node.iFlow)));
    return h(
      "div",
      { class: "node" },
      details,
      children.map((child) => branch(child, drawn)),
    );
  }

  return live(signal, load, ([top]) => card("IFlow tree", null, branch(top, new Set())));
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
 * @param {string} root
 * @param {Flow} node
 * @param {Flow[]} nodes
 */
function contents(root, node, nodes) {
  const bits = (/** @type {string | number} */ bitset) => indexesOf(bitset).join(", ") || "none";
  const rows = node.elementInfo.map((row) => [
    String(row.eInd),
    [h("span", {}, row.eName), h("small", {}, row.kind)],
    bits(row.preC),
    bits(row.postC),
    bits(row.typeInfo),
    h(
      "div",
      { class: "actions" },
      button("Edit", () => setElement(root, node, row), {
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
    table(["Index", "Element", "Arcs in", "Arcs out", "Type bits", ""], rows),
    h(
      "div",
      { class: "actions" },
      button("Add an element…", () => setElement(root, node), { "data-key": `${node.iFlow}/add` }),
      button("Link a sub-process…", () => linkChild(root, node, nodes), { "data-key": `${node.iFlow}/link` }),
    ),
  ];
}
