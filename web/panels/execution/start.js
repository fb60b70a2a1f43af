// The form that starts a case.

import * as api from "../api/routes.js";
import { go } from "../route.js";
import { session } from "../session.js";
import { button, field, select } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { capitalise, series } from "../ui/words.js";
import { accountEntry, checked } from "./entries.js";
import { Inputs } from "./inputs.js";
import { caseName, roleName } from "./names.js";
import { textProblem } from "./rules.js";
import { take } from "./step-form.js";

/** @import { CaseForms } from "../../api.js" */

const KEY_BYTES = 255;

/**
 * The button for those who may start a case, and for others a word on who may.
 * @param {string} iFlow
 * @param {CaseForms} forms
 */
export function startButton(iFlow, { starters }) {
  if (starters.length === 0 ? session.canSign : starters.some((account) => session.actsAs(account))) {
    return button("Start a case", () => startCase(iFlow), { class: "primary" });
  }
  const names = starters.map((account) => session.nameOf(account));
  return names.length > 0 && h("span", { class: "muted" }, `Only ${series(names, "or")} may start a case.`);
}

/** @param {string} iFlow */
async function startCase(iFlow) {
  const { name, version, starts, creator, parties } = await api.caseForms(iFlow);
  const start = select(starts.map(({ id, title }) => [id, capitalise(title)]));
  const forms = starts.map(({ input }) => new Inputs(input));
  const inputs = () => forms[start.selectedIndex];
  const data = h("div", { class: "stack" });
  const show = () => data.replaceChildren(...(starts[start.selectedIndex].input.length > 0 ? [inputs().element] : []));
  start.addEventListener("change", show);
  show();

  const key = h("input", { autocomplete: "off" });
  const keyField = field("Business key", key, "Optional. A name to find the case by, such as an order number.");
  const complainOfKey = checked(keyField, key, () => textProblem(key.value.trim(), KEY_BYTES));
  const actors = parties.map((role) => accountEntry(roleName(role), false));
  const partyFields = h(
    "fieldset",
    {},
    h("legend", {}, "Parties"),
    h("small", {}, `You will be the ${roleName(creator ?? "")}. You can nominate these now, or later.`),
    actors.map(({ element }) => element),
  );

  const step = await take({
    title: "Start a case",
    detail: `${name}, version ${version}`,
    verb: "Start",
    fields: [starts.length > 1 && field("Start event", start), data, keyField, parties.length > 0 && partyFields],
    inputs,
    async verify() {
      const now = await api.caseForms(iFlow);
      if (now.version === version) return now.etag;
      throw new Error(
        `The model has changed to version ${now.version}, so no case was started. Cancel, and start again.`,
      );
    },
    send(request, seen) {
      const named = parties.map((role, index) => ({ role, actor: actors[index].value() })).filter(({ actor }) => actor);
      const own = { start: start.value, inputParameters: inputs().values(), key: key.value.trim() || undefined };
      return api.start(iFlow, { ...request, ...own, parties: named }, seen);
    },
    place({ answer }) {
      if (answer.error === "stale") complainOfKey("Another case has this key.");
      return answer.error === "stale";
    },
    done: ({ state }) => `${state ? caseName(state.number, state.key) : "The case"} has started`,
  });
  if (step?.pCase) go("execution", { model: iFlow, case: step.pCase });
}
