// What a change would do to the running cases.

import { caseLink } from "../execution/case-list.js";
import { bullets, notice, table, tag } from "../ui/blocks.js";
import { tally } from "../ui/diagram.js";
import { h } from "../ui/dom.js";
import { capitalise, count } from "../ui/words.js";

/** @import { Impact, StateImpact, Safety } from "../../api.js" */

/** The most cases of one state, or assumptions, that are shown unasked. */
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
export function impactSummary({ verdict, fresh, running, unsafe, unknown, behind, states, policy, assumptions, bounds }) {
  const all = count(running, "running case");
  const losing = states.reduce((sum, it) => sum + (it.admitted && it.withdrawn.length > 0 ? it.count : 0), 0);
  const claims = [
    running === 0 && "No case is running, so none can come to harm.",
    unsafe > 0 && `${unsafe} of ${all} would come to harm on the new model.`,
    unknown > 0 && `For ${unknown} of ${all} no verdict could be reached.`,
    running > behind && unsafe + unknown === 0 && "Every running case can finish on the new model.",
    losing > 0 && `${count(losing, "case")} would lose an open task.`,
    behind > 0 && `${count(behind, "case")} cannot move yet.`,
    fresh === "unsafe" && "A case that starts on the new model can go wrong.",
    fresh === "unknown" && "It is not known whether a case that starts on the new model can finish.",
    policy && `Who may do what changes at once for ${count(policy.reached, "running case")}.`,
    policy && policy.unreached > 0 && `It does not for ${count(policy.unreached, "case")} that began with no policy.`,
  ];
  const tone = verdict === "safe" && losing > 0 ? "warn" : TONES[verdict];
  return [
    notice(tone, h("strong", {}, `${capitalise(verdict)}. `), claims.filter(Boolean).join(" ")),
    assumptionsNotice(assumptions),
    bounds.map((bound) => notice("warn", `${bound}.`)),
  ];
}

/** @param {import("../../api.js").Assumption[]} assumptions */
export function assumptionsNotice(assumptions) {
  const summary = h("summary", {}, `The model is not executed as drawn: ${count(assumptions.length, "assumption")}`);
  const list = bullets(assumptions.map(({ element, text }) => `${element}: ${text}`));
  return list && notice("warn", h("details", { open: assumptions.length <= NAMED }, summary, list));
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
export function impactTable(iFlow, { states, held }) {
  const rows = states.map((state) => [
    tag(capitalise(state.verdict), TONES[state.verdict]),
    caseLinks(iFlow, state),
    [
      h("span", {}, capitalise(state.waiting)),
      bullets([
        ...[...state.explanation, ...(state.effect ? [state.effect] : [])].map(capitalise),
        ...state.warnings.map((warning) => `Case ${warning}`),
        ...state.waysOut.map((way) => `Way out: ${way}`),
      ]),
    ],
    state.admitted ? "Moves" : "Stays",
  ]);
  const later = held.map(({ verdict, caseNumbers, count: all, summary, explanation }) => [
    verdict ? tag(capitalise(verdict), TONES[verdict]) : tag("Not reached"),
    caseNumbers.slice(0, NAMED).join(", ") + (all > NAMED ? ` and ${all - NAMED} more` : ""),
    [h("span", {}, summary), bullets(explanation.map(capitalise))],
    verdict ? "Stays for now" : "Stays",
  ]);
  return rows.length + later.length > 0 && table(["Verdict", "Cases", "Waiting at", "If applied"], [...rows, ...later]);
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
