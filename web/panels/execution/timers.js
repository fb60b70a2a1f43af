// What is due when in a case, and the clock of the embedded chain.

import * as api from "../api/routes.js";
import { session } from "../session.js";
import { card } from "../ui/blocks.js";
import { button, choice, field, select } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { freshId, h } from "../ui/dom.js";
import { refresh } from "../ui/live.js";
import { announce } from "../ui/toast.js";
import { capitalise, count, moment, quoted } from "../ui/words.js";
import { chainTime, countdown } from "./clock.js";
import { checked } from "./entries.js";
import { cancelling, placeName } from "./names.js";
import { numberProblem } from "./rules.js";
import { checkIn } from "./steps.js";

/** @import { Case, Timer } from "../../api.js" */

/**
 * @param {Case} state
 * @param {boolean} isMovable Whether the chain's clock is.
 */
export function timersCard({ timers, instances }, isMovable) {
  /** @type {(timer: Timer, position: number) => HTMLElement} */
  const tile = (timer, position) => {
    const { pCase, turns } = instances[timer.instance];
    const [name, place, cancels] = [capitalise(timer.title), placeName(turns), cancelling(timer.cancels)];
    // The service reports all that it can, so one that is left may need a decision.
    const report = () => checkIn({ href: `/i-data/${pCase}/i-flow/${timer.eInd}` });
    return h(
      "li",
      { class: "line" },
      h(
        "div",
        {},
        h("strong", {}, name),
        place && h("small", {}, place),
        h("small", {}, "Due ", countdown(timer.due), ` · ${moment(timer.due)}`),
        cancels && h("small", { class: "cancels" }, cancels),
      ),
      timer.reportable &&
        position === 0 &&
        session.canSign &&
        button("Report…", report, { "aria-label": `Report ${name}` }),
    );
  };
  const next = timers.find(({ reportable }) => !reportable);
  return card(
    "Timers",
    isMovable && session.isOperator && button("Move the clock", () => moveClock(next)),
    h("ul", { class: "tiles" }, timers.map(tile)),
  );
}

/** @param {Timer | undefined} next */
function moveClock(next) {
  const name = freshId();
  const [toNext, byAmount] = [Boolean(next), !next].map((checked) => h("input", { type: "radio", name, checked }));
  const amount = h("input", { value: 1, inputmode: "numeric", autocomplete: "off", class: "amount" });
  const unit = select([
    ["P#D", "Days"],
    ["PT#H", "Hours"],
    ["PT#M", "Minutes"],
  ]);
  const amountField = field("How many", amount);
  checked(amountField, amount, () => numberProblem(amount.value.trim(), { places: 0, least: 0n, most: 99_999n }, {}));
  return ask({
    title: "Move the clock",
    detail: `It is ${moment(new Date(chainTime()).toISOString())}. The clock moves for all cases of the embedded chain, and never back.`,
    verb: "Move",
    body: [
      next &&
        h(
          "fieldset",
          {},
          choice(toNext, `Until ${quoted(next.title)} is due, at ${moment(next.due)}`),
          choice(byAmount, "By this much"),
        ),
      h("div", { class: "filters", input: () => (byAmount.checked = true) }, amountField, field("Unit", unit)),
    ],
    async submit() {
      const { time, reported } = await api.moveClock(
        next && toNext.checked ? next.due : unit.value.replace("#", String(Number(amount.value))),
      );
      announce(
        `It is ${moment(time)}. ${count(reported, "timer")} ${reported === 1 ? "was" : "were"} reported on the way.`,
      );
      refresh();
    },
  });
}
