// Takes a draft to the chain: as a model of its own, or as a change to one.

import * as api from "../api/routes.js";
import { modelOption } from "../models.js";
import { go } from "../route.js";
import { session } from "../session.js";
import { admissionChoice } from "../setup/admission.js";
import { migrationForm } from "../setup/migration.js";
import * as setup from "../setup/routes.js";
import { notice } from "../ui/blocks.js";
import { field, select } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { announce } from "../ui/toast.js";
import { count, sameAddress } from "../ui/words.js";
import { keepPublished, sourceOf } from "./draft.js";
import { Outline } from "./file/outline.js";
import { remarkRow } from "./findings.js";
import { judge } from "./properties.js";
import { remarksOf } from "./remarks.js";

/** @import { Draft } from "./draft.js" */

/** The most remarks that are shown unasked. */
const SHOWN = 8;

/**
 * Refuses a draft that cannot run, and warns of one that is not sound, breaks a property or does not run as drawn.
 * @param {Draft} draft
 */
async function caution(draft) {
  const [check, outline] = [await judge(draft), new Outline(draft.bpmn)];
  const remarks = remarksOf(check, outline);
  if (check.verdict === "invalid") throw new Error(`the model cannot run: ${remarks[0]?.text.replaceAll("`", "")}`);
  /** @type {(tone: "bad" | "warn", summary: string, listed: typeof remarks) => HTMLElement | false} */
  const listing = (tone, summary, listed) =>
    listed.length > 0 &&
    notice(
      tone,
      h(
        "details",
        { open: listed.length <= SHOWN },
        h("summary", {}, summary),
        h(
          "ul",
          { class: "rows" },
          listed.map((it) => remarkRow(it, outline)),
        ),
      ),
    );
  const caveats = remarks.filter(({ isCaveat }) => isCaveat);
  const fault =
    check.verdict === "unsound"
      ? "The model is unsound: some of its cases can go wrong"
      : "The model breaks a property";
  return [
    listing(
      "bad",
      fault,
      remarks.filter(({ tone }) => tone === "bad"),
    ),
    check.verdict === "unknown" && notice("warn", "It is not known whether every case of the model can finish."),
    listing(
      "warn",
      "Not every property is known to hold",
      remarks.filter(({ isOfProperty, tone }) => isOfProperty && tone === "warn"),
    ),
    listing("warn", `The model does not run just as it is drawn: ${count(caveats.length, "caveat")}`, caveats),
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
      const { iFlow, modelHash } = await api.deploy(source);
      keepPublished(draft, iFlow.address, modelHash);
      announce("The model is deployed.");
      go("execution", { model: iFlow.address });
    },
  });
}

/** @param {Draft} draft */
export async function propose(draft) {
  const models = (await api.deployments()).toReversed();
  if (models.length === 0) throw new Error("no model is deployed, so there is none to change");
  const outdated = h("div", { class: "stack" });
  const warn = () => fill(outdated, outdatedNotice(draft, models[model.selectedIndex]));
  const model = select(models.map(modelOption), draft.iFlow, warn);
  warn();
  const { properties = [] } = draft;
  const admission = admissionChoice("guarded", properties.length > 0);
  const migration = migrationForm();
  await ask({
    title: "Propose as a change",
    detail: "You will see each running case's verdict before anything is approved.",
    body: [
      await caution(draft),
      field("Model to change", model),
      outdated,
      admission.element,
      migration.controls,
    ],
    verb: "Propose",
    async submit() {
      const change = {
        model: sourceOf(draft),
        admission: admission.read(),
        migration: migration.read(),
        properties: admission.read() === "guarded" ? properties : [],
      };
      const { iFlow, digest, baseModelHash, modelHash } = await setup.propose(models[model.selectedIndex], change);
      // A file from elsewhere is taken to follow the version that it is first proposed for.
      const base = draft.ancestors ? [] : [baseModelHash];
      keepPublished(draft, iFlow, ...base, modelHash ?? baseModelHash);
      go("setup/change", { model: iFlow, digest });
    },
  });
}

/**
 * @param {Draft} draft
 * @param {import("../../api.js").Deployment} model
 */
function outdatedNotice({ iFlow, ancestors }, model) {
  return (
    sameAddress(iFlow, model.iFlow) &&
    ancestors?.includes(model.modelHash) === false &&
    notice(
      "warn",
      h("strong", {}, `This draft did not begin from version ${model.version}, which is in force. `),
      "So it would undo what has changed since. To keep that, choose “Change the model” in Setup, and edit again.",
    )
  );
}
