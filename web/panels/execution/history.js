// Who did what in a case, and when, newest first.

import { isRefusal } from "../api/refusal.js";
import * as api from "../api/routes.js";
import { session } from "../session.js";
import { account } from "../ui/accounts.js";
import { card } from "../ui/blocks.js";
import { h } from "../ui/dom.js";
import { live } from "../ui/live.js";
import { Pager } from "../ui/pager.js";
import { capitalise, moment, quoted, series } from "../ui/words.js";
import { placeName } from "./names.js";
import { values } from "./values.js";

/** @import { History } from "../../api.js" */
/** @typedef {History["items"][number]} Entry */

const VERBS = { task: "was done", event: "was reported", timer: "fell due" };

/**
 * A message of the service, without the number of its case and with accounts by their names.
 * @param {string} message
 */
export function retold(message) {
  const words = message
    .replace(/^case \d+: /, "")
    .replace(/^case \d+/, "the case")
    .replace(/^the nomination of (\S+) (as \S+) was asked for$/, "$1 was nominated $2")
    .replace(/ was endorsed$/, " was accepted");
  return capitalise(session.withNames(words));
}

/**
 * @param {Entry} entry
 * @param {boolean} hasMoved
 */
function item({ work, title, message, turns, time, sender, version, inputs, decisions, withdrawn, ends }, hasMoved) {
  /** @type {(names: string[]) => string} */
  const all = (names) => series([...new Set(names)].map(quoted), "and");
  const effects = [
    ...decisions.map(({ split, flows }) => {
      const named = flows.filter(({ id, name }) => id !== name).map(({ name }) => name);
      return `${split.name === split.id ? "Decided" : `At ${quoted(split.name)}, decided`} for ${all(named) || "a way to go on"}`;
    }),
    withdrawn.length > 0 && `Cancelled ${all(withdrawn)}`,
    ends.length > 0 && `Reached ${all(ends.map(({ name }) => name))}`,
    hasMoved && `The case moved to version ${version}`,
  ];
  return h(
    "li",
    {},
    h("strong", {}, work && title ? `${quoted(capitalise(title))} ${VERBS[work]}` : retold(message)),
    h(
      "small",
      {},
      [placeName(turns), time && moment(time)].map((part) => part && `${part} · `),
      work === "timer" && "reported by ",
      account(sender),
    ),
    inputs.length > 0 && values(inputs),
    effects.map((effect) => effect && h("p", {}, effect)),
  );
}

/**
 * @param {string} pCase
 * @param {AbortSignal} signal
 */
export function historyCard(pCase, signal) {
  const pager = new Pager(15);
  // The rest of the page says that there is no such case.
  const load = () =>
    pager
      .load((paging) => api.history(pCase, paging))
      .catch((error) => (isRefusal(error, "not-found") ? null : Promise.reject(error)));
  return live(signal, load, (page) => {
    if (!page) return null;
    const entries = page.items.map((entry, index) =>
      item(entry, entry.version > (page.items[index + 1] ?? entry).version),
    );
    return card("History", null, h("ol", { class: "history" }, entries), pager.controls(page));
  });
}
