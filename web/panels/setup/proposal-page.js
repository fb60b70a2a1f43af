// A proposed change: what differs, what it would do to each running case, and who has approved it.

import * as api from "../api/routes.js";
import { timerInWords } from "../modeling/fields/timer.js";
import { Outline } from "../modeling/file/outline.js";
import { inWords } from "../modeling/templates.js";
import { chosenModel } from "../models.js";
import { href } from "../route.js";
import { session } from "../session.js";
import { bullets, card, empty, heading, hex, notice, sentence } from "../ui/blocks.js";
import { Diagram } from "../ui/diagram.js";
import { h } from "../ui/dom.js";
import { live, refresh } from "../ui/live.js";
import { capitalise, count, messageOf } from "../ui/words.js";
import { ADMISSIONS } from "./admission.js";
import { approvalCard } from "./approval.js";
import { differenceMarks, drawnIn } from "./drawn.js";
import { proposedCouncilCard } from "./governors.js";
import { impactMarks, impactSummary, impactTable } from "./impact.js";
import { migrationInWords } from "./migration.js";
import { propertiesCard } from "./properties.js";
import { proposalTitle } from "./proposals.js";
import { rawEditMarks, rawEdits, rawEditsNotice } from "./raw-edits.js";
import { repairCards } from "./repair.js";
import * as setup from "./routes.js";

/** @import { Impact, Proposal } from "../../api.js" */
/** @typedef {Awaited<ReturnType<typeof filesOf>>} Files */

/**
 * The model that a link names, and the digest of its proposal.
 * @param {import("../route.js").Parameters} parameters
 */
export async function linkedProposal({ model, digest = "", number = "1" }) {
  const isWhole = model && /^0x[0-9a-f]{64}$/i.test(digest) && /^\d{1,15}$/.test(number);
  const found = isWhole && (await chosenModel(model));
  if (!found) throw new Error("this link to a proposal is incomplete");
  return { iFlow: found.iFlow, digest };
}

/**
 * The pictures before and after a proposal, and what else its files tell.
 * @param {Proposal} proposal
 */
async function filesOf({ iFlow, kind, baseVersion, baseModelHash, modelHash, repair }) {
  if (kind !== "model" && kind !== "operation" && !repair) return null;
  const [oldHash, newHash] = repair ? [repair.before.modelHash, repair.after.modelHash] : [baseModelHash, modelHash];
  const [edits, before, after, old, next] = await Promise.all([
    rawEdits(iFlow, repair?.before.version ?? baseVersion),
    api.picture(oldHash),
    api.picture(newHash ?? oldHash),
    modelHash ? api.storedModel(baseModelHash) : null,
    modelHash ? api.storedModel(modelHash) : null,
  ]);
  const [was, is] = [old, next].map((it) => ({ ...it, policy: null, modelHash: null, iFlows: null }));
  return {
    edits,
    before,
    after,
    outlines: [old, next].map((it) => new Outline(it?.bpmnModel ?? "")),
    policy: next?.policy !== old?.policy && next?.policy,
    isPolicyAlone: next?.policy !== old?.policy && JSON.stringify(was) === JSON.stringify(is),
  };
}

/**
 * @param {import("../route.js").Parameters} parameters
 * @param {AbortSignal} signal
 * @returns {Promise<import("../ui/dom.js").Child>}
 */
export async function proposalPage(parameters, signal) {
  const named = await linkedProposal(parameters);
  const diagrams = [
    new Diagram("The model before the change, with the running cases"),
    new Diagram("The model after the change, with the differences marked"),
  ];
  /** The properties that the reviewer has added. */
  let asked = "";
  const judge = async (/** @type {string} */ properties) => {
    await setup.impact(named, properties);
    asked = properties;
    refresh();
  };
  const keptFiles = lastOf(filesOf, ({ baseVersion }) => baseVersion);
  const keptGas = lastOf(gasOf, ({ status, etag, approvals }) => [status, etag, approvals]);
  const load = async () => {
    const [proposal, council, { name, version }] = await Promise.all([
      setup.proposal(named, parameters.number),
      api.governors(named.iFlow),
      api.flowNode(named.iFlow),
    ]);
    const isJudged = proposal.status === "open" && proposal.kind !== "governors" && proposal.kind !== "upgrade";
    const [review, files, gas] = await Promise.all([
      // Without a verdict, it must still be possible to read the proposal, and to withdraw or discard it.
      isJudged ? judged(named, asked).catch(messageOf) : null,
      keptFiles(proposal),
      keptGas(proposal),
    ]);
    return { proposal, now: { council, version }, name, review, files, gas, asked, standing: session.standing };
  };
  return live(signal, load, ({ proposal, now, name, review, files, gas }) => {
    const impact = typeof review === "string" ? null : review;
    const isOpen = proposal.status === "open";
    const outlines = files?.outlines ?? [new Outline(""), new Outline("")];
    const main = h(
      "div",
      { class: "stack" },
      typeof review === "string" && notice("bad", h("strong", {}, "The running cases could not be judged. "), review),
      proposal.council && proposedCouncilCard(proposal.council, isOpen ? now.council : undefined),
      !proposal.council && !proposal.repair && differencesCard(proposal, files, impact, outlines),
      files && proposal.repair && repairCards(proposal.repair, files, impact, diagrams),
      files && !proposal.repair && changeCards(proposal, files, impact, diagrams),
      impact && !proposal.repair && propertiesCard(impact.properties, outlines[1], asked, judge),
    );
    const back = h("a", { href: href("setup", { model: named.iFlow }), "data-key": "model" }, name);
    const isRevisable = proposal.kind === "model" && proposal.status !== "applied" && !files?.isPolicyAlone;
    const target = href("setup/revise", { model: named.iFlow, digest: named.digest });
    const revise = h(
      "a",
      { class: "button", href: target, "data-key": "revise" },
      isOpen ? "Map and revise" : "Propose again",
    );
    return [
      heading(proposalTitle(proposal), [back, " · ", hex(named.digest)], isRevisable && revise),
      h("div", { class: "columns" }, main, h("div", { class: "stack decision" }, approvalCard(proposal, now, gas))),
    ];
  });
}

