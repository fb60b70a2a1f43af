// The canvas on which a model is drawn, with bpmn-js.

import { bullets } from "../../ui/blocks.js";
import { button } from "../../ui/controls.js";
import { agrees } from "../../ui/dialog.js";
import { h } from "../../ui/dom.js";
import { canvasId, fileId } from "../file/ids.js";
import { RoundTrip } from "../file/round-trip.js";
import { keepWhatIsThere } from "./keeping.js";
import { inventory, losses } from "./losses.js";
import { placeClear } from "./placing.js";
import { EDIT, LAST, Sketch } from "./sketch.js";

/** @import { Flag } from "../remarks.js" */

/** The margin around a model that is fitted in, in pixels. */
const MARGIN = 30;
/** What these commands remove, the user has asked them to. */
const DELIBERATE = [
  EDIT,
  "elements.delete",
  "shape.delete",
  "connection.delete",
  "element.updateModdleProperties",
  "element.updateLabel",
];

/**
 * Sends `edit` when the model has changed, and `view` when another element or diagram is looked at. After `broken` it is
 * of no more use.
 */
export class Editor extends EventTarget {
  element = h("div", { class: "canvas" });
  sketch;
  #modeler;
  /** @type {{ bpmn: string, trip: RoundTrip, read: string, opened: string } | undefined} */
  #file;
  /** @type {import("./losses.js").Inventory} */
  #inventory = new Map();
  /** @type {{ id: string, marker: string }[]} */
  #markers = [];
  /** The width and the scale of the canvas when the model was last fitted into it. */
  #fitted = { width: 0, scale: 0 };
  /** Whether the user has worked on the canvas since then. */
  #isTouched = false;

