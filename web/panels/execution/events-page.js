// The Event Monitor: all that has happened, newest first.

import * as api from "../api/routes.js";
import { session } from "../session.js";
import { account } from "../ui/accounts.js";
import { card, empty, heading, hex, table } from "../ui/blocks.js";
import { h } from "../ui/dom.js";
import { live } from "../ui/live.js";
import { Pager } from "../ui/pager.js";
import { count, moment } from "../ui/words.js";
import { caseLink } from "./case-list.js";
import { choiceFilter, chosen, textFilter } from "./filters.js";
import { retold } from "./history.js";
import { modelFilter, modelInView, modelNames } from "./model-filter.js";
import { roleName } from "./names.js";
import { executionTabs } from "./tabs.js";

/** @import { Deployment, Event } from "../../api.js" */

/** @type {Record<Event["kind"], string>} */
const KINDS = {
  "case-started": "Case started",
  "case-ended": "Case ended",
  "task-ready": "Task ready",
  "checked-in": "Task done or event reported",
  "task-withdrawn": "Task withdrawn",
  "message-sent": "Message sent",
  "role-changed": "Nomination, release or vote",
  "role-bound": "Role taken",
  resumed: "Case resumed",
  repaired: "Case repaired",
  collision: "Paths merged",
  "model-deployed": "Model deployed",
  approved: "Approval",
  "version-published": "Version published",
  "governors-changed": "Governors changed",
  "chain-rewound": "Chain reorganised",
  divergence: "Chain and oracle differ",
};

/** @param {Event} event */
function told({ kind, message, role, actor }) {
  if (kind === "role-bound" && actor) return `${session.nameOf(actor)} became the ${roleName(role ?? "")}`;
  return retold(
    message.replace(/ was checked in$/, " was done").replace(/^(case \d+: )message:/, "$1a message was sent:"),
  );
}

/**
 * The events of the case with the number or the key that is typed, if one is.
 * @param {Deployment[]} models
 * @param {Pager} pager
 */
async function load(models, pager) {
  const { model, kind, actor, search } = chosen();
  const query = { iFlow: model, kind, actor };
  if (!search) return pager.load((paging) => api.events({ ...query, ...paging }));
  const inView = modelInView(models);
  const asked = (inView ? [inView] : models.map(({ iFlow }) => iFlow)).flatMap((iFlow) => [
    api.cases(iFlow, { key: search }),
    ...(/^\d{1,9}$/.test(search) ? [api.cases(iFlow, { number: search })] : []),
  ]);
  const found = (await Promise.all(asked)).flatMap(({ items }) => items);
  if (found.length === 0) return "No case has that business key or number.";
  if (found.some(({ iFlow }) => iFlow !== found[0].iFlow))
    return "Several models have such a case. Choose one of them.";
  return pager.load((paging) => api.events({ ...query, ...paging, pCase: found[0].pCase }));
}

/**
 * @param {import("../route.js").Parameters} _parameters
 * @param {AbortSignal} signal
 * @returns {Promise<import("../ui/dom.js").Child>}
 */
export async function eventsPage(_parameters, signal) {
  const pager = new Pager(25, "from");
  const loadList = async () => {
    const models = await api.deployments();
    return { names: modelNames(models), page: await load(models, pager), standing: session.standing };
  };
  const loadChoices = async () => ({ names: modelNames(await api.deployments()), accounts: session.accounts });
  const [list, dependent] = await Promise.all([
    live(signal, loadList, ({ names, page }) => {
      if (typeof page === "string") return card("0 events", null, empty(page));
      const rows = page.items.map((event) => [
        [h("span", {}, told(event)), event.time && h("small", {}, moment(event.time))],
        names[event.iFlow] ?? hex(event.iFlow),
        event.pCase && caseLink(event.iFlow, event.pCase, event.caseNumber),
        event.sender && account(event.sender),
        event.transactionHash && hex(event.transactionHash),
      ]);
      const body =
        page.total === 0 ? empty("There are none.") : table(["Event", "Model", "Case", "Sender", "Transaction"], rows);
      return card(count(page.total, "event"), null, body, pager.controls(page));
    }),
    live(signal, loadChoices, ({ names, accounts }) => {
      /** @type {[string, string][]} */
      const options = accounts.map((each) => [each, session.nameOf(each)]);
      return [
        modelFilter(names),
        options.length > 0 && choiceFilter("By or for", "actor", [["", "Anyone"], ...options]),
      ];
    }),
  ]);
  const filters = h(
    "div",
    { class: "filters", role: "search" },
    textFilter("Of the case", "search", "Key or number"),
    choiceFilter("Kind", "kind", [["", "Any"], ...Object.entries(KINDS)]),
    dependent,
  );
  return [executionTabs("execution/events"), heading("Events", null), filters, list];
}
