// The cases of one model, beside one of them or a view of all.

import * as api from "../api/routes.js";
import { chosenModel, modelPicker, welcome } from "../models.js";
import { heading } from "../ui/blocks.js";
import { button } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { live } from "../ui/live.js";
import { count } from "../ui/words.js";
import { caseList } from "./case-list.js";
import { caseView } from "./case-view.js";
import { overview } from "./overview.js";
import { startCase } from "./steps.js";
import { executionTabs } from "./tabs.js";

/**
 * @param {import("../route.js").Parameters} parameters
 * @param {AbortSignal} signal
 * @returns {Promise<import("../ui/dom.js").Child>}
 */
export async function casesPage(parameters, signal) {
  const model = await chosenModel(parameters.model);
  if (!model) return welcome("execution", signal);
  const { iFlow } = model;
  const [top, detail, list] = await Promise.all([
    live(signal, api.deployments, (all) => {
      const { name, version, cases, running } = all.find((each) => each.iFlow === iFlow) ?? model;
      return heading(
        name,
        `Version ${version} · ${count(cases, "case")}, ${running.toLocaleString("en")} running`,
        modelPicker("execution", all, iFlow),
        button("Start a case", () => startCase(iFlow), { class: "primary" }),
      );
    }),
    parameters.case ? caseView(parameters.case, signal) : overview(iFlow, signal),
    caseList(iFlow, parameters.case, signal),
  ]);
  return [executionTabs("execution"), top, h("div", { class: "columns" }, detail, list)];
}
