// The canvas on which a model is drawn, with bpmn-js.

import { button } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { Inspector } from "./inspector.js";
import { Sketch } from "./sketch.js";

/** @import { Flag } from "./findings.js" */

/** The margin around a model that is fitted in, in pixels. */
const MARGIN = 30;

export class Editor {
  element = h("div", { class: "canvas" });
  properties;
  #inspector;
  #modeler;
  #sketch;
  /** @type {Flag[]} */
  #flags = [];
  /** The width of the canvas when the model was last fitted into it. */
  #fittedWidth = 0;
  #isSavingText = false;
  #signal;

  /**
   * @param {import("./library.js").ModelerClass} Modeler
   * @param {() => void} onEdit
   * @param {AbortSignal} signal
   */
  constructor(Modeler, onEdit, signal) {
    this.#signal = signal;
    this.#modeler = new Modeler({ container: this.element });
    this.#sketch = new Sketch(this.#modeler);
    this.#inspector = new Inspector(this.#sketch);
    this.properties = this.#inspector.element;
    this.#modeler.on(["selection.changed", "root.set"], () => this.#inspect());
    this.#modeler.on("elements.changed", () => {
      // Text is saved as its field loses the focus. A new form would swallow the click or the key that took it away.
      this.#inspect(this.#isSavingText);
      onEdit();
    });
    this.properties.addEventListener("change", ({ target }) => (this.#isSavingText = isTextField(target)), {
      capture: true,
    });
    this.properties.addEventListener("change", () => (this.#isSavingText = false));
    const observer = new ResizeObserver(() => this.#resized());
    observer.observe(this.element);
    signal.addEventListener("abort", () => observer.disconnect());
    this.element.querySelector("svg")?.setAttribute("aria-label", "Drawing area");
  }

  /**
   * @param {string} bpmn
   * @returns {Promise<string[]>} What bpmn-js could not make sense of.
   */
  async open(bpmn) {
    const { warnings } = await this.#modeler.importXML(bpmn);
    this.#flags = [];
    this.#fittedWidth = 0;
    this.#resized();
    this.#inspect();
    return warnings.map((warning) => String(Reflect.get(Object(warning), "message") ?? warning));
  }

  async xml() {
    return (await this.#modeler.saveXML({ format: true })).xml ?? "";
  }

  destroy() {
    this.#modeler.destroy();
  }

  tools() {
    const history = this.#sketch.service("commandStack");
    return [
      button("Undo", () => history.undo()),
      button("Redo", () => history.redo()),
      button("Fit", () => this.#fit()),
    ];
  }

  /** @param {string} id */
  select(id) {
    this.#sketch.select(id);
  }

  /** @param {Flag[]} flags */
  flag(flags) {
    const [canvas, overlays] = [this.#sketch.service("canvas"), this.#sketch.service("overlays")];
    const drawn = (/** @type {Flag} */ { id }) => Boolean(this.#sketch.find(id)?.parent);
    for (const { id, tone } of this.#flags.filter(drawn)) canvas.removeMarker(id, `flagged-${tone}`);
    overlays.remove({ type: "finding" });
    this.#flags = flags.filter(drawn);
    for (const { id, tone, label, text } of this.#flags) {
      canvas.addMarker(id, `flagged-${tone}`);
      overlays.add(id, "finding", {
        position: { top: -26, left: 0 },
        html: h("span", { class: `tag ${tone}`, title: text }, label),
      });
    }
  }

  #inspect(keepsFields = false) {
    // After the command that caused it, when the diagram is whole again.
    queueMicrotask(() => this.#signal.aborted || this.#inspector.update(keepsFields));
  }

  #resized() {
    if (this.element.clientWidth === 0) return;
    this.#sketch.service("canvas").resized();
    // A scroll bar that comes or goes must not undo the user's zoom.
    if (Math.abs(this.element.clientWidth - this.#fittedWidth) > MARGIN) this.#fit();
  }

  #fit() {
    const canvas = this.#sketch.service("canvas");
    const { inner, outer } = canvas.viewbox();
    const left = MARGIN + (this.element.querySelector(".djs-palette")?.clientWidth ?? 0);
    const scale = Math.min(1, (outer.width - left - MARGIN) / inner.width, (outer.height - 2 * MARGIN) / inner.height);
    const [width, height] = [outer.width / scale, outer.height / scale];
    canvas.viewbox({ x: inner.x - left / scale, y: inner.y - (height - inner.height) / 2, width, height });
    this.#fittedWidth = this.element.clientWidth;
  }
}

/** @param {EventTarget | null} target */
function isTextField(target) {
  return target instanceof HTMLTextAreaElement || (target instanceof HTMLInputElement && target.type === "text");
}
