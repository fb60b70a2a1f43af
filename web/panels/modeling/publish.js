// Takes a draft to the chain: as a model of its own, or as a change to one.

import * as api from "../api/routes.js";
import { modelOption } from "../models.js";
import { go } from "../route.js";
import { session } from "../session.js";
import { ADMISSIONS } from "../setup/admission.js";
import { assumptionsNotice } from "../setup/impact.js";
import { migrationForm } from "../setup/migration.js";
import { notice } from "../ui/blocks.js";
import { choice, field, select } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { announce } from "../ui/toast.js";
import { keepDraft, sourceOf } from "./draft.js";

/** @import { Draft } from "./draft.js" */

/**
 * Refuses a draft that cannot run, and warns of one that is not sound or not executed as drawn.
 * @param {Draft} draft
 */
async function caution(draft) {
  const { verdict, problems, assumptions } = await api.check(sourceOf(draft));
  if (verdict === "invalid") throw new Error(`the model cannot run: ${problems[0]?.message}`);
  return [
    verdict === "unsound" && notice("bad", "The model is unsound: some of its cases can go wrong."),
    verdict === "unknown" && notice("warn", "It is not known whether every case of the model can finish."),
    assumptionsNotice(assumptions),
  ];
}

/** @param {Draft} draft */
export async function deploy(draft) {
  const source = sourceOf(draft);
  const access = source.policy
    ? "Its policy says who may do each task."
    : "It has no policy, so any account may do any task.";
  await ask({
    title: "Deploy the model",
    body: [await caution(draft), h("p", {}, `${session.nameOf(session.actor)} will be its only governor. ${access}`)],
    verb: "Deploy",
    async submit() {
      const { address } = (await api.deploy(source)).iFlow;
      keepDraft({ ...draft, iFlow: address, isEdited: false });
      announce("The model is deployed.");
      go("execution", { model: address });
    },
  });
}

/** @param {Draft} draft */
export async function propose(draft) {
  const models = await api.deployments();
  if (models.length === 0) throw new Error("no model is deployed, so there is none to change");
  const model = select(models.toReversed().map(modelOption), draft.iFlow);
  const admissions = Object.entries(ADMISSIONS).map(([value, { name, meaning }]) => {
    const radio = h("input", { type: "radio", name: "admission", value, checked: value === "guarded" });
    return { radio, label: choice(radio, name, h("small", {}, meaning)) };
  });
  const migration = migrationForm();
  await ask({
    title: "Propose as a change",
    detail: "You will see each running case's verdict before anything is approved.",
    body: [
      await caution(draft),
      field("Model to change", model),
      h(
        "fieldset",
        {},
        h("legend", {}, "Running cases"),
        admissions.map(({ label }) => label),
      ),
      migration.controls,
    ],
    verb: "Propose",
    async submit() {
      const chosen = admissions.find(({ radio }) => radio.checked)?.radio.value;
      const admission = /** @type {import("../../api.js").Admission} */ (chosen ?? "guarded");
      const change = { model: sourceOf(draft), admission, migration: migration.read() };
      const { iFlow, digest } = await api.propose(model.value, change);
      keepDraft({ ...draft, iFlow, isEdited: false });
      go("setup/change", { model: iFlow, digest });
    },
  });
}
