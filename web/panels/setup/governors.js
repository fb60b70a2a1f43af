// Who may change a model, and who may do its tasks.

import * as api from "../api/routes.js";
import { go } from "../route.js";
import { session } from "../session.js";
import { account } from "../ui/accounts.js";
import { card, empty, hex, tag } from "../ui/blocks.js";
import { button, choice, codeBox, field } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { count } from "../ui/words.js";

/** @import { Council } from "../../api.js" */

/**
 * @param {Council} council
 * @param {(governor: string) => import("../ui/dom.js").Child} [aside]
 */
export function councilList({ governors, threshold }, aside = hex) {
  return [
    h(
      "ul",
      { class: "rows" },
      governors.map((governor) => h("li", { class: "line" }, account(governor), aside(governor))),
    ),
    empty(`A change needs ${threshold} of ${count(governors.length, "governor")}.`),
  ];
}

/**
 * @param {string} iFlow
 * @param {Council} council
 */
export function governorsCard(iFlow, council) {
  const change = button("Change…", () => proposeCouncil(iFlow, council), { "aria-label": "Change the governors" });
  return card("Governors", change, councilList(council));
}

/**
 * @param {string} iFlow
 * @param {Council} council
 */
function proposeCouncil(iFlow, { governors, threshold }) {
  const own = session.accounts.map((value) =>
    h("input", { type: "checkbox", value, checked: governors.includes(value) }),
  );
  const others = codeBox(governors.filter((governor) => !session.accounts.includes(governor)).join("\n"), { rows: 2 });
  const needed = h("input", { type: "number", min: 1, required: true, value: threshold });
  const boxes = h(
    "div",
    { class: "choices" },
    own.map((box) => choice(box, account(box.value))),
  );
  return ask({
    title: "Propose other governors",
    body: [
      h("fieldset", {}, h("legend", {}, "This service's accounts"), boxes),
      field("Other addresses", others, "One on each line"),
      field("Approvals needed", needed),
    ],
    verb: "Propose",
    async submit() {
      const chosen = [
        ...own.filter((box) => box.checked).map((box) => box.value),
        ...(others.value.match(/[^\s,;]+/g) ?? []),
      ];
      const { digest } = await api.propose(iFlow, { council: { governors: chosen, threshold: needed.valueAsNumber } });
      go("setup/change", { model: iFlow, digest });
    },
  });
}

/**
 * @param {string} iFlow
 * @param {string} policy
 */
function proposePolicy(iFlow, policy) {
  const box = codeBox(policy, { rows: 8, required: true });
  return ask({
    title: "Propose another policy",
    body: field("Role policy", box, "Running cases keep the actors of the roles that remain."),
    verb: "Propose",
    async submit() {
      const { digest } = await api.propose(iFlow, { policy: box.value });
      go("setup/change", { model: iFlow, digest });
    },
  });
}

/**
 * @param {string} iFlow
 * @param {import("../../api.js").Governance} access
 */
export function policyCard(iFlow, { roles, policy }) {
  const change = button("Change…", () => proposePolicy(iFlow, policy ?? ""), {
    "aria-label": "Change the policy",
    "data-key": "policy",
  });
  if (!policy) return card("Roles", change, empty("The model has no policy, so any account may do any task."));
  return card(
    "Roles",
    change,
    h(
      "div",
      { class: "actions" },
      roles.map((role) => tag(role)),
    ),
    h("pre", {}, policy),
    empty("Each case binds its own actors to these roles, in the Execution panel."),
  );
}
