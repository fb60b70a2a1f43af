// The paper's raw operations on an IFlow node. No guard holds a case back from them, so one that would harm a running
// case shows which, and is sent only when the user insists.

import { Refusal } from "../api/http.js";
import * as api from "../api/routes.js";
import { choice, field, select } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { announce } from "../ui/toast.js";
import { bitsetOf, indexesOf, parseIndexes } from "./bitsets.js";
import { impactSummary, impactTable } from "./impact.js";

/** @import { Flow, ElementInfo } from "../../api.js" */

/**
 * @param {string} root
 * @param {string} title
 * @param {HTMLElement[]} fields
 * @param {(force: boolean) => Promise<import("../../api.js").Edited>} send
 */
function askRaw(root, title, fields, send) {
  const force = h("input", { type: "checkbox" });
  const harm = h("div", { class: "stack", role: "alert" });
  const forget = () => {
    force.checked = false;
    fill(harm);
  };
  const submit = async () => {
    try {
      const { version } = await send(force.checked);
      announce(version ? `Version ${version} is in force.` : "It is proposed, and more governors must approve it.");
      return true;
    } catch (error) {
      const impact = error instanceof Refusal && error.answer.impact;
      if (!impact) throw error;
      fill(
        harm,
        impactSummary(impact),
        impactTable(root, impact),
        choice(force, "Apply it although cases may never finish"),
      );
      return false;
    }
  };
  const detail = "A raw operation makes a new version, to which every running case moves.";
  return ask({
    title,
    detail,
    body: [h("div", { class: "stack", input: forget }, fields), harm],
    verb: "Apply",
    submit,
  });
}

/**
 * `setElement`, for this row or else for the next free index.
 * @param {string} root
 * @param {Flow} node
 * @param {ElementInfo} [row]
 */
export function setElement(root, node, row) {
  const eInd = row?.eInd ?? Math.max(0, ...node.elementInfo.map((each) => each.eInd)) + 1;
  const [pre, post, type] = [row?.preC, row?.postC, row?.typeInfo].map((bitset) =>
    h("input", { value: indexesOf(bitset ?? 0).join(", ") }),
  );
  const entered = (/** @type {HTMLInputElement} */ input) => bitsetOf(parseIndexes(input.value));
  const fields = [
    field("Arcs in", pre, "The indexes in preC"),
    field("Arcs out", post, "The indexes in postC"),
    field("Type bits", type, "The indexes in typeInfo. A user task has 0, 3, 11 and 16."),
  ];
  return askRaw(root, row ? `Set “${row.eName}”` : `Add element ${eInd}`, fields, (force) =>
    api.operate(node.iFlow, "element", {
      eInd,
      preC: String(entered(pre)),
      postC: String(entered(post)),
      typeInfo: Number(entered(type)),
      force,
    }),
  );
}

/**
 * `linkSubprocess`.
 * @param {string} root
 * @param {Flow} node
 * @param {Flow[]} nodes
 */
export function linkChild(root, node, nodes) {
  const parent = select(node.elementInfo.map(({ eInd, eName }) => [String(eInd), `${eInd} · ${eName}`]));
  const child = select(nodes.map(({ iFlow, name }) => [iFlow, name]));
  const instances = h("input", { type: "number", min: 1, value: 1, required: true });
  const events = h("input", {});
  const fields = [
    field("Sub-process or call activity", parent),
    field("Node that it runs", child),
    field("Instances", instances),
    field("Boundary events", events, "The indexes of the events to attach"),
  ];
  return askRaw(root, "Link a sub-process", fields, (force) =>
    api.operate(node.iFlow, "child", {
      pInd: Number(parent.value),
      cFlowInst: child.value,
      countInstances: instances.valueAsNumber,
      attachedEvt: parseIndexes(events.value),
      force,
    }),
  );
}
