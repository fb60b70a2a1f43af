// One case: where its tokens are, what can be done, and its data.

import * as api from "../api/routes.js";
import { href } from "../route.js";
import { account } from "../ui/accounts.js";
import { card, empty, hex, notice } from "../ui/blocks.js";
import { button } from "../ui/controls.js";
import { Diagram, tally } from "../ui/diagram.js";
import { h } from "../ui/dom.js";
import { live, refresh } from "../ui/live.js";
import { statusTags } from "./case-list.js";
import { values } from "./inputs.js";
import { rolesCard } from "./roles.js";
import { checkIn, resumeCase } from "./steps.js";
import { timersCard } from "./timers.js";

/** @import { Case, WorkItem } from "../../api.js" */

const TICK_MS = 10_000;

/**
 * @param {string} pCase
 * @param {AbortSignal} signal
 */
export function caseView(pCase, signal) {
  const diagram = new Diagram("The model, with the tokens of this case");
  let chosen = pCase;
  let hasTimers = false;
  const choose = (/** @type {string} */ instance) => {
    chosen = instance;
    refresh();
  };
  const load = async () => {
    const state = await api.caseState(pCase);
    const instance = state.instances.some((each) => each.pCase === chosen) ? chosen : state.pCase;
    const [{ roles }, picture, clock] = await Promise.all([
      api.roles(instance),
      api.picture(state.modelHash),
      state.timers.length > 0 ? api.clock() : undefined,
    ]);
    hasTimers = Boolean(clock);
    // Without its seconds, the page is not redrawn each time.
    return { state, instance, roles, picture, clock: clock && { ...clock, time: clock.time.slice(0, -4) } };
  };
  // No event tells that time has passed.
  const ticks = setInterval(() => hasTimers && refresh(), TICK_MS);
  signal.addEventListener("abort", () => clearInterval(ticks));
  return live(signal, load, ({ state, instance, roles, picture, clock }) => [
    advice(state),
    tasksCard(state),
    clock && timersCard(state, clock),
    card(
      state.key ? `Case ${state.number}: ${state.key}` : `Case ${state.number}`,
      [statusTags(state), h("a", { href: href("execution", { model: state.iFlow }), "data-key": "all" }, "All cases")],
      diagram.show(picture, marks(state)),
      empty(`Version ${state.version} · `, hex(state.pCase)),
    ),
    dataCard(state),
    roles.length > 0 && rolesCard(state.instances, instance, roles, choose),
  ]);
}

/** @param {Case} state */
function marks({ tokens, running, workItems, timers }) {
  /** @type {(count: number) => string} */
  const ifSeveral = (count) => (count > 1 ? String(count) : "");
  return [
    ...tally(
      tokens.map((id) => [id, 1]),
      "token",
      ifSeveral,
    ),
    ...[...running, ...timers.map(({ id }) => id)].map((id) => ({ id, class: "running" })),
    ...tally(
      workItems.map(({ id, copies }) => [id, copies]),
      "waiting",
      ifSeveral,
    ),
  ];
}

/** @param {Case} state */
function advice(state) {
  if (state.status === "due") {
    const resume = button("Resume", () => resumeCase(state), { class: "primary" });
    return notice("warn", h("p", {}, "A change of the model lets this case go on."), resume);
  }
  if (state.failed) return notice("bad", `This case has failed, as nothing caught the error "${state.failed}".`);
  if (state.status === "stuck") return notice("bad", "This case has not ended, and nothing in it can be done.");
  if (state.status === "ended" || !state.behind) return null;
  return notice(
    "warn",
    `A later version does not admit this case as it is now. It goes on under version ${state.version}.`,
  );
}

/** @param {Case} state */
function tasksCard({ workItems, timers, status }) {
  const row = (/** @type {WorkItem} */ item) =>
    h(
      "li",
      { class: "line" },
      h("div", {}, h("strong", {}, item.elementName), h("small", {}, performer(item))),
      openButton(item),
    );
  const idle = timers.length > 0 ? "The case waits for a timer." : "Nothing waits.";
  const none = empty(status === "ended" ? "The case has ended." : idle);
  return card("To do", null, workItems.length === 0 ? none : h("ul", { class: "tiles" }, workItems.map(row)));
}

/** @param {WorkItem} item */
export function performer({ role, actor }) {
  if (!role) return ["Anyone"];
  return [`${role} · `, actor ? account(actor) : "nobody yet"];
}

/** @param {WorkItem} item */
export function openButton(item) {
  const label = `Open ${item.elementName} of case ${item.caseNumber}`;
  return button("Open", () => checkIn(item), { "aria-label": label, "data-key": item.href });
}

/** @param {Case} state */
function dataCard({ instances }) {
  const holders = instances.filter(({ variables }) => variables.length > 0);
  const lists = holders.map(({ name, variables }) => [instances.length > 1 && h("h3", {}, name), values(variables)]);
  return card("Data", null, holders.length === 0 ? empty("There are no variables.") : lists);
}
