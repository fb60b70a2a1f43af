// Keeps a draft, its canvas and its findings in step. Without an editor, or for a file that the editor cannot show,
// the service draws the picture.

import * as api from "../api/routes.js";
import { card, notice } from "../ui/blocks.js";
import { codeBox, field, select } from "../ui/controls.js";
import { Diagram } from "../ui/diagram.js";
import { fill, h } from "../ui/dom.js";
import { count, messageOf } from "../ui/words.js";
import { keepDraft, sourceOf } from "./draft.js";
import { Editor } from "./editor.js";
import { findingsCard, flagsOf } from "./findings.js";

/** @import { Draft } from "./draft.js" */

/** How long after the last edit the model is checked. */
const CHECK_DELAY_MS = 400;

export class Workbench {
  #stage = h("div", { class: "stack" });
  #findings = h("div", { class: "stack", "aria-live": "polite" });
  #properties = h("div", { class: "stack" });
  #processes = h("div", { class: "stack" });
  #policy = codeBox("", { rows: 5, input: () => this.#amend({ policy: this.#policy.value }) });
  #picture = new Diagram("The model, with the findings marked");
  #editor;
  #isEditable = false;
  /** @type {Draft} */
  #draft = { bpmn: "", fileName: "" };
  /** @type {Promise<unknown>} The editor's text on its way into the draft. */
  #saving = Promise.resolve();
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  #timer;

  /**
   * @param {import("./library.js").ModelerClass | undefined} Modeler
   * @param {AbortSignal} signal
   */
  constructor(Modeler, signal) {
    this.#editor = Modeler && new Editor(Modeler, () => this.#save(), signal);
    signal.addEventListener("abort", async () => {
      await this.#saving;
      clearTimeout(this.#timer);
      this.#editor?.destroy();
    });
    const example = h("code", {}, "{ Sales is case-creator; Sales nominates Warehouse } { }");
    const policy = field("Role policy", this.#policy, [
      "A model deployed with none lets any account do any task. A change with none keeps the policy. For example ",
      example,
    ]);
    const side = h("div", { class: "stack" }, this.#properties, card("Deployment", null, this.#processes, policy));
    this.element = h("div", { class: "columns" }, h("div", { class: "stack" }, this.#stage, this.#findings), side);
  }

  /** The draft, with every edit so far. */
  async draft() {
    await this.#saving;
    return this.#draft;
  }

  /** @param {Draft} draft */
  async open(draft) {
    this.#keep(draft);
    this.#policy.value = draft.policy ?? "";
    const remark = await this.#load(draft.bpmn);
    const editor = this.#isEditable ? this.#editor : undefined;
    fill(this.#stage, remark, card(draft.fileName, editor?.tools(), editor?.element ?? this.#picture.element));
    fill(this.#properties, editor && card("Properties", null, editor.properties));
    fill(this.#findings);
    void this.#check();
  }

  /** Notes that the draft is now in a file. */
  markSaved() {
    this.#keep({ ...this.#draft, isEdited: false });
  }

  /** @param {string} bpmn */
  async #load(bpmn) {
    this.#isEditable = false;
    try {
      const warnings = (await this.#editor?.open(bpmn)) ?? [];
      this.#isEditable = Boolean(this.#editor);
      const loss = `An edit may drop ${count(warnings.length, "part")} of this file that the editor cannot read: `;
      return warnings.length > 0 && notice("warn", loss, warnings[0]);
    } catch (error) {
      return notice("warn", `The editor cannot show this file, so it cannot be edited here. ${messageOf(error)}`);
    }
  }

  /** @param {Draft} draft */
  #keep(draft) {
    this.#draft = draft;
    keepDraft(draft);
  }

  #save() {
    const editor = this.#editor;
    if (editor && this.#isEditable)
      this.#saving = this.#saving.then(async () => this.#amend({ bpmn: await editor.xml() }));
  }

  /** @param {Partial<Draft>} changes */
  #amend(changes) {
    this.#keep({ ...this.#draft, ...changes, isEdited: true });
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#check(), CHECK_DELAY_MS);
  }

  async #check() {
    const source = sourceOf(this.#draft);
    const isOutdated = () => JSON.stringify(source) !== JSON.stringify(sourceOf(this.#draft));
    const editor = this.#isEditable ? this.#editor : undefined;
    try {
      // A file that cannot be drawn has its reason among the findings.
      const [check, picture] = await Promise.all([api.check(source), editor ? "" : api.draw(source).catch(() => "")]);
      if (isOutdated()) return;
      const flags = flagsOf(check);
      editor?.flag(flags);
      this.#picture.element.hidden = !picture;
      if (picture)
        this.#picture.show(
          picture,
          flags.map(({ id, tone, label }) => ({ id, class: tone === "bad" ? "bad" : "unknown", badge: label })),
        );
      fill(this.#findings, findingsCard(check, editor && ((id) => editor.select(id))));
      this.#offer(check.processes);
    } catch (error) {
      if (!isOutdated()) fill(this.#findings, card("Check", null, notice("bad", messageOf(error))));
    }
  }

  /** @param {import("../../api.js").Label[]} processes */
  #offer(processes) {
    /** @type {[string, string][]} */
    const options = [
      ["", "All pools, or the main process"],
      ...processes.map(({ id, name }) => /** @type {[string, string]} */ ([id, name])),
    ];
    const picker = select(options, this.#draft.process, (process) => this.#amend({ process: process || undefined }));
    const isKnown = !this.#draft.process || processes.some(({ id }) => id === this.#draft.process);
    if (!isKnown && processes.length > 0) this.#amend({ process: undefined });
    fill(this.#processes, processes.length > 1 && field("Process to run", picker));
  }
}
