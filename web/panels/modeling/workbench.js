// Keeps a draft, its canvas and its findings in step. Without an editor, or for a file that the editor cannot show,
// the service draws the picture.

import * as api from "../api/routes.js";
import { reopen } from "../route.js";
import { card, notice } from "../ui/blocks.js";
import { select } from "../ui/controls.js";
import { Diagram } from "../ui/diagram.js";
import { fill, h } from "../ui/dom.js";
import { complain } from "../ui/toast.js";
import { count } from "../ui/words.js";
import { Editor } from "./canvas/editor.js";
import { formId, keepDraft, sourceOf } from "./draft.js";
import { Inspector } from "./fields/inspector.js";
import { Outline } from "./file/outline.js";
import { Uneditable } from "./file/round-trip.js";
import { Findings } from "./findings.js";
import { judge, propertiesCard } from "./properties.js";
import { flagsOf, remarksOf } from "./remarks.js";
import { Settings } from "./settings.js";
import { followed } from "./templates.js";

/** @import { Draft } from "./draft.js" */

/** How long after the last edit the model is checked. */
const CHECK_DELAY_MS = 400;
/** The most elements that a notice names. */
const NAMED = 3;

export class Workbench {
  #stage = h("div", { class: "stage" });
  #details = h("div", { class: "stack" });
  #properties = h("div", { class: "stack" });
  #findings = new Findings();
  #settings = new Settings((changes) => this.#amend(changes));
  #picture = new Diagram("The model, with the findings marked");
  #editor;
  #inspector;
  #signal;
  /** @type {Draft} */
  #draft = { bpmn: "", fileName: "" };
  #outline = new Outline("");
  /** @type {import("./remarks.js").Flag[]} */
  #flags = [];
  /** @type {import("../../api.js").PropertyVerdict[]} */
  #verdicts = [];
  /** @type {Promise<unknown>} The editor's text on its way into the draft. */
  #saving = Promise.resolve();
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  #timer;

