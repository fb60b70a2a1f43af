// Who holds each role in a case, and the nominations, releases and votes that change it.

import { isRefusal } from "../api/refusal.js";
import * as api from "../api/routes.js";
import { session } from "../session.js";
import { account } from "../ui/accounts.js";
import { card, table, tag } from "../ui/blocks.js";
import { button } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { refresh } from "../ui/live.js";
import { announce } from "../ui/toast.js";
import { quoted, series } from "../ui/words.js";
import { accountEntry } from "./entries.js";
import { withFullStop } from "./inputs.js";
import { placeName, roleName } from "./names.js";

/** @import { Case, Entitled, Role, RoleChange } from "../../api.js" */

/** @type {Record<Role["state"], [string, import("../ui/blocks.js").Tone]>} */
const STATES = {
  unbound: ["Nobody yet", "plain"],
  nominated: ["Nominated", "warn"],
  bound: ["Held", "good"],
  releasing: ["To be released", "warn"],
};

/** @param {Case} state */
export function rolesCard({ roles, status }) {
  const rows = roles.map((binding) => {
    const actor = binding.actor ?? binding.holder;
    const offers = roleButtons(binding);
    const who = (offers.length === 0 || binding.state !== "unbound") && whoMay(binding);
    return [
      [h("strong", {}, roleName(binding.role)), binding.scope && h("small", {}, `In ${scopeOf(binding)}`)],
      [standing(binding, status === "ended"), h("small", {}, who), h("small", {}, roleNews(binding))],
      actor && (session.accounts.includes(actor) ? account(actor) : h("code", { class: "address" }, actor)),
      h("div", { class: "actions" }, offers),
    ];
  });
  return card("Roles", null, table(["Role", "State", "Account", ""], rows));
}

/** @param {Role} binding */
export function scopeOf({ scope, turns }) {
  return placeName(turns) || scope;
}

/**
 * @param {Role} binding
 * @param {boolean} hasEnded
 */
function standing({ state, scope, under, holder, entitled }, hasEnded) {
  if (state !== "unbound") return tag(...STATES[state]);
  if (holder) return tag(...STATES.bound);
  const isElsewhere = !scope && under.length > 0 && entitled.length === 0;
  if (isElsewhere) return h("span", { class: "muted" }, `Chosen in each ${series(under.map(quoted), "or")}`);
  return hasEnded ? tag("Nobody") : tag(...STATES.unbound);
}

/**
 * The votes so far, and the tasks that wait.
 * @param {Role} binding
 */
export function roleNews({ accepted, refused, holdsUp }) {
  return [
    ...accepted.map((role) => `The ${roleName(role)} accepts.`),
    ...refused.map((role) => `The ${roleName(role)} refuses.`),
    ...(holdsUp.length > 0 ? [`Holds up ${series(holdsUp.map(quoted), "and")}.`] : []),
  ].join(" ");
}

/**
 * Who has to act, for those who cannot.
 * @param {Role} binding
 */
export function whoMay({ entitled }) {
  /** @type {(wanted: Entitled["deed"]) => string} */
  const who = (wanted) =>
    series(
      entitled.filter(({ deed }) => deed === wanted).map(({ role }) => `the ${roleName(role)}`),
      "or",
    );
  if (who("vote")) return `Waits for the vote of ${who("vote")}`;
  if (who("claim")) return "Anyone may take it";
  return who("nominate") && `For ${who("nominate")} to nominate`;
}

/**
 * What the acting account may do about a role.
 * @param {Role} binding
 * @param {string} [where] Tells the buttons of several cases apart.
 */
export function roleButtons(binding, where = "") {
  const { pCase, role, state, entitled } = binding;
  const [name, actor] = [roleName(role), binding.actor ?? session.actor];
  /** @type {(change: Omit<RoleChange, "role">, news: string) => Promise<void>} */
  const send = async (change, news) => {
    await api.bind(pCase, { ...change, role });
    announce(news);
    refresh();
  };
  /** @type {(deed: Entitled["deed"], verb: string, action: () => unknown) => HTMLElement[]} */
  const offer = (deed, verb, action) => {
    const may = entitled.some(
      (each) => each.deed === deed && session.actsAs(deed === "claim" ? session.actor : each.account),
    );
    const label = `${verb} ${name}${binding.scope ? ` in ${scopeOf(binding)}` : ""}${where}`;
    return may ? [button(verb, action, { "aria-label": label, "data-key": label })] : [];
  };
  /** @type {RoleChange["action"][]} */
  const [action, opposite] = state === "nominated" ? ["nominate", "release"] : ["release", "nominate"];
  const ballot = `${state === "nominated" ? "nomination" : "release"} of ${session.nameOf(actor)} as ${name}`;
  const nominate = (/** @type {string} */ actor) =>
    send({ action: "nominate", actor }, `You have nominated ${session.nameOf(actor)} as ${name}.`);
  const release = () =>
    ask({
      title: `Release ${name}`,
      body: h(
        "p",
        {},
        `Once the release is in force, ${session.nameOf(actor)} can no longer act as ${name} in this case.`,
      ),
      verb: "Release",
      submit: () => send({ action: "release", actor }, `You have asked for the ${ballot}.`),
    });
  return [
    ...offer("nominate", "Nominate", () => askForNominee(name, nominate)),
    ...offer("claim", "Take", () => nominate(session.actor)),
    ...offer("release", "Release", release),
    ...offer("vote", "Accept", () => send({ action, actor, vote: true }, `You have accepted the ${ballot}.`)),
    ...offer("vote", "Refuse", () => send({ action, actor, vote: false }, `You have refused the ${ballot}.`)),
    ...offer("withdraw", "Withdraw", () => send({ action: opposite, actor }, `You have withdrawn the ${ballot}.`)),
  ];
}

/**
 * @param {string} name
 * @param {(actor: string) => Promise<void>} nominate
 */
function askForNominee(name, nominate) {
  const { element, value, complain } = accountEntry("Account", true);
  return ask({
    title: `Nominate ${name}`,
    body: element,
    verb: "Nominate",
    submit: (closed) =>
      nominate(value()).catch((error) => {
        if (closed.aborted || !isRefusal(error, "not-permitted")) throw error;
        complain(withFullStop(error.message));
        return false;
      }),
  });
}
