// Proposes the files of a proposal again, on other terms: which cases move, and how they are carried over.

import * as api from "../api/routes.js";
import { go, href } from "../route.js";
import { card, empty, heading, notice } from "../ui/blocks.js";
import { button } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { announce } from "../ui/toast.js";
import { messageOf } from "../ui/words.js";
import { admissionChoice } from "./admission.js";
import { mappingForm } from "./mapping.js";
import { migrationForm } from "./migration.js";
import { propertiesField } from "./properties.js";
import { linkedProposal } from "./proposal-page.js";
import { rawEdits, rawEditsNotice } from "./raw-edits.js";
import * as setup from "./routes.js";

/** @import { Proposal, Source, StoredModel } from "../../api.js" */

/**
 * @param {StoredModel} stored
 * @returns {Source}
 */
function sourceOf({ bpmnModel, callees, process, autoTasks, inferInputs, policy }) {
  return { bpmn: bpmnModel, callees, process, autoTasks, inferInputs, policy };
}

/**
 * @param {import("../route.js").Parameters} parameters
 * @returns {Promise<import("../ui/dom.js").Child>}
 */
export async function revisePage(parameters) {
  const named = await linkedProposal(parameters);
  const [earlier, model] = await Promise.all([setup.proposal(named), api.flowNode(named.iFlow)]);
  if (!earlier.modelHash) throw new Error("only a proposed model can be revised");
  const [stored, oldPicture, newPicture, edits] = await Promise.all([
    api.storedModel(earlier.modelHash),
    api.picture(model.modelHash),
    api.picture(earlier.modelHash),
    rawEdits(model.iFlow, model.version),
  ]);
  const mapping = mappingForm(oldPicture, newPicture, earlier.migration?.map ?? {});
  const migration = migrationForm({ ...earlier.migration, map: mapping.rest });
  const properties = propertiesField(earlier.properties.join("\n"));
  const admission = admissionChoice(earlier.admission ?? "guarded", earlier.properties.length > 0);
  // Only a guard can keep them.
  const offerProperties = () => void (properties.control.hidden = admission.read() !== "guarded");
  admission.element.addEventListener("change", offerProperties);
  offerProperties();

  const failure = h("div", { class: "stack", role: "alert" });
  const propose = async () => {
    fill(failure);
    const carried = migration.read();
    const revised = await setup.propose(model, {
      model: sourceOf(stored),
      admission: admission.read(),
      migration: { ...carried, map: { ...carried.map, ...mapping.read() } },
      properties: admission.read() === "guarded" ? properties.read() : [],
    });
    if (earlier.status === "open" && revised.digest !== earlier.digest) await retire(earlier);
    go("setup/change", { model: model.iFlow, digest: revised.digest });
  };
  const back = href("setup/change", { model: model.iFlow, digest: earlier.digest });
  const terms = card(
    "Terms",
    null,
    admission.element,
    migration.controls,
    properties.control,
    failure,
    h(
      "div",
      { class: "actions" },
      button("Propose", () => propose().catch((error) => fill(failure, notice("bad", messageOf(error)))), {
        class: "primary",
      }),
      h("a", { class: "button", href: back }, "Cancel"),
    ),
    empty("You will see each running case's verdict again before anything is approved."),
  );
  return [
    heading(
      `Revise the change from version ${model.version}`,
      h("a", { href: href("setup", { model: model.iFlow }) }, model.name),
    ),
    h(
      "div",
      { class: "columns" },
      h("div", { class: "stack" }, rawEditsNotice(edits), mapping.cards),
      h("div", { class: "stack" }, terms),
    ),
  ];
}

/**
 * The revision stands even if its forerunner has approvals, or is not this account's to discard.
 * @param {Proposal} earlier
 */
function retire(earlier) {
  return setup.discard(earlier).then(
    () => announce("It replaces the earlier proposal."),
    (error) => announce(`The earlier proposal stays open. ${messageOf(error)}.`),
  );
}
