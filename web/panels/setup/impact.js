// What a change would do to the running cases.

import { caseLink } from "../execution/case-list.js";
import { bullets, notice, table, tag } from "../ui/blocks.js";
import { tally } from "../ui/diagram.js";
import { h } from "../ui/dom.js";
import { capitalise, count } from "../ui/words.js";

/** @import { Impact, StateImpact, Safety } from "../../api.js" */

/** The most cases of one state that are named. */
const NAMED = 8;

/** @type {Record<Safety, import("../ui/blocks.js").Tone>} */
const TONES = { safe: "good", unknown: "warn", unsafe: "bad" };
/** @type {[Safety, string][]} The picture's class for each verdict, the worst first. */
const CLASSES = [
  ["unsafe", "bad"],
  ["unknown", "unknown"],
  ["safe", "good"],
];

/** @param {Impact} impact */
export function impactSummary({ verdict, running, unsafe, unknown, behind }) {
  const older = behind > 0 && `Not judged, being on an older version: ${count(behind, "case")}.`;
  if (running === 0) return notice("plain", "No case is running on this version, so none can come to harm. ", older);
  const all = count(running, "running case");
  const claims = [
    unsafe > 0 && `${unsafe} of ${all} would come to harm on the new model.`,
    unknown > 0 && `For ${unknown} of ${all} no verdict could be reached.`,
    verdict === "safe" && "Every running case can finish on the new model.",
    older,
  ];
  return notice(TONES[verdict], h("strong", {}, `${capitalise(verdict)}. `), claims.filter(Boolean).join(" "));
}

/**
 * Each flow with a token takes the colour of the worst case there, and the numbers of all.
 * @param {Impact} impact
 */
export function impactMarks({ states }) {
  const coloured = new Set();
  return CLASSES.flatMap(([verdict, className]) => {
    const own = states.filter((state) => state.verdict === verdict);
    /** @type {[string, number][]} */
    const tokens = own.flatMap((state) =>
      [...new Set(state.tokens)].map((id) => /** @type {[string, number]} */ ([id, state.count])),
    );
    return tally(tokens, `token ${className}`, (cases) => `${cases} ${verdict}`).map((mark) => {
      const isWorst = !coloured.has(mark.id);
      coloured.add(mark.id);
      return isWorst ? mark : { id: mark.id, badge: mark.badge };
    });
  });
}

/**
 * @param {string} iFlow
 * @param {Impact} impact
 */
export function impactTable(iFlow, { states }) {
  const rows = states.map((state) => [
    tag(capitalise(state.verdict), TONES[state.verdict]),
    caseLinks(iFlow, state),
    [
      h("span", {}, capitalise(state.waiting)),
      bullets([...state.explanation.map(capitalise), ...state.warnings.map((warning) => `Case ${warning}`)]),
    ],
    state.admitted ? "Moves" : "Stays",
  ]);
  return rows.length > 0 && table(["Verdict", "Cases", "Waiting at", "If applied"], rows);
}

/**
 * @param {string} iFlow
 * @param {StateImpact} state
 */
function caseLinks(iFlow, { cases, caseNumbers, count: all }) {
  const links = cases.slice(0, NAMED).map((pCase, index) => caseLink(iFlow, pCase, caseNumbers[index]));
  return h(
    "div",
    { class: "links" },
    links,
    all > links.length && h("span", { class: "muted" }, `and ${all - links.length} more`),
  );
}
