// Who may change a model, and who may do its tasks.

import { go } from "../route.js";
import { session } from "../session.js";
import { account } from "../ui/accounts.js";
import { bullets, card, empty, hex, notice, tag } from "../ui/blocks.js";
import { button, choice, codeBox, field } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { count, sameAddress } from "../ui/words.js";
import * as setup from "./routes.js";

/** @import { Council, Governance } from "../../api.js" */

const MOST_GOVERNORS = 32;

/**
 * @param {string[]} addresses
 * @param {string} address
 */
function has(addresses, address) {
  return addresses.some((each) => sameAddress(each, address));
}

/**
 * Whether the user can sign as one of them.
 * @param {Council} council
 */
export function governs({ governors }) {
  return governors.some((governor) => session.actsAs(governor));
}

/**
 * @param {Council} one
 * @param {Council} other
 */
export function isSameCouncil(one, other) {
  const isAsLarge = one.threshold === other.threshold && one.governors.length === other.governors.length;
  return isAsLarge && one.governors.every((governor) => has(other.governors, governor));
}

/**
 * @param {Council} council
 * @param {(governor: string) => import("../ui/dom.js").Child} [aside]
 */
export function councilList({ governors, threshold }, aside = whereHeld) {
  return [
    h(
      "ul",
      { class: "rows" },
      governors.map((governor) => h("li", { class: "line" }, account(governor), aside(governor))),
    ),
    empty(`A change needs ${threshold} of ${count(governors.length, "governor")}.`),
  ];
}

/** @param {string} governor */
function whereHeld(governor) {
  return has(session.accounts, governor) ? hex(governor) : h("span", { class: "muted" }, "Not held here");
}

/**
 * A warning, if the accounts that are held here could not change the model under this council.
 * @param {Council} council
 */
export function lockoutNotice({ governors, threshold }) {
  const strangers = governors.filter((governor) => !has(session.accounts, governor));
  const held = governors.length - strangers.length;
  if (held >= threshold || threshold > governors.length) return null;
  return notice(
    "warn",
    h(
      "p",
      {},
      h("strong", {}, "This needs an account that is not held here. "),
      `Each change will need ${count(threshold, "approval")}, and ${held === 0 ? "none" : `only ${held}`} can be given here. `,
      "Check these addresses: without their keys, the model can never be changed again.",
    ),
    bullets(strangers.map((address) => h("code", {}, address))),
  );
}

/**
 * @param {Council} proposed
 * @param {Council} [present] Those whom it would replace, while it is open.
 */
export function proposedCouncilCard(proposed, present) {
  if (!present) return card("Proposed governors", null, councilList(proposed));
  const leaving = present.governors.filter((governor) => !has(proposed.governors, governor));
  const aside = (/** @type {string} */ governor) => [
    !has(present.governors, governor) && tag("New", "active"),
    whereHeld(governor),
    // Two ends are too little to approve: an address can be made to share them with another.
    !has(session.accounts, governor) && h("code", {}, governor),
  ];
  return card(
    "Proposed governors",
    null,
    lockoutNotice(proposed),
    councilList(proposed, aside),
    leaving.length > 0 && h("p", {}, `No longer governing: ${leaving.map((it) => session.nameOf(it)).join(", ")}.`),
  );
}

/**
 * @param {string} iFlow
 * @param {Governance} governance
 */
export function governorsCard(iFlow, governance) {
  const change = button("Change…", () => proposeCouncil(iFlow, governance), { "aria-label": "Change the governors" });
  return card("Governors", session.isSignedIn && change, councilList(governance));
}

/**
 * What keeps a council from being one, if anything.
 * @param {Council} council
 */
function flawOf({ governors, threshold }) {
  const odd = governors.find((governor) => !/^0x[0-9a-f]{40}$/i.test(governor));
  const twice = governors.find((governor, index) => has(governors.slice(0, index), governor));
  if (odd) return `“${odd}” is not an address, which is 0x and 40 hexadecimal digits`;
  if (twice) return `${session.nameOf(twice)} is named twice`;
  if (governors.some((governor) => /^0x0+$/i.test(governor))) return "the zero address cannot govern";
  if (governors.length === 0 || governors.length > MOST_GOVERNORS)
    return `choose from 1 to ${MOST_GOVERNORS} governors`;
  return threshold > governors.length && `${count(governors.length, "governor")} cannot give ${threshold} approvals`;
}

/**
 * @param {string} iFlow
 * @param {Governance} present
 */
function proposeCouncil(iFlow, present) {
  const { governors, threshold, etag } = present;
  const own = session.accounts.map((value) => h("input", { type: "checkbox", value, checked: has(governors, value) }));
  const others = codeBox(governors.filter((governor) => !has(session.accounts, governor)).join("\n"), { rows: 2 });
  const needed = h("input", { type: "number", min: 1, required: true, value: threshold });
  const entered = () => ({
    governors: [
      ...own.filter((box) => box.checked).map((box) => box.value),
      ...(others.value.match(/[^\s,;]+/g) ?? []),
    ],
    threshold: needed.valueAsNumber,
  });
  const warning = h("div", { "aria-live": "polite" });
  const warn = () => fill(warning, needed.validity.valid && !flawOf(entered()) && lockoutNotice(entered()));
  warn();
  const boxes = h(
    "div",
    { class: "choices" },
    own.map((box) => choice(box, account(box.value))),
  );
  const fields = h(
    "div",
    { class: "stack", input: warn },
    own.length > 0 && h("fieldset", {}, h("legend", {}, "Accounts held here"), boxes),
    field("Other addresses", others, "One on each line"),
    field("Approvals needed", needed),
  );
  return ask({
    title: "Propose other governors",
    body: [fields, warning],
    verb: "Propose",
    async submit() {
      const council = entered();
      const flaw = flawOf(council) || (isSameCouncil(council, present) && "those are the present governors");
      if (flaw) throw new Error(flaw);
      const { digest } = await setup.propose({ iFlow, etag }, { council });
      go("setup/change", { model: iFlow, digest });
    },
  });
}

/**
 * @param {string} iFlow
 * @param {Governance} present
 */
function proposePolicy(iFlow, { policy, etag }) {
  const box = codeBox(policy ?? "", { rows: 8, required: true });
  return ask({
    title: "Propose another policy",
    body: field("Role policy", box, "Running cases keep the actors of the roles that remain."),
    verb: "Propose",
    async submit() {
      const { digest } = await setup.propose({ iFlow, etag }, { policy: box.value });
      go("setup/change", { model: iFlow, digest });
    },
  });
}

/**
 * @param {string} iFlow
 * @param {Governance} governance
 */
export function policyCard(iFlow, governance) {
  const { roles, policy } = governance;
  const change =
    session.isSignedIn &&
    button("Change…", () => proposePolicy(iFlow, governance), {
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
