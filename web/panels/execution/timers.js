// What is due when in a case, and the clock of the embedded chain.

import * as api from "../api/routes.js";
import { card, empty, tag } from "../ui/blocks.js";
import { button, field } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { refresh } from "../ui/live.js";
import { announce } from "../ui/toast.js";
import { count, moment } from "../ui/words.js";
import { checkIn } from "./steps.js";

/** @import { Case, Clock, Timer } from "../../api.js" */

/**
 * @param {Case} state
 * @param {Clock} clock
 */
export function timersCard({ timers, instances }, clock) {
  /** @type {(timer: Timer, position: number) => HTMLElement} */
  const row = (timer, position) => {
    const href = `/i-data/${instances[timer.instance].pCase}/i-flow/${timer.eInd}`;
    // The service reports all that it can, so one that is left may need a decision.
    const report = button("Report", () => checkIn({ href }), { "aria-label": `Report ${timer.name}` });
    return h(
      "li",
      { class: "line" },
      h("div", {}, h("strong", {}, timer.name), h("small", {}, dueWhen(timer))),
      timer.reportable && (position === 0 ? report : tag("Due", "warn")),
    );
  };
  const next = timers.find(({ reportable }) => !reportable);
  return card(
    "Timers",
    clock.movable && button("Move the clock", () => moveClock(next?.due ?? "P1D")),
    h("ul", { class: "tiles" }, timers.map(row)),
    empty(`On the chain it is ${moment(clock.time)}.`),
  );
}

/** @param {Timer} timer */
export function dueWhen({ due, reportable }) {
  return `Due ${reportable ? "since" : "at"} ${moment(due)}`;
}

/** @param {string} suggestion */
function moveClock(suggestion) {
  const wait = h("input", { value: suggestion, required: true, autocomplete: "off" });
  return ask({
    title: "Move the clock",
    detail: "It moves for all cases of the embedded chain, and never back.",
    verb: "Move",
    body: field("By or until", wait, "A duration such as PT3H or P2D, or a date such as 2030-01-31T12:00:00Z"),
    async submit() {
      const { time, reported } = await api.moveClock(wait.value.trim());
      announce(`It is ${moment(time)}. ${count(reported, "timer")} ${reported === 1 ? "was" : "were"} reported on the way.`);
      refresh();
    },
  });
}
