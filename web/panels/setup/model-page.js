// One deployed model: its diagram, changes, versions, governors, roles and IFlow tree.

import * as api from "../api/routes.js";
import { chosenModel, modelPicker, welcome } from "../models.js";
import { href } from "../route.js";
import { session } from "../session.js";
import { card, heading, hex, table, tag } from "../ui/blocks.js";
import { Diagram } from "../ui/diagram.js";
import { h } from "../ui/dom.js";
import { live } from "../ui/live.js";
import { capitalise, count } from "../ui/words.js";
import { ADMISSIONS } from "./admission.js";
import { governorsCard, policyCard } from "./governors.js";
import { keptBackCards } from "./kept-back.js";
import { proposalsCard, whoAndWhen } from "./proposals.js";
import { UNDONE, rawEditMarks, rawEdits, rawEditsNotice } from "./raw-edits.js";
import { flowTree } from "./tree.js";

/** @import { Version } from "../../api.js" */

/**
 * @param {import("../route.js").Parameters} parameters
 * @param {AbortSignal} signal
 * @returns {Promise<import("../ui/dom.js").Child>}
 */
export async function modelPage(parameters, signal) {
  const model = await chosenModel(parameters.model);
  if (!model) return welcome("setup", signal);
  const { iFlow } = model;
  const [top, access, tree, ...main] = await Promise.all([
    live(signal, api.deployments, (all) => {
      const { name, version, running } = all.find((each) => each.iFlow === iFlow) ?? model;
      return heading(
        name,
        [`Version ${version} · ${count(running, "running case")} · `, hex(iFlow)],
        modelPicker("setup", all, iFlow),
        h(
          "a",
          { class: "button primary", href: href("modeling", { model: iFlow }), "data-key": "change" },
          "Change the model",
        ),
      );
    }),
    live(
      signal,
      async () => ({ found: await api.governors(iFlow), standing: session.standing }),
      ({ found }) => [governorsCard(iFlow, found), policyCard(iFlow, found)],
    ),
    flowTree(iFlow, signal),
    live(signal, () => api.proposals(iFlow), proposalsCard),
    keptBackCards(iFlow, signal),
    diagramCard(iFlow, signal),
    live(
      signal,
      () => api.versions(iFlow),
      (all) => versionsCard(iFlow, all),
    ),
  ]);
  return [top, h("div", { class: "columns" }, h("div", { class: "stack" }, main), access), tree];
}

/**
 * @param {string} iFlow
 * @param {AbortSignal} signal
 */
function diagramCard(iFlow, signal) {
  const diagram = new Diagram("The current version of the model");
  const load = async () => {
    const { version, modelHash } = await api.flowNode(iFlow);
    return Promise.all([api.picture(modelHash), rawEdits(iFlow, version)]);
  };
  return live(signal, load, ([picture, edits]) =>
    card("Diagram", null, rawEditsNotice(edits, UNDONE), diagram.show(picture, rawEditMarks(edits))),
  );
}

/**
 * @param {string} iFlow
 * @param {Version[]} versions
 */
function versionsCard(iFlow, versions) {
  const rows = versions
    .toReversed()
    .map(({ version, modelHash, edited, admission, origin, running }, index) => [
      [
        h("strong", {}, `Version ${version} `),
        index === 0 && tag("Current", "active"),
        h("small", {}, count(running, "running case")),
      ],
      [
        h("span", {}, origin ? ADMISSIONS[admission].name : "First deployment"),
        origin?.operation && h("small", {}, capitalise(origin.operation)),
      ],
      origin && whoAndWhen(origin.applied),
      [
        h("a", { href: href("modeling", { model: iFlow, file: modelHash }), "data-key": version }, "Open in Modeling"),
        h("small", {}, hex(modelHash)),
        edited && h("small", {}, "with raw operations since"),
      ],
    ]);
  return card("Versions", null, table(["Version", "Change", "Applied by", "File"], rows));
}
