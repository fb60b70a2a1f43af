// Shows one view of a report at a time, and steps through its frames.

import { LEGIBLE, mark, panAndZoom } from "../picture/picture.js";

/**
 * @typedef {{picture: number, caption: string, marks: import("../picture/picture.js").Mark[], lines: string[]}} Pane
 * @typedef {{label: string, panes: Pane[], abreast: boolean}} Frame
 */

const LARGEST = 1.2;

const pictures = [...document.querySelectorAll("template")];
const sections = [...document.querySelectorAll("section")];

/** @type {Map<HTMLElement, (by: number) => void>} */
const steppers = new Map();

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {object} properties
 * @param {(Node | string)[]} children
 */
function make(tag, properties, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, properties).append(...children);
  return element;
}

/**
 * @param {string} sign
 * @param {string} name
 * @param {() => void} onclick
 */
function button(sign, name, onclick) {
  return make("button", { type: "button", title: name, ariaLabel: name, onclick }, sign);
}

/**
 * A picture with its caption, its zoom buttons and its lines of text.
 * @param {number} picture
 */
function figure(picture) {
  const svg = /** @type {SVGSVGElement} */ (pictures[picture].content.querySelector("svg")?.cloneNode(true));
  const height = svg.height.baseVal.value;
  // A wide model is flat when all of it shows, and needs height once it is zoomed.
  svg.style.minHeight = `min(64vh, ${height * LARGEST}px, ${Math.max(height * LEGIBLE, 220)}px)`;
  svg.style.maxHeight = `min(64vh, ${height * LARGEST}px)`;
  const { zoom, fit, reveal } = panAndZoom(svg);
  const tools = make(
    "div",
    { className: "zoom" },
    button("+", "Zoom in", () => zoom(1.4)),
    button("−", "Zoom out", () => zoom(1 / 1.4)),
    button("⤢", "Show all", fit),
  );
  const caption = make("figcaption", {});
  const text = make("pre", { className: "state" });
  const element = make("figure", {}, caption, make("div", { className: "canvas" }, svg, tools), text);
  let isNew = true;

  /**
   * @param {Pane} pane
   * @param {string[] | undefined} other The lines that its own are compared with.
   * @param {boolean} follows Whether to keep the marks in view, at a scale that can be read.
   */
  function show(pane, other, follows) {
    caption.textContent = pane.caption;
    mark(svg, pane.marks);
    text.replaceChildren(...pane.lines.map((line) => make(other?.includes(line) === false ? "mark" : "span", {}, line)));
    const scale = svg.getScreenCTM()?.a ?? 1;
    if (isNew && follows && scale < LEGIBLE) zoom(LEGIBLE / scale);
    isNew = false;
    for (const wanted of ["fired", "token", "bad"]) {
      if (follows) reveal(pane.marks.filter((one) => one.class === wanted).map((one) => one.id.split("#")[0]));
    }
  }
  return { element, show };
}

/**
 * Fills a section's stage, and gives the function that moves it by some frames.
 * @param {HTMLElement} section
 */
function stage(section) {
  /** @type {Frame[]} */
  const frames = JSON.parse(section.querySelector("script")?.textContent ?? "[]");
  const last = frames.length - 1;
  const panes = make("div", { className: "panes" });
  const label = make("output", {});
  const slider = make("input", { type: "range", max: `${last}`, value: `${last}`, ariaLabel: "Step" });
  const back = button("◀", "Previous step", () => step(-1));
  const on = button("▶", "Next step", () => step(1));
  /** @type {Map<string, ReturnType<typeof figure>>} */
  const figures = new Map();

  /** @param {number} by */
  function step(by) {
    slider.valueAsNumber += by;
    const frame = frames[slider.valueAsNumber];
    if (!frame) return;
    back.disabled = slider.valueAsNumber === 0;
    on.disabled = slider.valueAsNumber === last;
    label.textContent = frame.label;
    panes.classList.toggle("abreast", frame.abreast);
    const shown = frame.panes.map((pane, position) => {
      const key = `${pane.picture} ${position} ${frame.abreast}`;
      const own = figures.get(key) ?? figure(pane.picture);
      figures.set(key, own);
      return own;
    });
    panes.replaceChildren(...shown.map((own) => own.element));
    frame.panes.forEach((pane, position) => {
      const other = frame.abreast ? frame.panes[1 - position].lines : undefined;
      const isMoment = frame.label !== "" || pane.marks.some((one) => one.class === "fired");
      shown[position].show(pane, other, isMoment);
    });
  }

  slider.addEventListener("input", () => step(0));
  const controls = last > 0 ? [back, on, slider, label] : [label];
  section.querySelector(".stage")?.prepend(make("div", { className: "steps" }, ...controls), panes);
  step(0);
  return step;
}

function showChosen() {
  const chosen = sections.find((section) => `#${section.dataset.view}` === location.hash) ?? sections[0];
  for (const section of sections) section.hidden = section !== chosen;
  for (const link of document.querySelectorAll("a")) {
    link.ariaCurrent = link.hash === `#${chosen.dataset.view}` ? "page" : null;
  }
  if (chosen && !steppers.has(chosen)) steppers.set(chosen, stage(chosen));
}

addEventListener("hashchange", showChosen);
addEventListener("keydown", (event) => {
  const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!by || event.altKey || event.target instanceof HTMLInputElement) return;
  for (const [section, step] of steppers) if (!section.hidden) step(by);
});
showChosen();
