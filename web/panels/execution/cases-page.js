// The cases of one model, beside one of them or a view of all.

import * as api from "../api/routes.js";
import { chosenModel, modelPicker, welcome } from "../models.js";
import { amend } from "../route.js";
import { session } from "../session.js";
import { heading } from "../ui/blocks.js";
import { h } from "../ui/dom.js";
import { live } from "../ui/live.js";
import { count } from "../ui/words.js";
import { caseList } from "./case-list.js";
import { caseView } from "./case-view.js";
import { overview } from "./overview.js";
import { startButton } from "./start.js";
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
  // The address is about to get filters, which mean nothing without their model.
  if (!signal.aborted) amend({ model: iFlow });
  const loadHeading = async () => {
    const [all, forms] = await Promise.all([api.deployments(), api.caseForms(iFlow)]);
    return { all, forms, standing: session.standing };
  };
  const [top, detail, list] = await Promise.all([
    live(signal, loadHeading, ({ all, forms }) => {
      const { name, version, cases, running } = all.find((each) => each.iFlow === iFlow) ?? model;
      return heading(
        name,
        `Version ${version} · ${count(cases, "case")}, ${running.toLocaleString("en")} running`,
        modelPicker("execution", all, iFlow),
        startButton(iFlow, forms),
      );
    }),
    parameters.case ? caseView(parameters.case, signal) : overview(iFlow, signal),
    api.caseForms(iFlow).then((forms) => caseList(iFlow, forms, signal)),
  ]);
  return [executionTabs("execution"), top, h("div", { class: "columns" }, detail, list)];
}
