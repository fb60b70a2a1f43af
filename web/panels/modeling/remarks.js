// All that a check has to say of a model, as remarks on its elements, the gravest first.

import { capitalise, count, quoted } from "../ui/words.js";
import { inWords } from "./templates.js";
import { reworded } from "./wording.js";

/** @import { Check, Problem, PropertyVerdict } from "../../api.js" */
/** @import { Condition, Outline } from "./file/outline.js" */

/**
 * @typedef {object} Remark
 * @property {string} label
 * @property {"bad" | "warn"} tone
 * @property {string} text
 * @property {string[]} ids The elements that it is about, the main one first.
 * @property {string} [remedy]
 * @property {string[]} [story] The steps that lead to it.
 * @property {boolean} [isOfProperty]
 * @property {boolean} [isCaveat] Whether it says that the model does not run as it is drawn.
 */
/** @typedef {Remark & { id: string }} Flag */

/** The findings that change no verdict. */
const NO_FAULTS = ["dead-element", "uncaught-error"];
const FIX = "to fix it: ";
/** What a condition can have that names no variable. */
const KEYWORDS =
  /^(and|or|not|in|if|then|else|true|false|null|yes|no|between|some|every|satisfies|for|return|empty|eq|ne|[lg][te]|div|mod|msg|block|execution)$/i;

/**
 * An id that the file only implies stands for the element before its `#` or `!`.
 * @param {string} id
 */