  /**
   * @param {import("./library.js").ModelerClass | undefined} Modeler
   * @param {AbortSignal} signal
   */
  constructor(Modeler, signal) {
    this.#signal = signal;
    const editor = (this.#editor = Modeler && new Editor(Modeler, signal));
    const callees = () => this.#draft.callees ?? [];
    this.#inspector =
      editor &&
      new Inspector(editor, {
        find: (id) => callees().find((text) => formId(text) === id),
        save: (id, text) => this.#amend({ callees: callees().map((old) => (formId(old) === id ? text : old)) }),
      });
    editor?.addEventListener("edit", () => this.#save(editor));
    editor?.addEventListener("broken", () => {
      reopen();
      complain(new Error("the editor could not make that edit. The model is as it was before."));
    });
    editor?.addEventListener("view", () => {
      this.#findings.reveal(editor.selected);
      if (!signal.aborted)
        this.#keep({ ...this.#draft, view: { diagram: editor.diagrams().opened, selected: editor.selected } });
    });
    // Before the listener that asks whether to leave, and on phones, where a page may end with no such event.
    addEventListener("beforeunload", () => this.#flush(), { capture: true, signal });
    addEventListener("visibilitychange", () => this.#flush(), { capture: true, signal });
    signal.addEventListener("abort", async () => {
      await this.draft();
      clearTimeout(this.#timer);
      editor?.destroy();
    });
    const side = h("div", { class: "stack" }, this.#details, this.#properties, this.#settings.element);
    this.element = h(
      "div",
      { class: "columns workbench" },
      h("div", { class: "board" }, this.#stage, this.#findings.element),
      side,
    );
  }

  /** The draft, with every edit so far. */
  async draft() {
    this.#flush();
    await this.#saving;
    return this.#draft;
  }

  /** @param {Draft} draft */
  async open(draft) {
    await this.#saving;
    this.#keep(draft);
    this.#outline = new Outline(draft.bpmn);
    [this.#flags, this.#verdicts] = [[], []];
    this.#settings.show(draft);
    this.#findings.clear();
    this.#listProperties();
    await this.#load(draft.view);
    void this.#check();
  }

  /** Notes that the draft is now in files. */
  markSaved() {
    this.#keep({ ...this.#draft, isEdited: false });
  }

  /** Saves what is being typed, in a field or on the canvas. */
  #flush() {
    if (!this.#editor?.isOpen) return;
    this.#inspector?.flush();
    const labels = this.#editor.sketch.service("directEditing");
    if (labels.isActive()) labels.complete();
  }

  /** @param {Draft["view"]} view */
  async #load({ diagram, selected = "" } = {}) {
    const { bpmn, fileName } = this.#draft;
    const remark = await this.#editor?.open(bpmn, diagram).then(
      (undrawn) => this.#undrawnNotice(undrawn),
      (error) => {
        const why = error instanceof Uneditable ? error.message : "its diagram cannot be drawn";
        return notice("warn", `The editor cannot show this file, as ${why}. So it cannot be edited here.`);
      },
    );
    const editor = this.#editor?.isOpen ? this.#editor : undefined;
    fill(
      this.#stage,
      remark,
      card(
        fileName,
        editor && [this.#diagramPicker(editor), ...editor.tools()],
        editor?.element ?? this.#picture.element,
      ),
    );
    fill(this.#details, editor && card("Details", null, this.#inspector?.element));
    editor?.select(selected);
    editor?.dispatchEvent(new Event("view"));
    this.#showFlags();
  }

  /** @param {string[]} ids */
  #undrawnNotice(ids) {
    const names = ids.slice(0, NAMED).map((id) => `“${this.#outline.title(id)}”`);
    const list = names.join(", ") + (ids.length > NAMED ? ` and ${ids.length - NAMED} more` : "");
    return (
      ids.length > 0 &&
      notice(
        "warn",
        `The file has ${count(ids.length, "element")} that no diagram shows: ${list}. What is not shown still runs, and is kept.`,
      )
    );
  }

  /** @param {Editor} editor */
  #diagramPicker(editor) {
    const { all, opened } = editor.diagrams();
    const options = all.map(({ key, name }) => /** @type {[string, string]} */ ([key, name]));
    const picker = select(options, opened, (diagram) => this.#turnTo({ diagram }));
    picker.ariaLabel = picker.dataset.key = "Diagram";
    return all.length > 1 && picker;
  }

  /** @param {Draft["view"]} view */
  async #turnTo(view) {
    await this.draft();
    await this.#load(view);
  }

  /** @param {string} id */
  async #show(id) {
    const diagram = this.#editor?.elsewhere(id);
    if (diagram) await this.#turnTo({ diagram, selected: id });
    else this.#editor?.select(id);
    this.#findings.reveal(id);
  }

  /** @param {Draft} draft */
  #keep(draft) {
    this.#draft = draft;
    keepDraft(draft);
  }

  /** @param {Editor} editor */
  #save(editor) {
    const save = async () => {
      const [bpmn, before] = [await editor.xml(), this.#outline];
      if (bpmn === this.#draft.bpmn) return;
      this.#outline = new Outline(bpmn);
      this.#amend({ bpmn, properties: this.#draft.properties?.map((it) => followed(it, before, this.#outline)) });
    };
    this.#saving = this.#saving.then(save).catch(complain);
  }

  /** @param {Partial<Draft>} changes */
  #amend(changes) {
    this.#keep({ ...this.#draft, ...changes, isEdited: true });
    this.#findings.outdate();
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#check(), CHECK_DELAY_MS);
  }

  async #check() {
    const [draft, outline] = [this.#draft, this.#outline];
    const question = (/** @type {Draft} */ it) => JSON.stringify([sourceOf(it), it.properties]);
    const isOutdated = () => this.#signal.aborted || question(draft) !== question(this.#draft);
    const isEditable = Boolean(this.#editor?.isOpen);
    try {
      // A file that cannot be drawn has its reason among the findings.
      const [check, picture] = await Promise.all([
        judge(draft),
        isEditable ? "" : api.draw(sourceOf(draft)).catch(() => ""),
      ]);
      if (isOutdated()) return;
      const remarks = remarksOf(check, outline);
      [this.#flags, this.#verdicts] = [flagsOf(remarks), check.properties];
      if (this.#inspector && check.verdict !== "invalid") this.#inspector.variables = check.variables;
      this.#showFlags();
      this.#picture.element.hidden = !picture;
      if (picture)
        this.#picture.show(
          picture,
          this.#flags.map(({ id, tone, label }) => ({ id, class: tone === "bad" ? "bad" : "unknown", badge: label })),
        );
      this.#findings.show(check, remarks, outline, isEditable ? (id) => this.#show(id) : undefined);
      this.#settings.offer(check.processes, draft.process);
    } catch (error) {
      if (isOutdated()) return;
      [this.#flags, this.#verdicts] = [[], []];
      this.#showFlags();
      this.#findings.clear(error);
    }
    this.#listProperties();
  }

  #showFlags() {
    if (this.#editor?.isOpen) this.#editor.flag(this.#flags, (id) => this.#show(id));
  }

  #listProperties() {
    const save = (/** @type {string[]} */ properties) => {
      this.#amend({ properties });
      this.#listProperties();
    };
    fill(
      this.#properties,
      propertiesCard(() => ({ draft: this.#draft, outline: this.#outline }), this.#verdicts, save),
    );
  }
}
