// The Modeling panel: draw or open a model, see what `check` finds, and deploy it or propose it as a change.

import * as api from "../api/routes.js";
import { href } from "../route.js";
import { rawEditsOfFile } from "../setup/raw-edits.js";
import { heading } from "../ui/blocks.js";
import { button } from "../ui/controls.js";
import { agrees } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { blankModel, keptDraft, publishedProperties, sampleModel } from "./draft.js";
import { download, isModel, pickFiles, withFiles } from "./files.js";
import { installation, loadModeler } from "./library.js";
import { deploy, propose } from "./publish.js";
import { Workbench } from "./workbench.js";

/** @import { Draft } from "./draft.js" */

const sampleDraft = async () => ({ bpmn: await sampleModel(), fileName: "order.bpmn" });
const blankDraft = async () => ({ bpmn: await blankModel(), fileName: "process.bpmn" });

/**
 * @param {import("../route.js").Parameters} parameters
 * @param {AbortSignal} signal
 * @returns {Promise<import("../ui/dom.js").Child>}
 */
export async function modelingPage({ model, file }, signal) {
  const { modeler } = await api.service();
  const bench = new Workbench(modeler.available ? await loadModeler() : undefined, signal);
  const linked = model && (await mayDiscard()) ? await deployedDraft(model, file) : undefined;
  const outdated = model && linked ? await rawEditsOfFile(model, file) : null;
  if (signal.aborted) return null;
  await bench.open(linked ?? keptDraft() ?? (await sampleDraft()));
  // A reload must show the draft, and not fetch the deployed file over it.
  if (!signal.aborted) history.replaceState(null, "", href("modeling"));

  /** @param {() => Promise<Draft>} next */
  const replaceWith = (next) => async () => {
    const [draft] = await Promise.all([next(), bench.draft()]);
    if (!(await mayDiscard())) return;
    outdated?.remove();
    await bench.open(draft);
  };
  const openFiles = async () => {
    const [files, draft] = await Promise.all([pickFiles(), bench.draft()]);
    const model = files.find(isModel);
    if (model)
      await replaceWith(async () =>
        withFiles(
          successor(draft, model),
          files.filter((it) => it !== model),
        ),
      )();
    else if (files.length > 0) await addFiles(draft, files);
  };
  /** @type {(draft: Draft, files: import("./files.js").TextFile[]) => Promise<void>} */
  const addFiles = async (draft, files) => {
    const amended = withFiles(draft, files);
    const replaces =
      (draft.policy?.trim() && amended.policy !== draft.policy) ||
      draft.callees?.some((it) => !amended.callees?.includes(it));
    if (!replaces || (await mayDiscard("Replace the draft's policy or form?", "Replace"))) await bench.open(amended);
  };
  const save = async () => (await download(await bench.draft())) && bench.markSaved();
  return [
    heading(
      "Modeling",
      null,
      modeler.available && button("New", replaceWith(blankDraft)),
      button("Open…", openFiles),
      button("Sample", replaceWith(sampleDraft)),
      button("Download", save),
      button("Propose as a change…", async () => propose(await bench.draft()), { class: linked && "primary" }),
      button("Deploy…", async () => deploy(await bench.draft()), { class: !linked && "primary" }),
    ),
    !modeler.available && installation(modeler.command, signal),
    outdated,
    bench.element,
  ];
}

async function mayDiscard(title = "Discard your edits?", verb = "Discard") {
  const draft = keptDraft();
  if (!draft?.isEdited) return true;
  const body = h("p", {}, `Your edits to ${draft.fileName} have not been downloaded, deployed or proposed.`);
  return agrees(title, body, verb);
}

/**
 * A file that is opened over a deployed model is most likely its next version, and so is read in the same way.
 * @param {Draft} draft
 * @param {import("./files.js").TextFile} file
 * @returns {Draft}
 */
function successor({ iFlow, inferInputs, autoTasks }, { name, text }) {
  return { bpmn: text, fileName: name, ...(iFlow && { iFlow, inferInputs, autoTasks }) };
}

/**
 * @param {string} iFlow
 * @param {string | undefined} hash The file of some version. The default is the current one.
 * @returns {Promise<Draft>}
 */
async function deployedDraft(iFlow, hash) {
  const file = hash ?? (await api.flowNode(iFlow)).modelHash;
  const stored = await api.storedModel(file);
  const { bpmnModel: bpmn, callees, inferInputs, autoTasks, processID: process, policy } = stored;
  const properties = publishedProperties(iFlow);
  return {
    bpmn,
    callees,
    inferInputs,
    autoTasks,
    fileName: `${process}.bpmn`,
    process,
    policy: policy ?? undefined,
    properties,
    iFlow,
    ancestors: [file],
  };
}
