// What `check` found, as a list and as flags for the elements.

import { card, empty, tag } from "../ui/blocks.js";
import { button } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { capitalise } from "../ui/words.js";

/** @import { Check, Problem } from "../../api.js" */
/** @typedef {{ label: string, tone: "bad" | "warn", text: string }} Remark */
/** @typedef {Remark & { id: string }} Flag */

/** @type {Record<Check["verdict"], [string, import("../ui/blocks.js").Tone]>} */
const VERDICTS = {
  sound: ["Sound", "good"],
  unsound: ["Unsound", "bad"],
  unknown: ["Undecided", "warn"],
  invalid: ["Cannot run", "bad"],
};

/** The findings that change no verdict. */
const NO_FAULTS = ["dead-element", "uncaught-error"];

/**
 * An id that the file only implies stands for the element before its `#`.
 * @param {string} id
 */
function drawnId(id) {
  return id.replace(/#.*/, "");
}

/**
 * @param {Check} check
 * @returns {(Remark & { ids: string[] })[]}
 */
function remarks({ problems, findings, warnings, assumptions, bounds }) {
  /** @type {(label: string, tone: Remark["tone"]) => (problem: Problem) => Remark & { ids: string[] }} */
  const as =
    (label, tone) =>
    ({ message, element, line }) => ({
      label,
      tone,
      text: !element && line ? `Line ${line}: ${message}` : capitalise(message),
      ids: element ? [drawnId(element)] : [],
    });
  const isAssumed = (/** @type {Problem} */ { element, message }) =>
    assumptions.some((it) => it.element === element && message.startsWith(it.text));
  return [
    ...problems.map(as("Error", "bad")),
    ...findings.map(({ kind, certain, explanation, elements }) => ({
      label: capitalise(`${certain ? "" : "possible "}${kind.replace("-", " ")}`),
      tone: /** @type {Remark["tone"]} */ (certain && !NO_FAULTS.includes(kind) ? "bad" : "warn"),
      text: explanation.map(capitalise).join("\n") + (kind === "dead-element" ? " can never run" : ""),
      ids: elements.map(drawnId),
    })),
    ...assumptions.map(({ element, text }) => as("Assumed", "warn")({ element, message: text, line: null })),
    ...bounds.map((message) => as("Bound", "warn")({ element: null, message, line: null })),
    ...warnings.filter((it) => !isAssumed(it)).map(as("Warning", "warn")),
  ];
}

/**
 * The gravest remark on each element.
 * @param {Check} check
 * @returns {Flag[]}
 */
export function flagsOf(check) {
  const all = remarks(check).flatMap(({ ids, ...remark }) => ids.map((id) => ({ id, ...remark })));
  return [...new Map(all.toReversed().map((flag) => [flag.id, flag])).values()];
}

/**
 * @param {Check} check
 * @param {(id: string) => void} [select] Shows an element.
 */
export function findingsCard(check, select) {
  const rows = remarks(check).map(({ label, tone, text, ids: [id] }) => {
    const show = id && select && button("Show", () => select(id), { "aria-label": `Show ${id}`, "data-key": id });
    return h("li", {}, h("div", { class: "line" }, tag(label, tone), show), h("p", { class: "lines" }, text));
  });
  return card(
    "Check",
    tag(...VERDICTS[check.verdict]),
    check.verdict === "sound" && empty(`Every case can finish${check.assumptions.length > 0 ? ", under what is assumed" : ""}.`),
    check.verdict === "unknown" && empty("A bound or an unknown value leaves open whether every case can finish."),
    rows.length > 0 && h("ul", { class: "rows" }, rows),
  );
}