/**
 * The ways out that come with the reviewer's properties are those of a guard made for them, which this one is not.
 * @param {{ iFlow: string, digest: string }} proposal
 * @param {string} asked
 * @returns {Promise<Impact>}
 */
async function judged(proposal, asked) {
  const [own, wider] = await Promise.all([setup.impact(proposal, ""), asked && setup.impact(proposal, asked)]);
  return wider ? { ...own, verdict: wider.verdict, properties: wider.properties } : own;
}

/**
 * A load that is done again only when its key has changed, and not at each step of a case.
 * @template T
 * @param {(proposal: Proposal) => Promise<T>} load
 * @param {(proposal: Proposal) => unknown} keyOf
 */
function lastOf(load, keyOf) {
  /** @type {{ key: string, value: T } | undefined} */
  let last;
  return async (/** @type {Proposal} */ proposal) => {
    const key = JSON.stringify(keyOf(proposal));
    if (last?.key !== key) last = { key, value: await load(proposal) };
    return last.value;
  };
}

/** @param {Proposal} proposal */
async function gasOf(proposal) {
  const cost = proposal.status === "open" ? await setup.cost(proposal).catch(() => null) : null;
  return cost && cost.gas;
}

/**
 * @param {Proposal} proposal
 * @param {NonNullable<Files>} files
 * @param {Impact | null} impact
 * @param {Diagram[]} diagrams
 */
function changeCards({ iFlow, kind, changed, admission, migration }, files, impact, [before, after]) {
  const [oldMarks, newMarks] = differenceMarks(changed, migration?.map ?? {}, files);
  const marks = [...rawEditMarks(files.edits), ...oldMarks, ...(impact ? impactMarks(impact) : [])];
  return [
    card(
      impact ? "Running cases" : "Before",
      null,
      impact && impactSummary(impact, admission, drawnIn(files.after)),
      rawEditsNotice(files.edits),
      before.show(files.before, marks),
      kind === "operation" && empty("A raw operation does not redraw the diagram. What it changes is marked."),
      impact && impactTable(iFlow, impact),
    ),
    kind === "model" && !files.isPolicyAlone && card("After", legend(), after.show(files.after, newMarks)),
    files.policy && card("Proposed policy", null, h("pre", {}, files.policy)),
  ];
}

function legend() {
  return ["added", "changed", "removed"].map((it) => h("span", { class: `swatch ${it}` }, capitalise(it)));
}

/**
 * Its first line says what differs, and the others what was and what will be.
 * @param {string} text
 * @param {Outline[]} outlines Of the old file and the new.
 */
function difference(text, [old, next]) {
  const [first, ...others] = text.split("\n").map((line) => line.trim());
  const [, verb, flow] = /^(added|removed) flow (\S+)$/.exec(first) ?? [];
  const headline = flow ? `${verb} the flow ${(verb === "added" ? next : old).title(flow)}` : first;
  const isTimer = /^changed .*[:,] timer\b[^"]*$/.test(first);
  const detail = (/** @type {string} */ line) => {
    const [, sign, value] = /^([-+]) (.*)/.exec(line) ?? [];
    if (!sign) return h("small", {}, capitalise(line));
    return h(sign === "-" ? "del" : "ins", {}, `${sign} ${isTimer ? timerInWords(value) : value}`);
  };
  return h("div", { class: "difference" }, h("span", {}, capitalise(headline)), others.map(detail));
}

/**
 * @param {Proposal} proposal
 * @param {Files} files
 * @param {Impact | null} impact
 * @param {Outline[]} outlines
 */
function differencesCard({ kind, differences, admission, migration, properties }, files, impact, outlines) {
  const hasOwnFile = kind === "model" && files && !files.isPolicyAlone;
  return card(
    "Differences",
    null,
    bullets(differences.map((it) => difference(it, outlines))) || empty("The two models run alike."),
    hasOwnFile &&
      admission &&
      h("p", {}, h("strong", {}, `${ADMISSIONS[admission].name}. `), ADMISSIONS[admission].meaning),
    migration &&
      files &&
      h("p", {}, migrationInWords(migration, drawnIn(files.before), drawnIn(files.after)).join(" ")),
    properties.length > 0 && h("p", {}, "The guard was made to keep this true:"),
    bullets(properties.map((it) => sentence(inWords(it, outlines[1])))),
    hasOwnFile &&
      Boolean(impact?.operations) &&
      empty(`Made row by row, with no guard, it would take ${count(impact?.operations ?? 0, "raw operation")}.`),
  );
}
