// Which running cases a version takes over, in words.

import { choice } from "../ui/controls.js";
import { h } from "../ui/dom.js";

/** @import { Admission } from "../../api.js" */

/** @type {Record<Admission, { name: string, meaning: string }>} */
export const ADMISSIONS = {
  guarded: { name: "Safe cases move", meaning: "The others go on under their version until they are safe or end." },
  "new-cases": { name: "New cases only", meaning: "Running cases finish under their version." },
  raw: { name: "All cases move", meaning: "Even those that then cannot finish." },
};

/**
 * @param {Admission} first The one that is chosen at first.
 * @param {boolean} hasProperties Whether to say what each does about them.
 */
export function admissionChoice(first, hasProperties) {
  const choices = Object.entries(ADMISSIONS).map(([value, { name, meaning }]) => {
    const radio = h("input", { type: "radio", name: "admission", value, checked: value === first });
    const ofProperties =
      value === "guarded"
        ? " A case also stays while its move could break a property."
        : " No case is held against the properties.";
    return choice(radio, name, h("small", {}, meaning, hasProperties && ofProperties));
  });
  const element = h("fieldset", {}, h("legend", {}, "Running cases"), choices);
  return { element, read: () => /** @type {Admission} */ (element.querySelector(":checked")?.getAttribute("value")) };
}