  /**
   * @param {import("../library.js").ModelerClass} Modeler
   * @param {AbortSignal} signal
   */
  constructor(Modeler, signal) {
    super();
    // As it puts a diagram's shapes in order, bpmn-js would drop those that it has not drawn.
    const additionalModules = [{ bpmnDiOrdering: /** @type {["value", null]} */ (["value", null]) }];
    this.#modeler = new Modeler({ container: this.element, additionalModules });
    this.sketch = new Sketch(this.#modeler);
    keepWhatIsThere(this.sketch);
    placeClear(this.sketch);
    this.#watchForFailures();
    let outermost = "";
    this.sketch.on("commandStack.postExecuted", LAST, ({ command }) => void (outermost = command));
    this.sketch.on(
      "commandStack.changed",
      LAST,
      ({ trigger }) => void this.#changed(trigger === "execute" && !DELIBERATE.includes(outermost)),
    );
    this.sketch.on(
      ["selection.changed", "root.set"],
      LAST,
      () => void (this.#file && this.dispatchEvent(new Event("view"))),
    );
    for (const event of ["pointerdown", "wheel", "keydown"]) {
      this.element.addEventListener(event, () => (this.#isTouched = true), { capture: true, passive: true });
    }
    const observer = new ResizeObserver(() => this.#resized());
    observer.observe(this.element);
    signal.addEventListener("abort", () => observer.disconnect());
    this.element.querySelector("svg")?.setAttribute("aria-label", "Drawing area");
  }

  /**
   * @param {string} bpmn
   * @param {string} [diagram] Its key.
   * @returns {Promise<string[]>} The ids of what runs, and can be seen in no diagram.
   */
  async open(bpmn, diagram) {
    this.#file = undefined;
    const trip = new RoundTrip(bpmn, diagram);
    const moddle = this.sketch.service("moddle");
    const { xml: read } = await moddle.toXML((await moddle.fromXML(trip.text)).rootElement);
    await this.#modeler.importXML(trip.text);
    this.#file = { bpmn, trip, read, opened: await this.#written() };
    this.#inventory = inventory(this.sketch.definitions());
    this.#markers = [];
    this.#fitted.width = 0;
    this.#resized();
    return trip.elementsOfNoOtherDiagram().flatMap(({ id }) => (this.sketch.find(id) ? [] : [fileId(id)]));
  }

  get isOpen() {
    return Boolean(this.#file);
  }

  /** The file that was opened, with the edits since. */
  async xml() {
    if (!this.#file) throw new Error("no file is open");
    const { bpmn, trip, read, opened } = this.#file;
    const written = await this.#written();
    return written === opened ? bpmn : trip.edited(read, written);
  }

  destroy() {
    this.#file = undefined;
    this.#modeler.destroy();
  }

  tools() {
    const history = this.sketch.service("commandStack");
    const zoom = (/** @type {number} */ steps) => () => {
      this.#isTouched = true;
      this.sketch.service("zoomScroll").stepZoom(steps);
    };
    return [
      button("Undo", () => history.undo()),
      button("Redo", () => history.redo()),
      button("−", zoom(-1), { "aria-label": "Zoom out" }),
      button("+", zoom(1), { "aria-label": "Zoom in" }),
      button("Fit", () => this.#fit()),
    ];
  }

  /** Those of the file, and the key of the one that was opened. */
  diagrams() {
    return { all: this.#file?.trip.diagrams ?? [], opened: this.#file?.trip.diagram.key };
  }

  /**
   * The key of the diagram that has to be opened to see an element, unless the canvas has that.
   * @param {string} id
   */
  elsewhere(id) {
    const has = (/** @type {Element | undefined} */ element) => element?.id === canvasId(id);
    return this.#drawn(id)
      ? undefined
      : this.diagrams().all.find(({ subject, shapes }) => [subject, ...shapes.keys()].some(has))?.key;
  }

  /** The id of the selected element, as the file has it. */
  get selected() {
    return fileId(this.sketch.selected().businessObject.id ?? "");
  }

  /** @param {string} id */
  select(id) {
    this.sketch.select(this.#drawn(id)?.id ?? "");
  }

  /**
   * @param {Flag[]} flags
   * @param {(id: string) => void} onClick
   */
  flag(flags, onClick) {
    const [canvas, overlays] = [this.sketch.service("canvas"), this.sketch.service("overlays")];
    for (const { id, marker } of this.#markers) if (this.sketch.find(id)) canvas.removeMarker(id, marker);
    overlays.remove({ type: "finding" });
    this.#markers = [];
    for (const { id, tone, label, text } of flags) {
      const element = this.#drawn(id);
      if (!element?.parent) continue;
      this.#markers.push({ id: element.id, marker: `flagged-${tone}` });
      canvas.addMarker(element.id, `flagged-${tone}`);
      const html = h("span", { class: `tag ${tone}`, title: text, click: () => onClick(id) }, label);
      overlays.add(element.id, "finding", { position: tagPosition(element), html, scale: { min: 0.8, max: 1 } });
    }
  }

  /**
   * For a process in a pool, that is the pool.
   * @param {string} id As the file has it.
   */
  #drawn(id) {
    const own = canvasId(id);
    return this.sketch.find(own) ?? this.sketch.elements().find((it) => it.businessObject.processRef?.id === own);
  }

  /** After a command that fails halfway, bpmn-js goes on drawing edits and never again says that it has made one. */
  #watchForFailures() {
    const commands = this.sketch.service("commandStack");
    const execute = commands.execute.bind(commands);
    commands.execute = (command, context) => {
      try {
        execute(command, context);
      } catch (error) {
        console.error(error);
        if (this.#file) this.dispatchEvent(new Event("broken"));
        this.#file = undefined;
      }
    };
  }

  async #written() {
    return (await this.#modeler.saveXML()).xml ?? "";
  }

  /**
   * No edit is passed on before the user has agreed to what it loses.
   * @param {boolean} mayLose
   */
  async #changed(mayLose) {
    if (!this.#file) return;
    const before = this.#inventory;
    this.#inventory = inventory(this.sketch.definitions());
    const lost = mayLose ? losses(before, this.#inventory) : [];
    const body = [h("p", {}, "The model would lose:"), bullets(lost)];
    if (lost.length === 0 || (await agrees("This edit removes something", body, "Remove")))
      this.dispatchEvent(new Event("edit"));
    else if (this.#file) this.sketch.service("commandStack").undo();
  }

  #resized() {
    if (this.element.clientWidth === 0 || !this.#file) return;
    const canvas = this.sketch.service("canvas");
    canvas.resized();
    const isAsFitted = !this.#isTouched && canvas.zoom() === this.#fitted.scale;
    // A scroll bar or a finding that comes or goes must not undo the user's zoom.
    if (isAsFitted || Math.abs(this.element.clientWidth - this.#fitted.width) > MARGIN) this.#fit();
  }

  #fit() {
    const canvas = this.sketch.service("canvas");
    const [inner, { outer }] = [this.sketch.bounds(), canvas.viewbox()];
    const left = MARGIN + (this.element.querySelector(".djs-palette")?.clientWidth ?? 0);
    const scale = Math.min(1, (outer.width - left - MARGIN) / inner.width, (outer.height - 2 * MARGIN) / inner.height);
    const [width, height] = [outer.width / scale, outer.height / scale];
    // Near the top, as findings take their room from the bottom.
    const top = Math.min((height - inner.height) / 2, (2 * MARGIN) / scale);
    canvas.viewbox({ x: inner.x - left / scale, y: inner.y - top, width, height });
    this.#isTouched = false;
    this.#fitted = { width: this.element.clientWidth, scale: canvas.zoom() };
  }
}

/**
 * Above a shape, or below the middle of a flow, from the corner of its bounds.
 * @param {import("bpmn-js/lib/model/Types.js").Element} element
 */
function tagPosition({ waypoints }) {
  if (!waypoints) return { top: -26, left: 0 };
  const middle = (/** @type {"x" | "y"} */ axis) => {
    const all = waypoints.map((/** @type {{ x: number, y: number }} */ point) => point[axis]);
    return (all[Math.floor((all.length - 1) / 2)] + all[Math.ceil((all.length - 1) / 2)]) / 2 - Math.min(...all);
  };
  return { top: middle("y") + 4, left: middle("x") - 30 };
}
