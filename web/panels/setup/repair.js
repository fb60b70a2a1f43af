// A repair, drawn for whoever approves it.

import { bullets, card, empty, notice } from "../ui/blocks.js";
import { h } from "../ui/dom.js";
import { capitalise, quoted, series } from "../ui/words.js";
import { reasons } from "./impact.js";
import { rawEditsNotice } from "./raw-edits.js";

/** @import { Impact, Marking, RepairSummary } from "../../api.js" */

/** @param {Pick<Marking, "tokens" | "waiting">} marking */
export function markingMarks({ tokens, waiting }) {
  return [...tokens.map((id) => ({ id, class: "token" })), ...waiting.map(({ id }) => ({ id, class: "waiting" }))];
}

/** @param {Pick<Marking, "version" | "waiting">} marking */
export function markingInWords({ version, waiting }) {
  const names = series([...new Set(waiting.map(({ name }) => quoted(name)))], "and");
  return `On version ${version}, ${names ? `waiting at ${names}` : "with nothing to do"}.`;
}

/**
 * @param {number} caseNumber
 * @param {Impact} impact That of the repair, which has the case as it would be afterwards.
 */
function verdictOn(caseNumber, { states, held }) {
  const isOwn = (/** @type {{ caseNumbers: number[] }} */ group) => group.caseNumbers.includes(caseNumber);
  const state = states.find(isOwn);
  if (state) {
    const meaning =
      state.verdict === "safe" ? "Afterwards the case can finish." : "Afterwards the case may never finish.";
    const text = h("p", {}, h("strong", {}, `${capitalise(state.verdict)}. `), meaning);
    return notice(state.verdict === "safe" ? "good" : "bad", text, bullets(reasons(state)));
  }
  const later = held.find(isOwn);
  return notice("plain", later ? `A later version holds it back afterwards: ${later.summary}.` : "This ends the case.");
}

/**
 * @param {RepairSummary} repair
 * @param {{ before: string, after: string, edits: import("./raw-edits.js").RawEdit[] }} pictures
 * @param {Impact | null} impact
 * @param {import("../ui/diagram.js").Diagram[]} diagrams
 */
export function repairCards({ caseNumber, before, after }, pictures, impact, diagrams) {
  return [
    card(
      "Before",
      null,
      h("p", {}, markingInWords(before)),
      rawEditsNotice(pictures.edits),
      diagrams[0].show(pictures.before, markingMarks(before)),
    ),
    card(
      "After",
      null,
      impact && verdictOn(caseNumber, impact),
      h("p", {}, markingInWords(after)),
      diagrams[1].show(pictures.after, markingMarks(after)),
      empty("A repair moves the tokens of this one case, and only if it has not gone on meanwhile."),
    ),
  ];
}
