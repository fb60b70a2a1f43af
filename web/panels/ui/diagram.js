// A picture that the service drew, with marks on it.

import { mark, panAndZoom } from "../../picture/picture.js";
import { button } from "./controls.js";
import { h } from "./dom.js";

/** @import { Mark } from "../../picture/picture.js" */

const ZOOM_STEP = 1.4;
const PAN_STEP = 0.1;
const DRAG_PX = 5;
/** @type {Record<string, [number, number] | undefined>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** It outlives the redrawing of its page, and so keeps its zoom. Until the user moves it, it follows its marks. */
export class Diagram {
  #text = "";
  /** @type {{ svg: SVGSVGElement, view: ReturnType<typeof panAndZoom> } | undefined} */
  #shown;
  #frame;
  #follows = true;

  /** @param {string} label What it shows, for those who cannot see it. */
  constructor(label) {
    this.#frame = h("div", { class: "frame", role: "img", tabindex: 0, "aria-label": label });
    this.#frame.addEventListener("keydown", (event) => this.#pan(event));
    const tools = h(
      "div",
      { class: "tools" },
      button("−", () => this.#shown?.view.zoom(1 / ZOOM_STEP), { "aria-label": "Zoom out" }),
      button("+", () => this.#shown?.view.zoom(ZOOM_STEP), { "aria-label": "Zoom in" }),
      button("Fit", () => this.#shown?.view.fit()),
    );
    this.element = h("div", { class: "diagram" }, this.#frame, tools);
    const stay = () => void (this.#follows = false);
    tools.addEventListener("click", stay);
    this.#frame.addEventListener("pointerup", stay);
    this.#frame.addEventListener("wheel", (event) => (event.ctrlKey || event.metaKey) && stay(), { passive: true });
    new ResizeObserver(() => this.#follow()).observe(this.#frame);
  }

  /**
   * @param {string} text SVG from the service, which has escaped every name in it.
   * @param {Mark[]} marks
   */
  show(text, marks) {
    if (text !== this.#text) this.#replace(text);
    if (this.#shown) mark(this.#shown.svg, marks);
    // By then it is back on its page, and can be measured.
    queueMicrotask(() => this.#follow());
    return this.element;
  }

  /**
   * Calls `pick` with the id of each element that is clicked, but not at the end of a drag.
   * @param {(id: string) => void} pick
   */
  onPick(pick) {
    let pressed = { x: 0, y: 0 };
    // Whatever can be picked must be in view.
    this.#follows = false;
    this.#frame.classList.add("picks");
    this.#frame.addEventListener("pointerdown", ({ x, y }) => (pressed = { x, y }));
    this.#frame.addEventListener("click", ({ x, y, target }) => {
      const id = target instanceof Element && target.closest("[data-id]")?.getAttribute("data-id");
      if (id && Math.hypot(x - pressed.x, y - pressed.y) < DRAG_PX) pick(id);
    });
  }

  #follow() {
    if (this.#follows && this.#frame.isConnected) this.#shown?.view.closeIn();
  }

  /** @param {string} text */
  #replace(text) {
    const svg = new DOMParser().parseFromString(text, "image/svg+xml").documentElement;
    if (!(svg instanceof SVGSVGElement)) throw new Error("the diagram cannot be read");
    const { width, height } = svg.viewBox.baseVal;
    this.#frame.style.setProperty("--ratio", `${width} / ${height}`);
    this.#frame.style.setProperty("--height", `${height}px`);
    this.#frame.replaceChildren(svg);
    this.#shown = { svg, view: panAndZoom(svg) };
    this.#text = text;
  }

  /** @param {KeyboardEvent} event */
  #pan(event) {
    const direction = ARROWS[event.key];
    if (!direction || !this.#shown) return;
    event.preventDefault();
    this.#follows = false;
    const box = this.#shown.svg.viewBox.baseVal;
    box.x += direction[0] * box.width * PAN_STEP;
    box.y += direction[1] * box.height * PAN_STEP;
  }
}

/**
 * How often each id occurs, as marks with the number on them.
 * @param {[id: string, count: number][]} occurrences
 * @param {string} className
 * @param {(count: number) => string} [caption]
 * @returns {Mark[]}
 */
export function tally(occurrences, className, caption = String) {
  /** @type {Map<string, number>} */
  const counts = new Map();
  for (const [id, count] of occurrences) counts.set(id, (counts.get(id) ?? 0) + count);
  return [...counts].map(([id, count]) => ({ id, class: className, badge: caption(count) }));
}
