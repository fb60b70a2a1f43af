// The paper's raw operations on an IFlow node. No guard holds a case back from them, so one that would harm a running
// case shows which, and is sent only when the user insists.

import { isRefusal } from "../api/refusal.js";
import { go } from "../route.js";
import { choice, field, select } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { announce } from "../ui/toast.js";
import { messageOf } from "../ui/words.js";
import { bitsetOf, indexesOf, parseIndexes } from "./bitsets.js";
import { impactSummary, impactTable } from "./impact.js";
import * as setup from "./routes.js";
import { TYPES, isBoundary, isMultiple, parseTypeBits, typeOf } from "./type-bits.js";

/** @import { Council, Edited, ElementInfo, Flow } from "../../api.js" */

const MOST_INSTANCES = 65_535;

/**
 * @param {Flow} node
 * @param {Council} council
 * @param {{ title: string, fields: HTMLElement, send: (force: boolean) => Promise<Edited> }} form
 */
function askRaw({ root }, { threshold }, { title, fields, send }) {
  const force = h("input", { type: "checkbox" });
  const harm = h("div", { class: "stack", role: "alert" });
  fields.addEventListener("input", () => {
    force.checked = false;
    fill(harm);
  });
  const submit = async () => {
    try {
      const { version, digest } = await send(force.checked);
      announce(version ? `Version ${version} is in force.` : "It is proposed, and more governors must approve it.");
      if (!version) go("setup/change", { model: root, digest });
      return true;
    } catch (error) {
      const impact = isRefusal(error, "inconsistent") && error.answer.impact;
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
  const detail = [
    "A raw operation makes a new version, to which every running case moves. It does not redraw the diagram.",
    threshold > 1 && ` Yours will be one of the ${threshold} approvals that it needs.`,
  ];
  return ask({ title, detail, body: [fields, harm], verb: threshold > 1 ? "Approve" : "Apply", submit });
}

/** @param {number | null | undefined} present */
function instancesInput(present) {
  return h("input", { type: "number", min: 0, max: MOST_INSTANCES, required: true, value: present ?? 1 });
}

/**
 * A field that does not apply is neither shown nor validated.
 * @param {HTMLInputElement | HTMLSelectElement} control
 * @param {boolean} applies
 */
function offer(control, applies) {
  control.disabled = !applies;
  if (control.parentElement) control.parentElement.hidden = !applies;
}

/**
 * @param {ElementInfo[]} rows
 * @returns {[string, string][]}
 */
function rowOptions(rows) {
  return rows.map(({ eInd, eName }) => [String(eInd), `${eInd} · ${eName}`]);
}

/**
 * The flows on one side of a row by their numbers, with a hint that says where each leads.
 * @param {string} label
 * @param {string | undefined} present
 * @param {string} preposition
 * @param {(flow: number) => ElementInfo[]} otherEnds
 */
function flowsField(label, present, preposition, otherEnds) {
  const input = h("input", { value: indexesOf(present ?? 0).join(", ") });
  const hint = h("span");
  const describe = () => {
    const inWords = (/** @type {number} */ flow) =>
      `${flow} ${preposition} ${
        otherEnds(flow)
          .map(({ eName }) => eName)
          .join(" or ") || "nowhere yet"
      }`;
    try {
      hint.textContent =
        parseIndexes(input.value, 1).map(inWords).join("; ") || "None. Flows are numbered as in the table.";
    } catch (error) {
      hint.textContent = messageOf(error);
    }
  };
  input.addEventListener("input", describe);
  describe();
  return { control: field(label, input, hint), read: () => String(bitsetOf(parseIndexes(input.value, 1))) };
}

/**
 * `setElement`, for this row or else for the next free index.
 * @param {Flow} node
 * @param {Council} council
 * @param {ElementInfo} [row]
 */
export function setElement(node, council, row) {
  const eInd = row?.eInd ?? node.elementInfo.length + 1;
  const others = node.elementInfo.filter((each) => each !== row);
  /** @type {(side: "preC" | "postC") => (flow: number) => ElementInfo[]} */
  const having = (side) => (flow) => others.filter((each) => indexesOf(each[side]).includes(flow));
  const pre = flowsField("Flows in", row?.preC, "from", having("postC"));
  const post = flowsField("Flows out", row?.postC, "to", having("preC"));
  const bits = h("input", { value: (row ? indexesOf(row.typeInfo) : TYPES.get("User task"))?.join(", ") });
  const type = select([
    ...[...TYPES.keys()].map((it) => /** @type {[string, string]} */ ([it, it])),
    ["", "Another, by its bits"],
  ]);
  const instances = instancesInput(row?.countInstances);
  const host = select(rowOptions(others.filter(({ typeInfo }) => typeInfo & 1)), String(row?.attachedTo));
  const fields = h(
    "div",
    { class: "stack" },
    field("Type", type),
    field("Type bits", bits, "The type as the chain stores it. Choosing one above fills these in."),
    field("Instances", instances),
    field("Attached to", host),
    pre.control,
    post.control,
  );
  const followBits = () => {
    const entered = (bits.value.match(/\d+/g) ?? []).map(Number);
    type.value = typeOf(entered) ?? "";
    offer(instances, isMultiple(entered));
    offer(host, isBoundary(entered));
  };
  bits.addEventListener("input", followBits);
  type.addEventListener("change", () => {
    if (!type.value) return bits.focus();
    bits.value = TYPES.get(type.value)?.join(", ") ?? "";
    followBits();
  });
  followBits();
  const send = (/** @type {boolean} */ force) =>
    setup.operate(node, "element", {
      eInd,
      preC: pre.read(),
      postC: post.read(),
      typeInfo: parseTypeBits(bits.value),
      countInstances: instances.disabled ? undefined : instances.valueAsNumber,
      attachedTo: host.disabled || !host.value ? undefined : Number(host.value),
      force,
    });
  return askRaw(node, council, { title: row ? `Edit “${row.eName}”` : `Add element ${eInd}`, fields, send });
}

/**
 * The rows that can be linked to a node.
 * @param {Flow} node
 */
export function linkable({ elementInfo, subProcesses }) {
  const isLinked = (/** @type {number} */ eInd) => subProcesses.some(({ subProcIndex }) => subProcIndex === eInd);
  return elementInfo.filter(({ eInd, kind }) => isLinked(eInd) || kind === "unlinked sub-process");
}

/**
 * `linkSubprocess`. The form begins with all that the chosen row has, so that only what the user changes is changed.
 * @param {Flow} node
 * @param {Council} council
 * @param {Flow[]} nodes
 */
export function linkChild(node, council, nodes) {
  const parent = select(rowOptions(linkable(node)), undefined, showRow);
  const child = select(nodes.map(({ iFlow, name }) => [iFlow, name]));
  child.required = true;
  const instances = instancesInput(null);
  const events = node.elementInfo
    .filter(({ attachedTo }) => attachedTo)
    .map((row) => ({ row, box: h("input", { type: "checkbox" }) }));
  const fields = h(
    "div",
    { class: "stack" },
    field("Sub-process or call activity", parent),
    field("Process that it runs", child),
    field("Instances", instances),
    events.length > 0 &&
      h(
        "fieldset",
        {},
        h("legend", {}, "Boundary events to attach"),
        events.map(({ row, box }) => choice(box, row.eName)),
      ),
  );
  const linked = () => node.subProcesses.find(({ subProcIndex }) => subProcIndex === Number(parent.value));
  function showRow() {
    const eInd = Number(parent.value);
    const times = node.elementInfo.find((row) => row.eInd === eInd)?.countInstances;
    child.value = linked()?.iFlowAddress ?? "";
    instances.value = String(times ?? 1);
    offer(instances, typeof times === "number");
    // The operation attaches events, and cannot take one off.
    for (const { row, box } of events) box.checked = box.disabled = row.attachedTo === eInd;
  }
  showRow();
  const send = (/** @type {boolean} */ force) =>
    setup.operate(node, "child", {
      pInd: Number(parent.value),
      cFlowInst: child.value,
      entry: linked()?.iFlowAddress === child.value ? linked()?.entry : undefined,
      countInstances: instances.disabled ? undefined : instances.valueAsNumber,
      attachedEvt: events.filter(({ box }) => box.checked).map(({ row }) => row.eInd),
      force,
    });
  return askRaw(node, council, { title: "Link a sub-process", fields, send });
}
