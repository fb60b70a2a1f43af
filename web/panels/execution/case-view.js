// One case: what can be done, where its tokens are, its parties, its data and its past.

import * as api from "../api/routes.js";
import { href } from "../route.js";
import { session } from "../session.js";
import { rawEditMarks, rawEdits, rawEditsNotice } from "../setup/raw-edits.js";
import { card, empty, hex, notice } from "../ui/blocks.js";
import { button } from "../ui/controls.js";
import { Diagram, tally } from "../ui/diagram.js";
import { h } from "../ui/dom.js";
import { live } from "../ui/live.js";
import { moment, series } from "../ui/words.js";
import { statusTags } from "./case-list.js";
import { countdown, setClock } from "./clock.js";
import { chosen } from "./filters.js";
import { historyCard } from "./history.js";
import { caseName, ending, placeName } from "./names.js";
import { rolesCard } from "./roles.js";
import { resumeCase } from "./steps.js";
import { timersCard } from "./timers.js";
import { values } from "./values.js";
import { performer, workButton, workTitle } from "./work.js";

/** @import { Case, WorkItem } from "../../api.js" */

/** @type {(item: WorkItem) => boolean} */
const isTask = ({ kind }) => kind === "task";

/**
 * @param {string} pCase
 * @param {AbortSignal} signal
 */
export async function caseView(pCase, signal) {
  if (!/^0x[0-9a-f]{40}$/i.test(pCase)) return notice("bad", "This link names no case. It may have been cut short.");
  const diagram = new Diagram("The model, with the tokens of this case");
  const load = async () => {
    const [state, { movable }] = await Promise.all([api.caseState(pCase), setClock()]);
    const [picture, edits] = await Promise.all([api.picture(state.modelHash), rawEdits(state.iFlow, state.version)]);
    return { state, movable, picture, edits, list: chosen(), standing: session.standing };
  };
  const [present, past] = await Promise.all([
    live(signal, load, ({ state, movable, picture, edits, list }) => [
      h(
        "p",
        { class: "trail" },
        h("a", { href: href("execution", { ...list, case: undefined }), "data-key": "all" }, "All cases"),
        ` › ${caseName(state.number, state.key)}`,
      ),
      advice(state),
      state.status !== "ended" && tasksCard(state),
      h("div", { class: "pair" }, eventsCard(state), state.timers.length > 0 && timersCard(state, movable)),
      card(
        caseName(state.number, state.key),
        statusTags(state),
        rawEditsNotice(edits),
        diagram.show(picture, [...marks(state), ...rawEditMarks(edits)]),
        empty(state.started && `Started ${moment(state.started)} · `, `Version ${state.version} · `, hex(state.pCase)),
      ),
      state.roles.length > 0 && rolesCard(state),
      dataCard(state),
    ]),
    historyCard(pCase, signal),
  ]);
  return h("div", { class: "stack" }, present, past);
}

/** @param {Case} state */
function marks({ tokens, running, workItems, timers, outcome, failed }) {
  /** @type {(count: number) => string} */
  const ifSeveral = (count) => (count > 1 ? String(count) : "");
  return [
    ...outcome.map(({ id }) => ({ id, class: failed ? "bad" : "good" })),
    ...tally(
      tokens.map((id) => [id, 1]),
      "token",
      ifSeveral,
    ),
    ...[...running, ...[...timers, ...workItems.filter((item) => !isTask(item))].map(({ id }) => id)].map((id) => ({
      id,
      class: "running",
    })),
    ...tally(
      workItems.filter(isTask).map(({ id, copies }) => [id, copies]),
      "waiting",
      ifSeveral,
    ),
  ];
}

/** @param {Case} state */
function advice(state) {
  const { status, resumers } = state;
  if (status === "due") {
    const names = [...new Set(resumers?.map((account) => session.nameOf(account)))];
    const may = resumers ? resumers.some((account) => session.actsAs(account)) : session.canSign;
    const resume = button("Resume", () => resumeCase(state), { class: "primary" });
    const who = resumers && h("p", {}, `Only ${series(names, "or")} may resume it.`);
    return notice("warn", h("p", {}, "A change of the model lets this case go on."), may ? resume : who);
  }
  if (status === "ended") {
    const when = state.ended && h("small", {}, moment(state.ended));
    return notice(state.failed ? "bad" : "good", h("span", {}, `This case has ${ending(state)}.`), when);
  }
  if (status === "stuck") return notice("bad", "This case has not ended, and nothing in it can be done.");
  if (!state.behind) return null;
  return notice(
    "warn",
    h("p", {}, `A later version does not admit this case as it is now. It goes on under version ${state.version}.`),
    h("a", { href: href("setup/case", { model: state.iFlow, case: state.pCase }) }, "See its ways out"),
  );
}

/** @param {WorkItem[]} items */
function tiles(items) {
  const tile = (/** @type {WorkItem} */ item) => {
    const deadline = item.deadline && h("small", {}, "Deadline ", countdown(item.deadline));
    const text = h("div", {}, workTitle(item), h("small", {}, performer(item)), deadline);
    return h("li", { class: `line ${item.kind}` }, text, workButton(item));
  };
  return h("ul", { class: "tiles" }, items.map(tile));
}

/** @param {Case} state */
function tasksCard({ workItems, timers }) {
  const tasks = workItems.filter(isTask);
  const awaited = [workItems.length > 0 ? ["an event"] : [], timers.length > 0 ? ["a timer"] : []].flat();
  const idle = awaited.length > 0 ? `The case waits for ${series(awaited, "or")}.` : "Nothing waits.";
  return card("To do", null, tasks.length > 0 ? tiles(tasks) : empty(idle));
}

/** @param {Case} state */
function eventsCard({ workItems }) {
  const events = workItems.filter((item) => !isTask(item));
  return events.length > 0 && card("If it happens", null, tiles(events));
}

/** @param {Case} state */
function dataCard({ instances }) {
  const holders = instances.filter(({ variables }) => variables.length > 0);
  const lists = holders.map(({ name, turns, parent, variables }) => [
    (holders.length > 1 || parent) && h("h3", {}, placeName(turns) || name),
    values(variables),
  ]);
  return holders.length > 0 && card("Data", null, lists);
}
