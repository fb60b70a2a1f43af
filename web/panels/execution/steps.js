// The forms that do a task, report an event, and resume a case after a change.

import { isRefusal } from "../api/refusal.js";
import * as api from "../api/routes.js";
import { fill, h } from "../ui/dom.js";
import { quoted } from "../ui/words.js";
import { Inputs } from "./inputs.js";
import { caseName, workName } from "./names.js";
import { take } from "./step-form.js";
import { values } from "./values.js";

/** @import { Case, CheckOut, Field } from "../../api.js" */

/**
 * A task that exports nothing, as one with a Camunda form, shows the data of its case.
 * @param {CheckOut} item
 */
function context({ output, variables }) {
  return output.length > 0 ? output : variables.filter(isSet);
}

/**
 * The chain has no null, so a variable that nobody has set has the first value of its type.
 * @param {Field} variable
 */
function isSet({ value, members }) {
  if (Array.isArray(value)) return value.length > 0;
  return value !== false && value !== members?.[0] && !/^(0x?0*)?$/.test(String(value));
}

/**
 * What makes it the task that its form was built for.
 * @param {CheckOut} item
 */
function identity({ turns, title, input }) {
  return JSON.stringify([turns.map(({ id, ordinal }) => [id, ordinal]), title, input]);
}

/** @param {{ href: string }} listed */
export async function checkIn(listed) {
  const lookAgain = (/** @type {string} */ name) =>
    api.checkOut(listed).catch((error) => {
      if (!isRefusal(error, "not-enabled", "not-waiting", "ended")) throw error;
      throw new Error(`${name} no longer waits: it was done or cancelled meanwhile, so this changes nothing.`, {
        cause: error,
      });
    });
  let item = await lookAgain("That");
  const { name, place } = workName(item);
  const inputs = new Inputs(item.input);
  const shown = h("div", { class: "exports" });
  const show = () => {
    shown.hidden = context(item).length === 0;
    fill(shown, values(context(item)));
  };
  show();

  async function verify() {
    const now = await lookAgain(quoted(name));
    if (now.round !== item.round)
      throw new Error(`${quoted(name)} was done meanwhile, so your entries were not saved. Cancel, and open the next.`);
    if (identity(now) !== identity(item))
      throw new Error("The model has changed meanwhile, so nothing was done. Cancel, and open this again.");
    const isSame = JSON.stringify(context(now)) === JSON.stringify(context(item));
    item = now;
    if (isSame) return now.etag;
    show();
    throw new Error(
      "The values above have changed since you opened this, so nothing was done. Check them, and send it again.",
    );
  }

  const isTask = item.kind === "task";
  await take({
    title: name,
    detail: [caseName(item.caseNumber, item.key), place].filter(Boolean).join(" · "),
    verb: isTask ? "Complete" : "Report",
    fields: [!isTask && h("p", {}, "This is an event. Report it only if it has happened."), shown, inputs.element],
    cancels: item.cancels,
    inputs: () => inputs,
    verify,
    send: (request, seen) => api.checkIn(item, { ...request, inputParameters: inputs.values() }, seen),
    done: () => `${quoted(name)} is ${isTask ? "done" : "reported"}`,
  });
}

/** @param {Case} due */
export function resumeCase({ pCase, number, key, etag }) {
  return take({
    title: "Resume the case",
    detail: caseName(number, key),
    verb: "Resume",
    verify: async () => etag,
    send: (request, seen) => api.resume(pCase, request, seen),
    done: () => `Case ${number} has resumed`,
  });
}
