// Which deployed model a page is about, and what a first visit shows when there is none.

import * as api from "./api/routes.js";
import { sampleModel } from "./modeling/draft.js";
import { go, href } from "./route.js";
import { button, select } from "./ui/controls.js";
import { h } from "./ui/dom.js";
import { live } from "./ui/live.js";
import { announce } from "./ui/toast.js";
import { abbreviate, sameAddress } from "./ui/words.js";

/** @import { Deployment } from "../api.js" */

const LAST_MODEL = "instar.model";

/**
 * The model that the link names, else the one last looked at, else the newest.
 * @param {string | undefined} named
 */
export async function chosenModel(named) {
  const all = await api.deployments();
  const found = all.find(({ iFlow }) => sameAddress(iFlow, named ?? sessionStorage.getItem(LAST_MODEL)));
  if (named && !found) throw new Error(`no model is deployed at ${named}`);
  const model = found ?? all.at(-1);
  if (model) sessionStorage.setItem(LAST_MODEL, model.iFlow);
  return model;
}

/**
 * Two deployments may share a name, so the address goes with it.
 * @param {Deployment} model
 * @returns {[string, string]}
 */
export function modelOption({ iFlow, name }) {
  return [iFlow, `${name} · ${abbreviate(iFlow)}`];
}

/**
 * Leads to the same page for another model.
 * @param {string} page
 * @param {Deployment[]} all
 * @param {string} current
 */
export function modelPicker(page, all, current) {
  if (all.length < 2) return null;
  const picker = select(all.map(modelOption), current, (model) => go(page, { model }));
  picker.ariaLabel = "Model";
  return picker;
}

/**
 * Offers the sample until some model is deployed, by anyone.
 * @param {string} page
 * @param {AbortSignal} signal
 */
export function welcome(page, signal) {
  const deploySample = async () => {
    const { iFlow } = await api.deploy({ bpmn: await sampleModel() });
    announce("The sample is deployed. Start a case of it.");
    go("execution", { model: iFlow.address });
  };
  return live(signal, api.deployments, ([first]) => {
    if (first && !signal.aborted) location.replace(href(page, { model: first.iFlow }));
    return h(
      "section",
      { class: "card welcome" },
      h("h1", {}, "No model is deployed yet"),
      h(
        "p",
        {},
        "The sample is a small order process with forms and a decision. ",
        "Deploy it, start a few cases, and then change it while they run.",
      ),
      h(
        "div",
        { class: "actions" },
        button("Deploy the sample", deploySample, { class: "primary" }),
        h("a", { class: "button", href: href("modeling") }, "Draw or open a model"),
      ),
    );
  });
}