function drawnId(id) {
  return id.replace(/[#!].*/, "");
}

/**
 * @param {Check} check
 * @param {Outline} outline
 * @returns {Remark[]}
 */
export function remarksOf(check, outline) {
  const { problems, findings, properties, warnings, assumptions, inferred, bounds, cause } = check;
  const conditions = outline.conditions();
  const ignored = assumptions.map((it) => ignoredCondition(it, conditions, check));
  const adviceOn = (/** @type {{ element: string, text: string }} */ { element, text }) =>
    warnings.find((it) => it.element === element && it.message.startsWith(text));
  const isTold = (/** @type {Problem} */ warning) =>
    assumptions.some((it) => adviceOn(it) === warning) ||
    (warning.message.includes("looks like code") && ignored.some((it) => it?.ids[0] === warning.element));
  const others = warnings
    .filter((it) => !isTold(it))
    .map((it) => neverSet(it, conditions) ?? ofProblem("Warning", "warn", it));
  /** @type {(label: string, text: string) => Remark} */
  const general = (label, text) => ({ label, tone: "warn", text: reworded(text), ids: [] });

  /** @type {Remark[]} */
  const all = [
    ...problems.map((it) => ofProblem("Error", "bad", it)),
    ...findings.map(ofFinding),
    ...properties.filter(({ verdict }) => verdict !== "holds").map((it) => ofProperty(it, outline)),
    ...(cause ? [general("Undecided", cause)] : []),
    ...ignored.filter((it) => it !== undefined),
    ...inferred.map((it) => guessedInput(it, conditions, outline)),
    ...others.filter(({ isCaveat }) => isCaveat),
    ...assumptions
      .filter((_, index) => !ignored[index])
      .map((it) => ({
        ...general("Assumed", it.text),
        ids: [drawnId(it.element)],
        remedy: adviceOn(it)?.remedy ?? undefined,
        isCaveat: true,
      })),
    ...others.filter(({ isCaveat }) => !isCaveat),
    ...bounds.map((bound) => general("Limit of the check", bound)),
  ];
  return all
    .map((remark) => ({ ...remark, text: withNames(remark.text, outline) }))
    .toSorted((a, b) => Number(b.tone === "bad") - Number(a.tone === "bad"));
}

/**
 * An id that a modeler made up tells its user nothing.
 * @param {string} text
 * @param {Outline} outline
 */
function withNames(text, outline) {
  return text.replace(/\b(?:Activity|Event|Gateway)_\w{7}\b/g, (id) => {
    const name = outline.name(id);
    return name ? quoted(name) : id;
  });
}

/**
 * The gravest remark on each element.
 * @param {Remark[]} remarks
 * @returns {Flag[]}
 */
export function flagsOf(remarks) {
  const all = remarks.flatMap((remark) => remark.ids.map((id) => ({ id, ...remark })));
  return [...new Map(all.toReversed().map((flag) => [flag.id, flag])).values()];
}

/**
 * "Sound" alone is said only of a model that runs as it is drawn.
 * @param {Check} check
 * @param {Remark[]} remarks
 * @returns {[string, import("../ui/blocks.js").Tone]}
 */
export function verdictOf({ verdict }, remarks) {
  const caveats = remarks.filter(({ isCaveat }) => isCaveat).length;
  if (verdict === "sound") return caveats > 0 ? [`Sound, with ${count(caveats, "caveat")}`, "warn"] : ["Sound", "good"];
  return verdict === "unknown" ? ["Undecided", "warn"] : [verdict === "invalid" ? "Cannot run" : "Unsound", "bad"];
}

/**
 * @param {string} label
 * @param {Remark["tone"]} tone
 * @param {Problem} problem
 * @returns {Remark}
 */
function ofProblem(label, tone, { message, remedy, element, line }) {
  const text = reworded(remedy ? message.slice(0, -`; ${remedy}`.length) : message);
  // What is wrong in code has its remedy in it.
  const [, cause = text, advice = remedy] =
    (!remedy && /^(in its [^]*?); ([^;`]+(?:`[^`]*`[^;`]*)*)$/.exec(text)) || [];
  return {
    label,
    tone,
    text: !element && line ? `Line ${line}: ${cause}` : cause,
    remedy: advice ? reworded(advice) : undefined,
    ids: element ? [drawnId(element)] : [],
  };
}

/**
 * @param {Check["findings"][number]} finding
 * @returns {Remark}
 */
function ofFinding({ kind, certain, explanation, elements, story }) {
  const isDead = kind === "dead-element";
  const lines = explanation
    .filter((line) => !line.startsWith(FIX))
    .map(reworded)
    .map(capitalise);
  return {
    label: capitalise(`${certain ? "" : "possible "}${kind.replace("-", " ")}`),
    tone: certain && !NO_FAULTS.includes(kind) ? "bad" : "warn",
    text: lines.join("\n") + (isDead ? " can never run" : ""),
    remedy: isDead
      ? "look at the flows and conditions that lead there, or delete it"
      : explanation.find((line) => line.startsWith(FIX))?.slice(FIX.length),
    ids: elements.map(drawnId),
    story,
  };
}

/**
 * @param {PropertyVerdict} verdict
 * @param {Outline} outline
 * @returns {Remark}
 */
function ofProperty({ property, verdict, explanation, elements, story }, outline) {
  const text = [`The property: ${inWords(property, outline)}`, ...explanation.map(reworded).map(capitalise)].join("\n");
  if (verdict === "violated")
    return { label: "Violated", tone: "bad", text, ids: elements.map(drawnId), story, isOfProperty: true };
  return { label: verdict === "unknown" ? "Undecided" : "Not judged", tone: "warn", text, ids: [], isOfProperty: true };
}

/**
 * The variables that a condition reads, unless it is prose.
 * @param {string} text
 */
function namesIn(text) {
  if (!/^(=|[$#]\{)|[<>]|[!=]=|&&|\|\||^!?[a-z_][\w.]*$/.test(text)) return [];
  const words = text.replace(/"[^"]*"|'[^']*'|\.\w+/g, " ").match(/\b[A-Za-z_]\w*\b(?!\s*\()/g) ?? [];
  const isBound = (/** @type {string} */ word) => new RegExp(String.raw`\b(some|every|for)\s+${word}\b`).test(text);
  return [...new Set(words)].filter((word) => !KEYWORDS.test(word) && !isBound(word));
}

/** @param {string} variable Such as `items[].price`. */
function rootOf(variable) {
  return variable.replace(/[.[].*/, "");
}

/**
 * @param {string} variable
 * @param {Condition[]} conditions
 */
function readersOf(variable, conditions) {
  return conditions.filter(({ text }) => namesIn(text).includes(rootOf(variable))).map(({ id }) => id);
}

/**
 * An assumption, if it is that a condition which names variables decides nothing.
 * @param {Check["assumptions"][number]} assumption
 * @param {Condition[]} conditions
 * @param {Check} check
 * @returns {Remark | undefined}
 */
function ignoredCondition({ kind, element, text }, conditions, { variables }) {
  const isQuoted = (/** @type {Condition} */ it) => text.includes(`\`${it.text.replace(/\s*\n\s*/g, " ")}\``);
  const condition =
    kind === "condition" ? conditions.find((it) => (it.source ?? it.id) === element && isQuoted(it)) : undefined;
  const names = namesIn(condition?.text ?? "");
  if (!condition || names.length === 0) return undefined;
  const missing = names
    .filter((name) => !variables.map(rootOf).includes(name))
    .map((name) => `\`${name}\``)
    .join(" and ");
  const isMarked = /^(=|[$#]\{)/.test(condition.text);
  const steps = [
    missing && `add ${missing} to the form of an earlier task`,
    !isMarked && "begin the condition with `=`",
  ].filter(Boolean);
  // With a reason of its own, the reader knows better.
  const isUnexplained = !text.includes(", as ");
  return {
    label: "Ignored",
    tone: "warn",
    text: (missing && !isMarked ? `Nothing gives ${missing}.\n` : "") + capitalise(reworded(text)),
    remedy: text.includes("--infer-inputs")
      ? "turn on “Ask for forms and missing values”"
      : isUnexplained && !isMarked
        ? steps.join(", and ")
        : undefined,
    ids: [condition.id, element],
    isCaveat: true,
  };
}

/**
 * @param {Check["inferred"][number]} input
 * @param {Condition[]} conditions
 * @param {Outline} outline
 * @returns {Remark}
 */
function guessedInput({ element, name }, conditions, outline) {
  return {
    label: "Not given",
    tone: "warn",
    text: `Nothing gives \`${name}\`, so “${outline.title(drawnId(element))}” will ask for it`,
    remedy: "correct the name, or add it to a form",
    ids: [...readersOf(name, conditions), drawnId(element)],
    isCaveat: true,
  };
}

/**
 * A warning, if it is that a declared variable is only ever read.
 * @param {Problem} warning
 * @param {Condition[]} conditions
 * @returns {Remark | undefined}
 */
function neverSet(warning, conditions) {
  const [, name, rest] = /^its variable (\w+) is read and never set([^;]*)/.exec(warning.message) ?? [];
  if (!name) return undefined;
  const remark = ofProblem("Not given", "warn", warning);
  return {
    ...remark,
    text: `Nothing gives \`${name}\`${rest}`,
    ids: [...readersOf(name, conditions), ...remark.ids],
    isCaveat: true,
  };
}
