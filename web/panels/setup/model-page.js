// One deployed model: its changes, versions, governors, roles and IFlow tree.

import * as api from "../api/routes.js";
import { chosenModel, modelPicker, welcome } from "../models.js";
import { href } from "../route.js";
import { card, empty, heading, hex, table, tag } from "../ui/blocks.js";
import { h } from "../ui/dom.js";
import { live } from "../ui/live.js";
import { count } from "../ui/words.js";
import { ADMISSIONS } from "./admission.js";
import { governorsCard, policyCard } from "./governors.js";
import { proposalStatus, proposalTitle } from "./proposal-page.js";
import { flowTree } from "./tree.js";

/** @import { Proposal, Version } from "../../api.js" */

/**
 * @param {import("../route.js").Parameters} parameters
 * @param {AbortSignal} signal
 * @returns {Promise<import("../ui/dom.js").Child>}
 */
export async function modelPage(parameters, signal) {
  const model = await chosenModel(parameters.model);
  if (!model) return welcome("setup", signal);
  const { iFlow } = model;
  const [top, changes, versions, access, tree] = await Promise.all([
    live(signal, api.deployments, (all) => {
      const { name, version, running } = all.find((each) => each.iFlow === iFlow) ?? model;
      return heading(
        name,
        [`Version ${version} · ${count(running, "running case")} · `, hex(iFlow)],
        modelPicker("setup", all, iFlow),
        h(
          "a",
          { class: "button primary", href: href("modeling", { model: iFlow }), "data-key": "change" },
          "Change the model",
        ),
      );
    }),
    live(signal, () => api.proposals(iFlow), proposalsCard),
    live(
      signal,
      () => api.versions(iFlow),
      (all) => versionsCard(iFlow, all),
    ),
    live(
      signal,
      () => api.governors(iFlow),
      (found) => [governorsCard(iFlow, found), policyCard(iFlow, found)],
    ),
    flowTree(iFlow, signal),
  ]);
  return [top, h("div", { class: "columns" }, h("div", { class: "stack" }, changes, versions, tree), access)];
}

/** @param {Proposal[]} proposals */
function proposalsCard(proposals) {
  const rows = proposals.toReversed().map((proposal) => {
    const { iFlow, digest, status, approvals, threshold } = proposal;
    return [
      h("a", { href: href("setup/change", { model: iFlow, digest }), "data-key": digest }, proposalTitle(proposal)),
      proposalStatus(proposal),
      status === "open" && `${approvals.length} of ${threshold}`,
      hex(digest),
    ];
  });
  return card(
    "Changes",
    null,
    rows.length === 0 ? empty("None has been proposed.") : table(["Change", "Status", "Approvals", "Digest"], rows),
  );
}

/**
 * @param {string} iFlow
 * @param {Version[]} versions
 */
function versionsCard(iFlow, versions) {
  const rows = versions
    .toReversed()
    .map(({ version, modelHash, edited, admission }, index) => [
      [h("strong", {}, `Version ${version} `), index === 0 && tag("Current", "active")],
      version === 1 ? "First deployment" : ADMISSIONS[admission].name,
      [
        h("a", { href: href("modeling", { model: iFlow, file: modelHash }), "data-key": version }, hex(modelHash)),
        Boolean(edited) && h("small", {}, "with raw operations since"),
      ],
    ]);
  return card("Versions", null, table(["Version", "Admission", "File"], rows));
}
