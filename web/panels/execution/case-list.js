// The cases of a model that meet the filters, newest first.

import { isRefusal } from "../api/refusal.js";
import * as api from "../api/routes.js";
import { href } from "../route.js";
import { session } from "../session.js";
import { card, empty, tag } from "../ui/blocks.js";
import { h } from "../ui/dom.js";
import { live } from "../ui/live.js";
import { Pager } from "../ui/pager.js";
import { capitalise, count, sameAddress } from "../ui/words.js";
import { countdown, setClock } from "./clock.js";
import { choiceFilter, chosen, dueBefore, textFilter, timerFilter, waitingOptions } from "./filters.js";
import { caseName, ending, inWords } from "./names.js";

/** @import { CaseForms, CaseSummary } from "../../api.js" */

/** @type {Record<CaseSummary["status"], [string, import("../ui/blocks.js").Tone]>} */
const STATUSES = {
  running: ["Running", "active"],
  ended: ["Ended", "plain"],
  due: ["Due to resume", "warn"],
  stuck: ["Stuck", "bad"],
};

/** @param {CaseSummary} summary */
export function statusTags({ status, failed, behind, version }) {
  if (failed) return [tag("Failed", "bad")];
  return [behind && status !== "ended" && tag(`Kept on version ${version}`, "warn"), tag(...STATUSES[status])];
}

/**
 * @param {string} iFlow
 * @param {string} pCase
 * @param {number | null | undefined} number
 * @param {string | null} [key]
 */
export function caseLink(iFlow, pCase, number, key) {
  return h("a", { href: href("execution", { model: iFlow, case: pCase }), "data-key": pCase }, caseName(number, key));
}

/**
 * What `load` gives for the filters, or nothing if they name a value that its variable cannot have.
 * @template T
 * @param {(query: import("../api/routes.js").Query) => Promise<T>} load
 */
export async function filtered(load) {
  const { search, status, waiting, variable, value, party } = chosen();
  const data = variable && value ? { variable, value } : {};
  const query = { search, status, waiting, holder: party && session.actor, dueBefore: dueBefore(), ...data };
  // A `bool` is shown as "Yes" or "No", and so it may be looked for.
  const truth = { yes: "true", no: "false" }[value?.toLowerCase() ?? ""];
  for (const attempt of typeof truth === "string" ? [query, { ...query, value: truth }] : [query]) {
    try {
      return await load(attempt);
    } catch (error) {
      if (!isRefusal(error, "bad-inputs")) throw error;
    }
  }
  return undefined;
}

/**
 * @param {string} iFlow
 * @param {CaseForms} forms
 * @param {AbortSignal} signal
 */
export async function caseList(iFlow, forms, signal) {
  const pager = new Pager(12, "from");
  const load = async () => {
    await setClock();
    const page = await filtered((query) => pager.load((paging) => api.cases(iFlow, { ...query, ...paging })));
    return { page, parameters: chosen() };
  };
  const [list, controls] = await Promise.all([
    live(signal, load, ({ page, parameters }) => {
      if (!page) return empty("No case can have that value.");
      const isFiltered = Object.keys(parameters).some((name) => !["model", "case", "from"].includes(name));
      if (page.total === 0) return empty(isFiltered ? "No case meets these filters." : "There are none.");
      return [
        isFiltered && h("small", {}, `${count(page.total, "case")} found`),
        h(
          "ul",
          { class: "rows" },
          page.items.map((each) => row(each, parameters)),
        ),
        pager.controls(page),
      ];
    }),
    filters(iFlow, forms, signal),
  ]);
  return card("Cases", null, controls, list);
}

/**
 * @param {string} iFlow
 * @param {CaseForms} forms
 * @param {AbortSignal} signal
 */
async function filters(iFlow, { variables, creator }, signal) {
  const known = new Map();
  const loadPlaces = async () => ({
    options: waitingOptions((await api.counts(iFlow)).waiting, known),
    id: chosen().waiting,
  });
  const places = await live(signal, loadPlaces, ({ options }) =>
    choiceFilter("Waiting at", "waiting", [["", "Anything"], ...options]),
  );
  const status = choiceFilter("Status", "status", [
    ["", "Any"],
    ["running", "Running"],
    ["ended", "Ended"],
    ["failed", "Failed"],
    ["stuck", "Stuck"],
    ["due", "To be resumed"],
  ]);
  /** @type {[string, string][]} */
  const names = variables
    .filter(({ type }) => !type.endsWith("[]"))
    .map(({ name, form }) => [name, form?.label ?? inWords(name)]);
  const { due, party, variable } = chosen();
  const more = h(
    "details",
    { class: "wide", open: Boolean(due ?? party ?? variable) },
    h("summary", {}, "More filters"),
    h(
      "div",
      { class: "filters" },
      names.length > 0 && [
        choiceFilter("With data", "variable", [["", "Any"], ...names]),
        textFilter("Equal to", "value"),
      ],
      timerFilter(),
      creator &&
        choiceFilter("Party", "party", [
          ["", "Anyone"],
          ["me", "The acting account"],
        ]),
    ),
  );
  const search = h("div", { class: "wide" }, textFilter("Search", "search", "Business key or number"));
  return h("div", { class: "filters", role: "search" }, search, status, places, more);
}

/**
 * @param {CaseSummary} summary
 * @param {import("../route.js").Parameters} parameters
 */
function row(summary, parameters) {
  const { pCase, iFlow, number, key, status, waiting, timers } = summary;
  const tasks = waiting.filter(({ kind }) => kind === "task").map(({ title }) => title);
  const awaited = tasks.length > 0 || timers.length > 0 ? tasks : waiting.map(({ title }) => `Waits for ${title}`);
  const deadline = timers.find(({ cancels }) => cancels.length > 0);
  const timer = deadline ?? timers[0];
  const link = h(
    "a",
    {
      href: href("execution", { ...parameters, model: iFlow, case: pCase }),
      "data-key": pCase,
      "aria-current": sameAddress(pCase, parameters.case) && "true",
    },
    h("span", { class: "line" }, h("strong", {}, caseName(number, key)), statusTags(summary)),
    awaited.length > 0 && h("span", { class: "muted" }, [...new Set(awaited)].join(", ")),
    timer && h("small", {}, deadline ? "Deadline " : `${capitalise(timer.title)} · `, countdown(timer.due)),
    status === "ended" && ending(summary) !== "ended" && h("small", {}, capitalise(ending(summary))),
  );
  return h("li", {}, link);
}
