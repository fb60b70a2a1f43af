// The form for the selected element. With it a model can also be drawn by keyboard alone.

import { empty } from "../../ui/blocks.js";
import { field, select } from "../../ui/controls.js";
import { fill, h } from "../../ui/dom.js";
import { isStandIn } from "../canvas/keeping.js";
import { is, subjectOf } from "../canvas/sketch.js";
import { annotationFields } from "./annotation.js";
import { codeFields } from "./code.js";
import { checkbox, example, group, textField } from "./controls.js";
import { drawingFields, elementOption, typeFields } from "./drawing.js";
import { formFields } from "./form.js";
import { mappingFields } from "./mappings.js";
import { codeOf, isScope } from "./scope.js";
import { timerFields } from "./timer.js";
import { variableFields } from "./variables.js";

/** @import { Element, ModdleElement } from "bpmn-js/lib/model/Types.js" */
/** @import { Editor } from "../canvas/editor.js" */
/** @import { Child } from "../../ui/dom.js" */
/** @typedef {HTMLInputElement | HTMLTextAreaElement} TextControl */

export class Inspector {
  /** @type {string[]} Those that the model had when it was last checked. */
  variables = [];
  #editor;
  #sketch;
  #linked;
  /** It is never replaced, as that would cut short a name that is being typed to find an element. */
  #picker = select([], undefined, (id) => this.#sketch.select(id));
  #fields = h("div", { class: "stack" });
  element = h("div", { class: "stack inspector" }, field("Element", this.#picker), this.#fields);
  /** @type {TextControl | undefined} The one with text that is not saved yet. */
  #typing;
  #isSavingText = false;
  #showsSolidity = false;

  /**
   * @param {Editor} editor
   * @param {import("./form.js").LinkedForms} linked
   */
  constructor(editor, linked) {
    this.#editor = editor;
    this.#sketch = editor.sketch;
    this.#linked = {
      find: linked.find,
      save: (/** @type {string} */ id, /** @type {string} */ text) => {
        linked.save(id, text);
        this.update();
      },
    };
    editor.addEventListener("view", () => {
      this.update();
      // The canvas stays in view, while the page may have been scrolled past the top of this.
      if (editor.element.matches(":hover") && this.element.getBoundingClientRect().top < 0)
        this.element.scrollIntoView();
    });
    editor.addEventListener("edit", () => this.update());
    this.element.addEventListener("input", ({ target }) => isText(target) && (this.#typing = target));
    const beforeSaving = (/** @type {Event} */ { target }) => {
      if (target === this.#typing) this.#typing = undefined;
      this.flush();
      this.#isSavingText = isText(target);
    };
    this.element.addEventListener("change", beforeSaving, { capture: true });
    this.element.addEventListener("change", () => (this.#isSavingText = false));
  }

  /** Saves what is being typed. */
  flush() {
    this.#typing?.dispatchEvent(new Event("change", { bubbles: true }));
  }

  update() {
    // Text is saved as its field loses the focus. A new form would swallow the click or the key that took it away.
    const keepsFields = this.#isSavingText;
    // After the command that caused it, when the diagram is whole again.
    queueMicrotask(() => {
      if (!this.#editor.isOpen) return;
      if (!keepsFields) this.flush();
      const element = this.#sketch.selected();
      this.#picker.replaceChildren(...select(this.#sketch.elements().map(elementOption)).options);
      this.#picker.value = element.id;
      if (keepsFields) this.#refreshTexts(h("div", {}, ...this.#fieldsOf(element)));
      else fill(this.#fields, ...this.#fieldsOf(element));
    });
  }

  /**
   * One text can change another, as the name of an input does the rules that read it.
   * @param {HTMLElement} fresh
   */
  #refreshTexts(fresh) {
    for (const control of this.#fields.querySelectorAll("[data-key]")) {
      const current = fresh.querySelector(`[data-key="${CSS.escape(control.getAttribute("data-key") ?? "")}"]`);
      if (!isText(control) || !isText(current) || control === this.#typing || control.ariaInvalid) continue;
      if (control.value !== current.value)
        control.dispatchEvent(new CustomEvent("outdated", { detail: current.value }));
    }
  }

  /**
   * @param {Element} element
   * @returns {Child[]}
   */
  #fieldsOf(element) {
    const [sketch, subject] = [this.#sketch, subjectOf(element)];
    const isTask = is(element, "bpmn:Task") && !is(element, "bpmn:ScriptTask");
    const startsCase = is(element, "bpmn:StartEvent") && subject.$parent.$instanceOf("bpmn:Process");
    const startsHandler = is(element, "bpmn:StartEvent") && subject.$parent.triggeredByEvent;
    const waits = isTask || startsHandler || is(element, "bpmn:IntermediateCatchEvent", "bpmn:BoundaryEvent");
    const timer = subject.eventDefinitions?.find(
      (/** @type {ModdleElement} */ it) => it.$type === "bpmn:TimerEventDefinition",
    );
    const isPool =
      element.type === "bpmn:Participant" && subject !== element.businessObject && !isStandIn(element.businessObject);
    const hasCode = !isStandIn(subject) && (isScope(subject) || (waits && (!timer || Boolean(codeOf(subject)))));
    return [
      !isStandIn(subject) && nameField(this.#sketch, element),
      isPool &&
        textField("Name of the process", subject.name, (name) => sketch.update(element, { name: name || undefined })),
      typeFields(sketch, element),
      timer && timerFields(sketch, element, timer),
      codeFields(sketch, element, this.variables),
      hasCode && this.#solidityFields(element),
      (isTask || startsCase) && formFields(sketch, element, this.#linked),
      is(element, "bpmn:Activity") && element.parent && mappingFields(sketch, element),
      drawingFields(sketch, element),
      !isStandIn(subject) && descriptionField(sketch, element),
      hasCode &&
        checkbox("Edit as Solidity", this.#showsSolidity, (shows) => {
          this.#showsSolidity = shows;
          this.update();
        }),
    ];
  }

  /**
   * The declarations of a scope, or the annotation of what waits.
   * @param {Element} element
   * @returns {Child}
   */
  #solidityFields(element) {
    const declares = isScope(subjectOf(element));
    const fields = !this.#showsSolidity && (declares ? variableFields : annotationFields)(this.#sketch, element);
    if (fields) return declares ? group("Variables", fields) : fields;
    let entry = codeOf(subjectOf(element));
    const save = (/** @type {string} */ text) => void (entry = this.#sketch.document(element, entry, text));
    const hint = example(declares ? "uint amount; bool approved;" : "(uint amount) : (bool ok) -> { approved = ok; }");
    return [
      !this.#showsSolidity && empty("Fields cannot show all that is written here."),
      textField(declares ? "Variables" : "Annotation", entry?.text, save, { attributes: { rows: 6 }, hint }),
    ];
  }
}

/**
 * @param {import("../canvas/sketch.js").Sketch} sketch
 * @param {Element} element
 */
function nameField(sketch, element) {
  const { name, text, categoryValueRef } = element.businessObject;
  // A line break in a name is only for the diagram, and an input would drop it with nothing in its place.
  return textField("Name", (name ?? text ?? categoryValueRef?.value)?.replace(/\s*[\r\n]\s*/g, " "), (typed) =>
    sketch.rename(element, typed),
  );
}

/**
 * @param {import("../canvas/sketch.js").Sketch} sketch
 * @param {Element} element
 */
function descriptionField(sketch, element) {
  const subject = subjectOf(element);
  const code = codeOf(subject);
  let entry = subject.documentation?.find((/** @type {ModdleElement} */ it) => it !== code);
  const save = (/** @type {string} */ text) => void (entry = sketch.document(element, entry, text));
  return textField("Description", entry?.text, save, { attributes: { rows: 2, class: "prose", spellcheck: "true" } });
}

/**
 * @param {EventTarget | null} target
 * @returns {target is TextControl}
 */
function isText(target) {
  return target instanceof HTMLTextAreaElement || (target instanceof HTMLInputElement && target.type !== "checkbox");
}
