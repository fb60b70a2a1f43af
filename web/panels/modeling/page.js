// The Modeling panel: draw or open a model, see what `check` finds, and deploy it or propose it as a change.

import * as api from "../api/routes.js";
import { href } from "../route.js";
import { heading } from "../ui/blocks.js";
import { button } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { blankModel, keptDraft, sampleModel } from "./draft.js";
import { decodeXml, pickFiles, saveFile } from "./files.js";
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
  if (signal.aborted) return null;
  await bench.open(linked ?? keptDraft() ?? (await sampleDraft()));
  // A reload must show the draft, and not fetch the deployed file over it.
  if (!signal.aborted) history.replaceState(null, "", href("modeling"));

  /** @param {() => Promise<Draft | undefined>} next */
  const replaceWith = (next) => async () => {
    const draft = await next();
    if (draft && (await mayDiscard())) await bench.open(draft);
  };
  const download = async () => {
    const { fileName, bpmn } = await bench.draft();
    saveFile(fileName, bpmn);
    bench.markSaved();
  };
  return [
    heading(
      "Modeling",
      null,
      modeler.available && button("New", replaceWith(blankDraft)),
      button("Open…", replaceWith(pickedDraft)),
      button("Sample", replaceWith(sampleDraft)),
      button("Download", download),
      button("Propose as a change…", async () => propose(await bench.draft()), { class: linked && "primary" }),
      button("Deploy…", async () => deploy(await bench.draft()), { class: !linked && "primary" }),
    ),
    !modeler.available && installation(modeler.command, signal),
    bench.element,
  ];
}

async function mayDiscard() {
  const draft = keptDraft();
  if (!draft?.isEdited) return true;
  let agreed = false;
  const body = h("p", {}, `Your edits to ${draft.fileName} have not been downloaded, deployed or proposed.`);
  await ask({ title: "Discard your edits?", body, verb: "Discard", submit: async () => void (agreed = true) });
  return agreed;
}

async function pickedDraft() {
  const files = await pickFiles();
  const [bpmn, ...callees] = await Promise.all(files.map(async (it) => decodeXml(new Uint8Array(await it.arrayBuffer()))));
  return (
    files[0] && {
      bpmn,
      callees,
      fileName: files[0].name,
      inferInputs: keptDraft()?.iFlow ? keptDraft()?.inferInputs : true,
      iFlow: keptDraft()?.iFlow,
    }
  );
}

/**
 * @param {string} iFlow
 * @param {string | undefined} hash The file of some version. The default is the current one.
 * @returns {Promise<Draft>}
 */
async function deployedDraft(iFlow, hash) {
  const stored = await api.storedModel(hash ?? (await api.flowNode(iFlow)).modelHash);
  const { bpmnModel: bpmn, callees, inferInputs, processID: process, policy } = stored;
  return { bpmn, callees, inferInputs, fileName: `${process}.bpmn`, process, policy: policy ?? undefined, iFlow };
}
