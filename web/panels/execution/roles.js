// Who holds each role in a case, and the nominations, releases and votes that change it.

import * as api from "../api/routes.js";
import { account, addressInput } from "../ui/accounts.js";
import { card, table, tag } from "../ui/blocks.js";
import { button, field, select } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { abbreviate, capitalise } from "../ui/words.js";

/** @import { Role } from "../../api.js" */

/** @type {Record<Role["state"], import("../ui/blocks.js").Tone>} */
const TONES = { unbound: "plain", nominated: "warn", bound: "good", releasing: "warn" };

/**
 * A sub-process may bind roles of its own, so the card is about one instance of the case.
 * @param {import("../../api.js").Instance[]} instances
 * @param {string} pCase
 * @param {Role[]} roles
 * @param {(pCase: string) => void} choose
 */
export function rolesCard(instances, pCase, roles, choose) {
  const picker = select(
    instances.map((each) => [each.pCase, `${each.name} · ${abbreviate(each.pCase)}`]),
    pCase,
    choose,
  );
  picker.ariaLabel = picker.dataset.key = "Instance";
  const rows = roles.map((binding) => [
    h("strong", {}, binding.role),
    [tag(capitalise(binding.state), TONES[binding.state]), votes(binding)],
    binding.actor
      ? account(binding.actor)
      : binding.holder && [account(binding.holder), h("small", {}, "by an enclosing instance")],
    h("div", { class: "actions" }, actions(pCase, binding)),
  ]);
  return card("Roles", instances.length > 1 && picker, table(["Role", "State", "Actor", ""], rows));
}

/** @param {Role} binding */
function votes({ state, accepted, refused }) {
  if (state === "bound" || state === "unbound") return null;
  const cast = [...accepted.map((role) => `${role} accepts`), ...refused.map((role) => `${role} refuses`)];
  return h("small", {}, cast.join(", ") || "No votes yet");
}

/**
 * @param {string} pCase
 * @param {Role} binding
 */
function actions(pCase, { role, state, actor }) {
  /** @type {(verb: string, action: () => unknown) => HTMLElement} */
  const offer = (verb, action) =>
    button(verb, action, { "aria-label": `${verb} ${role}`, "data-key": `${verb} ${role}` });
  if (!actor) return [offer("Nominate", () => nominate(pCase, role))];
  if (state === "bound") return [offer("Release", () => api.bind(pCase, { action: "release", role, actor }))];
  const action = state === "nominated" ? "nominate" : "release";
  const opposite = state === "nominated" ? "release" : "nominate";
  return [
    offer("Accept", () => api.bind(pCase, { action, role, actor, vote: true })),
    offer("Refuse", () => api.bind(pCase, { action, role, actor, vote: false })),
    offer("Withdraw", () => api.bind(pCase, { action: opposite, role, actor })),
  ];
}

/**
 * @param {string} pCase
 * @param {string} role
 */
function nominate(pCase, role) {
  const { input, suggestions } = addressInput();
  return ask({
    title: `Nominate ${role}`,
    body: [field("Actor", input), suggestions],
    verb: "Nominate",
    submit: async () => void (await api.bind(pCase, { action: "nominate", role, actor: input.value })),
  });
}
