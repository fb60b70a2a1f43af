// How a proposal is named, and the list of a model's proposals.

import { href } from "../route.js";
import { account } from "../ui/accounts.js";
import { card, empty, table, tag } from "../ui/blocks.js";
import { h } from "../ui/dom.js";
import { capitalise, count, moment } from "../ui/words.js";

/** @import { Act, Lapse, Proposal } from "../../api.js" */

/** @type {Record<Lapse, { name: string, meaning: string }>} */
export const LAPSES = {
  discarded: { name: "Discarded", meaning: "It was discarded, and has changed nothing." },
  withdrawn: { name: "Withdrawn", meaning: "It has lost all its approvals, and has changed nothing." },
  overtaken: { name: "Out of date", meaning: "The model has changed since this was proposed." },
  "case-moved": { name: "Out of date", meaning: "The case has gone on since this was proposed." },
};

/** @param {Proposal} proposal */
export function proposalTitle({ kind, baseVersion, council, repair }) {
  if (council) return `Governors: ${council.threshold} of ${council.governors.length}`;
  if (kind === "repair") return repair ? `Repair of case ${repair.caseNumber}` : "Repair of a case";
  if (kind === "operation") return `Raw operation on version ${baseVersion}`;
  if (kind === "upgrade") return `Another interpreter for version ${baseVersion}`;
  return `Change from version ${baseVersion}`;
}

/** @param {Proposal} proposal */
export function proposalStatus({ status, lapse }) {
  if (lapse) return tag(LAPSES[lapse].name);
  return tag(capitalise(status), status === "applied" ? "good" : "active");
}

/**
 * One that is applied is named by its number too, since its digest may be proposed again.
 * @param {Proposal} proposal
 */
export function proposalHref({ iFlow, digest, status, number }) {
  return href("setup/change", { model: iFlow, digest, number: status === "applied" ? String(number) : undefined });
}

/** @param {Act} act */
export function whoAndWhen({ sender, time }) {
  return [sender && account(sender), time && h("small", { class: "when" }, moment(time))];
}

/** @param {Proposal} proposal */
function gist({ kind, differences: [first, ...others] }) {
  if (!first || kind === "repair") return null;
  const more = kind === "model" && others.length > 0 ? `, and ${count(others.length, "more difference")}` : "";
  return h("small", {}, capitalise(first.split("\n")[0]) + more);
}

/**
 * The open ones come first, and otherwise the newest.
 * @param {Proposal[]} proposals
 */
export function proposalsCard(proposals) {
  const rank = (/** @type {Proposal} */ it) => (it.status === "open" ? 0 : 1);
  const rows = proposals
    .toSorted((one, other) => rank(one) - rank(other) || other.number - one.number)
    .map((proposal) => [
      [h("a", { href: proposalHref(proposal), "data-key": proposal.number }, proposalTitle(proposal)), gist(proposal)],
      proposal.proposed && whoAndWhen(proposal.proposed),
      [
        proposalStatus(proposal),
        proposal.status === "open" &&
          h("small", {}, `${proposal.approvals.length} of ${count(proposal.threshold, "approval")}`),
      ],
    ]);
  return card(
    "Changes",
    null,
    rows.length === 0 ? empty("None has been proposed.") : table(["Change", "Proposer", "Status"], rows),
  );
}
