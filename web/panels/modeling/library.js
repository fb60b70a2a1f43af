// Loads bpmn-js, which the service has only if the user installed it.

import { h } from "../ui/dom.js";

/** @typedef {typeof import("bpmn-js/lib/Modeler.js").default} ModelerClass */

const ROOT = "/vendor/bpmn-js";
const STYLES = ["assets/diagram-js.css", "assets/bpmn-js.css", "assets/bpmn-font/css/bpmn.css"];

/** @returns {Promise<ModelerClass>} */
export async function loadModeler() {
  if (!("BpmnJS" in window)) {
    await Promise.all([
      load(h("script", { src: `${ROOT}/bpmn-modeler.production.min.js` })),
      ...STYLES.map((path) => load(h("link", { rel: "stylesheet", href: `${ROOT}/${path}` }))),
    ]);
  }
  return Reflect.get(window, "BpmnJS");
}

/** @param {HTMLElement} element */
function load(element) {
  return new Promise((resolve, reject) => {
    element.addEventListener("load", resolve);
    element.addEventListener("error", () => reject(new Error("a file of bpmn-js is missing; install it again")));
    document.head.prepend(element);
  });
}
