// Loads bpmn-js, which the service gets from npm when it is first needed.

import * as api from "../api/routes.js";
import { reopen } from "../route.js";
import { notice } from "../ui/blocks.js";
import { fill, h } from "../ui/dom.js";
import { messageOf } from "../ui/words.js";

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

/**
 * Has the service fetch bpmn-js, and then opens the page again. If it cannot, this says what to run.
 * @param {string} command
 * @param {AbortSignal} signal
 */
export function installation(command, signal) {
  const element = notice("active", "Fetching bpmn-js with npm, for drawing…");
  element.ariaLive = "polite";
  api.fetchModeler().then(
    () => signal.aborted || reopen(),
    (error) =>
      fill(
        element,
        h("p", {}, h("strong", {}, "Drawing needs bpmn-js. "), `${messageOf(error)}.`),
        h("p", {}, "Until you have it, you can open, check and deploy files. To get it, run this and reload the page."),
        h("pre", {}, command),
      ),
  );
  return element;
}

/** @param {HTMLElement} element */
function load(element) {
  return new Promise((resolve, reject) => {
    element.addEventListener("load", resolve);
    element.addEventListener("error", () => reject(new Error("a file of bpmn-js is missing; install it again")));
    document.head.prepend(element);
  });
}
