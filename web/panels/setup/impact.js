// What a change would do to the running cases.

import { href } from "../route.js";
import { bullets, notice, sentence, table, tag } from "../ui/blocks.js";
import { tally } from "../ui/diagram.js";
import { h } from "../ui/dom.js";
import { capitalise, count } from "../ui/words.js";

/** @import { Admission, Impact, StateImpact, Safety } from "../../api.js" */
/** @typedef {Map<string, { name: string }>} Names */

/** The most cases of one state, or assumptions, that are shown unasked. */
const NAMED = 8;
/** The most cases that the service names in one list. */
const LISTED = 100;

/** @type {Record<Safety, import("../ui/blocks.js").Tone>} */
const TONES = { safe: "good", unknown: "warn", unsafe: "bad" };
/** @type {[Safety, string][]} The picture's class for each verdict, the worst first. */
const CLASSES = [
  ["unsafe", "bad"],
  ["unknown", "unknown"],
  ["safe", "good"],
];
/** @type {Record<Safety, string>} */
const FUTURE = {
  safe: "Every future case can finish.",
  unknown: "It is not known whether a case that starts on the new model can finish.",
  unsafe: "A case that starts on the new model can go wrong.",
};

/** @param {StateImpact[]} states */
function casesIn(states) {
  return states.reduce((sum, state) => sum + state.count, 0);
}

/**
 * Whether all the harm that was found is to cases which the guard keeps back.
 * @param {Impact} impact
 */
function isAverted({ fresh, states, held, properties, unsafe, unknown }) {
  const staying = states.filter(({ admitted }) => !admitted);
  const numbers = new Set(staying.flatMap(({ caseNumbers }) => caseNumbers));
  const allStay = (/** @type {number[]} */ cases) => cases.length < LISTED && cases.every((it) => numbers.has(it));
  return (
    fresh === "safe" &&
    staying.length > 0 &&
    casesIn(staying.filter(({ verdict }) => verdict !== "safe")) === unsafe + unknown &&
    held.every(({ verdict }) => (verdict ?? "safe") === "safe") &&
    properties.every((it) => it.fresh === "holds" && allStay(it.caseNumbers) && allStay(it.undecided))
  );
}

/**
 * @param {Impact} impact
 * @param {Admission | null} [admission]
 * @param {Names} [names] Those of the new model's elements.
 */
export function impactSummary(impact, admission, names) {
  const { verdict, fresh, running, unsafe, unknown, behind, states, policy, properties } = impact;
  const all = count(running, "running case");
  const moving = states.filter(({ admitted }) => admitted);
  const losing = casesIn(moving.filter(({ withdrawn }) => withdrawn.length > 0));
  const staying = casesIn(states) - casesIn(moving);
  const isUnkept = properties.some((it) => it.moved.verdict !== "holds" || it.fresh !== "holds");
  const claims = [
    running === 0 && "No case is running, so none can come to harm.",
    unsafe > 0 && `${unsafe} of ${all} would come to harm on the new model.`,
    unknown > 0 && `For ${unknown} of ${all} no verdict could be reached.`,
    running > behind && unsafe + unknown === 0 && "Every case that moves can finish on the new model.",
    staying > 0 && `The guard keeps ${count(staying, "case")} back, to go on as before.`,
    losing > 0 && `${count(losing, "case")} would lose an open task.`,
    behind > 0 &&
      (admission === "new-cases"
        ? `No case moves: ${all} will finish as before.`
        : `${count(behind, "case")} cannot move yet.`),
    FUTURE[fresh],
    isUnkept && "A property is not shown to hold.",
    policy && `Who may do what changes at once for ${count(policy.reached, "running case")}.`,
    policy && policy.unreached > 0 && `It does not for ${count(policy.unreached, "case")} that began with no policy.`,
  ];
  const isGuarded = isAverted(impact);
  const tone = isGuarded || (verdict === "safe" && losing > 0) ? "warn" : TONES[verdict];
  const headline = isGuarded ? "Some cases stay" : capitalise(verdict);
  return [
    notice(tone, h("strong", {}, `${headline}. `), claims.filter(Boolean).join(" ")),
    assumptionsNotice(impact.assumptions, names),
    impact.bounds.length > 0 &&
      h(
        "details",
        { class: "aside" },
        h("summary", {}, `The verdicts hold within ${count(impact.bounds.length, "bound")}`),
        bullets(impact.bounds.map(sentence)),
      ),
  ];
}

/**
 * @param {import("../../api.js").Assumption[]} assumptions
 * @param {Names} [names]
 */
function assumptionsNotice(assumptions, names) {
  const summary = h("summary", {}, `The model is not executed as drawn: ${count(assumptions.length, "assumption")}`);
  const list = bullets(
    assumptions.map(({ element, text }) => sentence(`${names?.get(element)?.name ?? element}: ${text}`)),
  );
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
 * Why the cases of a state have their verdict, and stay or move.
 * @param {StateImpact} state
 */
export function reasons({ explanation, keptBackFor, verdict, admitted, affected }) {
  const lines = explanation.map(sentence);
  if (keptBackFor.length > 0) return [...lines, `A move from here could break ${keptBackFor.join(" or ")}`];
  if (verdict === "safe" && !admitted) {
    return [
      ...lines,
      "The guard was made for a property that is not known here, or cannot tell this state from an unsafe one",
    ];
  }
  if (verdict !== "safe" && admitted && !affected) return [...lines, "That is so on the old model too"];
  return lines;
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
        ...reasons(state),
        ...(state.effect ? [capitalise(state.effect)] : []),
        ...state.warnings.map(capitalise),
        ...state.waysOut.map((way) => `Way out: ${way}`),
      ]),
      witness(state.witness),
    ],
    [
      h("span", { class: "fate" }, state.admitted ? "Moves" : "Stays"),
      state.admitted && state.due && h("small", {}, "Due to resume"),
    ],
  ]);
  const later = held.map(({ verdict, caseNumbers, count: all, summary, explanation }) => [
    verdict ? tag(capitalise(verdict), TONES[verdict]) : tag("Not reached"),
    caseList(caseNumbers, all),
    [h("span", {}, summary), bullets(explanation.map(sentence))],
    h("span", { class: "fate" }, verdict ? "Stays for now" : "Stays"),
  ]);
  return rows.length + later.length > 0 && table(["Verdict", "Cases", "Waiting at", "If applied"], [...rows, ...later]);
}

/** @param {string[]} steps */
export function witness(steps) {
  const summary = h("summary", {}, "Steps that show it with ", h("code", {}, "instar run"));
  return steps.length > 0 && h("details", { class: "aside" }, summary, h("pre", {}, steps.join("\n")));
}

/**
 * "Case 2", "Cases 2, 3 and 40 more".
 * @param {number[]} numbers
 * @param {number} [all]
 */
export function caseList(numbers, all = numbers.length) {
  const more = all > NAMED ? ` and ${all === LISTED ? "at least " : ""}${all - NAMED} more` : "";
  return `${all === 1 ? "Case" : "Cases"} ${numbers.slice(0, NAMED).join(", ")}${more}`;
}

/**
 * @param {string} iFlow
 * @param {StateImpact} state
 */
function caseLinks(iFlow, { cases, caseNumbers, count: all }) {
  const links = cases
    .slice(0, NAMED)
    .map((pCase, index) =>
      h(
        "a",
        { href: href("execution", { model: iFlow, case: pCase }), "data-key": pCase },
        `Case ${caseNumbers[index]}`,
      ),
    );
  return h(
    "div",
    { class: "links" },
    links,
    all > links.length && h("span", { class: "muted" }, `and ${all - links.length} more`),
  );
}
