// A proposed change: what differs, what it would do to each running case, and who has approved it.

import * as api from "../api/routes.js";
import { href } from "../route.js";
import { session } from "../session.js";
import { bullets, card, empty, heading, hex, notice, tag } from "../ui/blocks.js";
import { button } from "../ui/controls.js";
import { Diagram } from "../ui/diagram.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { live } from "../ui/live.js";
import { announce } from "../ui/toast.js";
import { capitalise, count } from "../ui/words.js";
import { ADMISSIONS } from "./admission.js";
import { councilList } from "./governors.js";
import { impactMarks, impactSummary, impactTable } from "./impact.js";
import { migrationInWords } from "./migration.js";

/** @import { Council, Impact, Proposal } from "../../api.js" */

const TITLES = new Map([
  ["model", "Change from"],
  ["operation", "Raw operation on"],
  ["governors", "Other governors at"],
  ["upgrade", "Another interpreter for"],
  ["repair", "Repair of a case at"],
]);

/** @param {Proposal} proposal */
export function proposalTitle({ kind, baseVersion }) {
  return `${TITLES.get(kind) ?? capitalise(kind)} version ${baseVersion}`;
}

/** @param {Proposal} proposal */
export function proposalStatus({ status }) {
  return tag(capitalise(status), /** @type {const} */ ({ open: "active", applied: "good", stale: "plain" })[status]);
}

/**
 * @param {import("../route.js").Parameters} parameters
 * @param {AbortSignal} signal
 * @returns {Promise<import("../ui/dom.js").Child>}
 */
export async function proposalPage({ model = "", digest = "" }, signal) {
  const before = new Diagram("The model before the change, with the verdicts of the running cases");
  const after = new Diagram("The model after the change, with the differences marked");
  const load = async () => {
    const [proposal, council, { name }] = await Promise.all([
      api.proposal(model, digest),
      api.governors(model),
      api.flowNode(model),
    ]);
    const { kind, status, baseModelHash, modelHash } = proposal;
    const isJudged = kind === "model" || kind === "operation";
    const [impact, oldPicture, newPicture, stored] = await Promise.all([
      isJudged && status === "open" ? api.impact(proposal) : undefined,
      isJudged ? api.picture(baseModelHash) : undefined,
      modelHash ? api.picture(modelHash) : undefined,
      modelHash ? api.storedModel(modelHash) : undefined,
    ]);
    const policy = stored?.policy !== council.policy && stored?.policy;
    return { proposal, council, name, impact, oldPicture, newPicture, policy, actor: session.actor };
  };
  return live(signal, load, ({ proposal, council, name, impact, oldPicture, newPicture, policy }) => {
    const changed = proposal.changed.map((id) => ({ id, class: "changed" }));
    const back = h("a", { href: href("setup", { model }), "data-key": "model" }, name);
    const main = h(
      "div",
      { class: "stack" },
      differencesCard(proposal),
      oldPicture &&
        card(
          impact ? "Running cases" : "Before",
          null,
          impact && impactSummary(impact),
          before.show(oldPicture, impact ? impactMarks(impact) : changed),
          impact && impactTable(model, impact),
        ),
      newPicture && card("After", null, after.show(newPicture, changed)),
      policy && card("Proposed policy", null, h("pre", {}, policy)),
      proposal.council && card("Proposed governors", null, councilList(proposal.council)),
    );
    const side = h("div", { class: "stack" }, approvalsCard(proposal, council, impact));
    return [heading(proposalTitle(proposal), [back, " · ", hex(digest)]), h("div", { class: "columns" }, main, side)];
  });
}

/** @param {Proposal} proposal */
function differencesCard({ kind, differences, admission, migration }) {
  if (kind === "governors") return null;
  return card(
    "Differences",
    null,
    bullets(differences.map((text) => h("span", { class: "lines" }, capitalise(text)))) || empty("The two models run alike."),
    admission && h("p", {}, h("strong", {}, `${ADMISSIONS[admission].name}. `), ADMISSIONS[admission].meaning),
    migration && h("p", {}, migrationInWords(migration).join(" ")),
  );
}

/**
 * @param {Proposal} proposal
 * @param {Council} council
 * @param {Impact | undefined} impact
 */
function approvalsCard(proposal, council, impact) {
  const { status, approvals, iFlow } = proposal;
  const cases = h("a", { href: href("execution", { model: iFlow }) }, "See the cases");
  const approval = (/** @type {string} */ governor) =>
    approvals.includes(governor) ? tag("Approved", "good") : tag("Not yet");
  return card(
    "Approval",
    proposalStatus(proposal),
    status === "applied" && notice("good", h("p", {}, "The change is in force."), cases),
    status === "stale" && notice("plain", "The model has changed since this was proposed. Propose it again."),
    status === "open" && councilList(council, approval),
    status === "open" &&
      (council.governors.includes(session.actor)
        ? governorActions(proposal, impact)
        : empty("Act as a governor to approve it.")),
  );
}

/**
 * @param {Proposal} proposal
 * @param {Impact | undefined} impact
 */
function governorActions(proposal, impact) {
  const hasApproved = proposal.approvals.includes(session.actor);
  // Applying counts as approving.
  const suffices = proposal.approvals.length + (hasApproved ? 0 : 1) >= proposal.threshold;
  const vote = () => api.approve(proposal, !hasApproved);
  return h(
    "div",
    { class: "actions" },
    suffices &&
      button(hasApproved ? "Apply" : "Approve and apply", () => apply(proposal, impact), { class: "primary" }),
    (hasApproved || proposal.threshold > 1) &&
      button(hasApproved ? "Withdraw approval" : "Approve", vote, {
        class: !suffices && !hasApproved && "primary",
        "data-key": "vote",
      }),
  );
}

/**
 * @param {Proposal} proposal
 * @param {Impact | undefined} impact
 */
function apply(proposal, impact) {
  const harmed = impact && (proposal.admission ?? "raw") === "raw" ? impact.unsafe + impact.unknown : 0;
  const submit = async () => {
    await api.apply(proposal, harmed > 0);
    announce("The change is applied.");
  };
  if (harmed === 0) return submit();
  const body = notice(
    "bad",
    `${count(harmed, "running case")} will move although not shown to be safe, and may never finish.`,
  );
  return ask({ title: "Move unsafe cases?", body, verb: "Apply anyway", submit });
}
