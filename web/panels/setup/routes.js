// The routes that only the Setup panel uses. A write names the `etag` that its sender saw, so that a form which has
// been open for a while undoes nobody's change.

import { read, transact, write } from "../api/http.js";
import { session } from "../session.js";

/** @import * as T from "../../api.js" */
/** @typedef {{ iFlow: string, digest: string }} Named */
/** @typedef {{ iFlow: string, etag: string }} Seen */

/** @param {Named} proposal */
function pathOf({ iFlow, digest }) {
  return `/i-flow/${encodeURIComponent(iFlow)}/proposals/${encodeURIComponent(digest)}`;
}

/**
 * A request that sends nothing, and so only names the acting account.
 * @param {string} path
 * @param {object} body
 * @param {string} [seen]
 */
function note(path, body, seen) {
  // Only the main token may name an account that the service does not sign for.
  const sender = session.usesWallet && !session.isOperator ? undefined : session.actor || undefined;
  return write("POST", path, { ...body, sender }, seen);
}

/** @type {(proposal: Named, number?: string) => Promise<T.Proposal>} */
export const proposal = (named, number) => read(pathOf(named), { number });

/** @type {(proposal: Named, properties: string) => Promise<T.Impact>} */
export const impact = (named, properties) => read(`${pathOf(named)}/impact`, { properties: properties || undefined });

/** @type {(proposal: Named) => Promise<T.Cost>} */
export const cost = (named) => read(`${pathOf(named)}/cost`);

/** @type {(pCase: string) => Promise<T.Impact>} */
export const waysOut = (pCase) => read(`/i-data/${encodeURIComponent(pCase)}/ways-out`);

/** @type {(model: Seen, change: T.NewProposal) => Promise<T.Proposal>} */
export const propose = ({ iFlow, etag }, change) => note(`/i-flow/${iFlow}/proposals`, change, etag);

/** @type {(proposal: Named) => Promise<T.Proposal>} */
export const discard = (named) => note(`${pathOf(named)}/discard`, {});

/** @type {(proposal: T.Proposal, approves: boolean) => Promise<unknown>} */
export const approve = (seen, approves) => transact("POST", `${pathOf(seen)}/approvals`, { approves }, seen.etag);

/** @type {(proposal: T.Proposal, force: boolean) => Promise<unknown>} */
export const apply = (seen, force) => transact("POST", `${pathOf(seen)}/apply`, { force }, seen.etag);

/** @type {(node: Seen, operation: "element" | "child", body: object) => Promise<T.Edited>} */
export const operate = ({ iFlow, etag }, operation, body) =>
  transact("PATCH", `/i-flow/${operation}/${iFlow}`, body, etag);
