// What waits for the chosen account, over all models and cases.

import * as api from "../api/routes.js";
import { session } from "../session.js";
import { card, empty, heading, table } from "../ui/blocks.js";
import { choice } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { live } from "../ui/live.js";
import { Pager } from "../ui/pager.js";
import { count } from "../ui/words.js";
import { caseLink } from "./case-list.js";
import { countdown, setClock } from "./clock.js";
import { choiceFilter, chosen, dueBefore, filterBy, textFilter, timerFilter, waitingOptions } from "./filters.js";
import { modelFilter, modelInView, modelNames } from "./model-filter.js";
import { roleName } from "./names.js";
import { roleButtons, roleNews, scopeOf, whoMay } from "./roles.js";
import { executionTabs } from "./tabs.js";
import { performer, timeLeft, workButton, workTitle } from "./work.js";

/** @import { RoleItem, WorkItem } from "../../api.js" */
/** @import { Child } from "../ui/dom.js" */

/**
 * @param {import("../route.js").Parameters} parameters
 * @param {AbortSignal} signal
 * @returns {Promise<Child>}
 */
export async function worklistPage(parameters, signal) {
  const [tasks, roles] = [new Pager(25, "from"), new Pager(5, "roles-from")];
  const [events, timers] = [new Pager(10, "events-from"), new Pager(5, "timers-from")];
  const everyone = h("input", { type: "checkbox", checked: Boolean(parameters.everyone) });
  everyone.addEventListener("change", () => filterBy({ everyone: everyone.checked ? "yes" : undefined }));

  const load = async () => {
    await setClock();
    const { search, model, waiting, sort } = chosen();
    const actor = everyone.checked ? undefined : session.actor || undefined;
    const query = { actor, search, waiting, iFlow: model, dueBefore: dueBefore() };
    /** @type {(pager: Pager, kind: string) => ReturnType<typeof api.worklist>} */
    const list = (pager, kind) => pager.load((paging) => api.worklist({ ...query, ...paging, kind, sort }));
    const [names, ...pages] = await Promise.all([
      api.deployments().then(modelNames),
      roles.load((paging) => api.roleWorklist({ ...query, ...paging })),
      list(timers, "timer"),
      list(tasks, "task"),
      list(events, "event"),
    ]);
    return {
      actor,
      names,
      pages,
      isFiltered: Boolean(search ?? waiting ?? model ?? query.dueBefore),
      standing: session.standing,
    };
  };

  const lists = live(signal, load, ({ actor, names, pages: [ballots, due, work, possible], isFiltered }) => {
    /** @type {(item: WorkItem | RoleItem) => Child} */
    const caseOf = (item) => [
      caseLink(item.iFlow, item.case, item.caseNumber, item.key),
      h("small", {}, names[item.iFlow]),
    ];
    /** @type {(what: string, when: string, time: (item: WorkItem) => Child, items: WorkItem[]) => HTMLElement} */
    const workTable = (what, when, time, items) =>
      table(
        [what, "Case", when, "Performer", ""],
        items.map((item) => [workTitle(item), caseOf(item), time(item), performer(item), actions(workButton(item))]),
      );
    const roleRows = ballots.items.map((item) => [
      duty(item),
      caseOf(item),
      whoMay(item),
      actions(roleButtons(item, ` of case ${item.caseNumber}`)),
    ]);
    const none = empty(isFiltered ? "No task meets these filters." : "No task waits.");
    return [
      due.total > 0 &&
        card(
          "Timers that are due",
          null,
          empty("Each holds up its case until somebody reports it."),
          workTable("Timer", "Due", (item) => item.due && countdown(item.due), due.items),
          timers.controls(due),
        ),
      ballots.total > 0 &&
        card("Nominations and votes", null, table(["What", "Case", "Who", ""], roleRows), roles.controls(ballots)),
      card(
        `${count(work.total, "item")} for ${actor ? session.nameOf(actor) : "everyone"}`,
        null,
        work.total === 0 ? none : workTable("Task", "Deadline", timeLeft, work.items),
        tasks.controls(work),
      ),
      possible.total > 0 &&
        card(
          "If it happens",
          null,
          empty("These are events, and not tasks. Report one only when it has happened."),
          workTable("Event", "Deadline", (item) => item.deadline && countdown(item.deadline), possible.items),
          events.controls(possible),
        ),
    ];
  });
  const top = heading("Worklist", null, choice(everyone, "Show everyone's"));
  return [executionTabs("execution/worklist"), top, ...(await Promise.all([filters(signal), lists]))];
}

/** @param {AbortSignal} signal */
async function filters(signal) {
  const known = new Map();
  const load = async () => {
    const models = await api.deployments();
    const iFlow = modelInView(models);
    const waiting = iFlow ? (await api.counts(iFlow)).waiting.filter(({ kind }) => kind !== "timer") : [];
    return { models: modelNames(models), tasks: iFlow && waitingOptions(waiting, known), id: chosen().waiting };
  };
  const dependent = await live(signal, load, ({ models, tasks }) => [
    modelFilter(models, { waiting: undefined }),
    tasks && choiceFilter("Task", "waiting", [["", "Any"], ...tasks]),
  ]);
  return h(
    "div",
    { class: "filters", role: "search" },
    textFilter("Search", "search", "Key or number"),
    dependent,
    timerFilter(),
    choiceFilter("Order", "sort", [
      ["", "Oldest case first"],
      ["deadline", "Earliest deadline first"],
    ]),
  );
}

/** @param {Child} buttons */
function actions(buttons) {
  return h("div", { class: "actions" }, buttons);
}

/** @param {RoleItem} item */
function duty(item) {
  const [role, who] = [roleName(item.role), session.nameOf(item.actor ?? "")];
  const words = {
    nominated: `Vote on ${who} as ${role}`,
    releasing: `Vote on releasing ${who} as ${role}`,
    unbound: `Choose the ${role}`,
    bound: role,
  };
  // Two ends are too little to vote on: an address can be made to share them with another.
  const address =
    item.actor && !session.accounts.includes(item.actor) && h("small", {}, h("code", { class: "address" }, item.actor));
  return [
    h("strong", {}, words[item.state]),
    item.scope && h("small", {}, `In ${scopeOf(item)}`),
    address,
    h("small", {}, roleNews(item)),
  ];
}
