// Where a proposal stands, and what the acting account can do about it.

import { isRefusal } from "../api/refusal.js";
import { href } from "../route.js";
import { session } from "../session.js";
import { card, empty, facts, notice, tag } from "../ui/blocks.js";
import { button } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { refresh } from "../ui/live.js";
import { announce } from "../ui/toast.js";
import { councilList, governs, isSameCouncil, lockoutNotice } from "./governors.js";
import { impactSummary, impactTable } from "./impact.js";
import { LAPSES, proposalStatus, whoAndWhen } from "./proposals.js";
import * as setup from "./routes.js";

/** @import { Council, Proposal } from "../../api.js" */
/** @import { Child } from "../ui/dom.js" */

/**
 * @param {Proposal} proposal
 * @param {{ council: Council, version: number }} now The model's governors and its last version.
 * @param {number | null} gas What it has yet to cost, if that is known.
 */
export function approvalCard(proposal, now, gas) {
  const { status, lapse, approvals, proposed, closed } = proposal;
  const approval = (/** @type {string} */ governor) =>
    approvals.includes(governor) ? tag("Approved", "good") : tag("Not yet");
  /** @type {[string, Child][]} */
  const record = [["Proposed by", proposed ? whoAndWhen(proposed) : "Not recorded"]];
  if (closed) record.push([status === "applied" ? "Applied by" : "Discarded by", whoAndWhen(closed)]);
  if (status === "open")
    record.push(["Still to pay", gas === null ? "Not known" : `About ${gas.toLocaleString("en")} gas`]);
  return card(
    "Approval",
    proposalStatus(proposal),
    status === "applied" && outcome(proposal, now),
    lapse && notice("plain", LAPSES[lapse].meaning),
    facts(record),
    status === "open" && [councilList(now.council, approval), actions(proposal, now.council)].flat(),
    lapse === "case-moved" && hasApproved(proposal) && h("div", { class: "actions" }, voteButton(proposal)),
  );
}

/**
 * @param {Proposal} proposal
 * @param {{ council: Council, version: number }} now
 */
function outcome({ iFlow, kind, baseVersion, council, repair }, now) {
  if (kind === "repair") {
    const target = href("execution", { model: iFlow, case: repair?.pCase });
    return notice("good", h("p", {}, "The case has been repaired."), h("a", { href: target }, "See the case"));
  }
  const isInForce = council ? isSameCouncil(council, now.council) : baseVersion + 1 === now.version;
  if (!isInForce) return notice("plain", "It was applied, and a later change has followed.");
  const cases = h("a", { href: href("execution", { model: iFlow }) }, "See the cases");
  return notice("good", h("p", {}, "The change is in force."), cases);
}

/** @param {Proposal} proposal */
function hasApproved({ approvals }) {
  return approvals.some((governor) => session.actsAs(governor));
}

/**
 * @param {Proposal} proposal
 * @param {boolean} [isPrimary]
 */
function voteButton(proposal, isPrimary = false) {
  const approves = !hasApproved(proposal);
  return button(approves ? "Approve" : "Withdraw approval", () => setup.approve(proposal, approves), {
    class: isPrimary && "primary",
    "data-key": "vote",
  });
}

/**
 * @param {Proposal} proposal
 * @param {Council} council
 */
function actions(proposal, council) {
  const { approvals, threshold, proposed } = proposal;
  const [isGovernor, isApprover] = [governs(council), hasApproved(proposal)];
  const others = approvals.length - Number(isApprover);
  // Applying counts as approving.
  const suffices = isGovernor && others + 1 >= threshold;
  const mayDiscard = others === 0 && (isGovernor || session.actsAs(proposed?.sender));
  return [
    !isGovernor && empty("Act as a governor to approve it."),
    threshold > 1 && approvals.length === 0 && empty("Other parties see it once a governor has approved it."),
    h(
      "div",
      { class: "actions" },
      suffices && button(isApprover ? "Apply" : "Approve and apply", () => apply(proposal), { class: "primary" }),
      isGovernor && (isApprover || threshold > 1) && voteButton(proposal, !suffices && !isApprover),
      mayDiscard && button("Discard…", () => discard(proposal)),
    ),
  ];
}

/** @param {Proposal} proposal */
async function apply(proposal) {
  const send = async (/** @type {boolean} */ force) => {
    await setup.apply(proposal, force);
    announce("The change is applied.");
  };
  const lockout = proposal.council && lockoutNotice(proposal.council);
  if (lockout) {
    return ask({
      title: "Give up control of the model?",
      body: lockout,
      verb: "Apply anyway",
      submit: () => send(false),
    });
  }
  try {
    await send(false);
  } catch (error) {
    // The service judges the cases again as it applies, and they may have gone on since this page was drawn.
    const impact = isRefusal(error, "inconsistent") && error.answer.impact;
    if (!impact) throw error;
    await ask({
      title: "Move unsafe cases?",
      detail: "They will move although not shown to be safe, and may never finish.",
      body: h("div", { class: "stack" }, impactSummary(impact), impactTable(proposal.iFlow, impact)),
      verb: "Apply anyway",
      submit: () => send(true),
    });
  }
}

/** @param {Proposal} proposal */
function discard(proposal) {
  const withdraws = hasApproved(proposal);
  return ask({
    title: "Discard the proposal?",
    body: h("p", {}, withdraws && "Your approval is withdrawn first. ", "It stays in the list as discarded."),
    verb: "Discard",
    async submit() {
      if (withdraws) await setup.approve(proposal, false);
      await setup.discard(proposal);
      announce("The proposal is discarded.");
      refresh();
    },
  });
}
