// A task or an event in a list: what it is, whose it is, and the button for that person.

import { session } from "../session.js";
import { account } from "../ui/accounts.js";
import { button } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { countdown } from "./clock.js";
import { cancelling, roleName, workName } from "./names.js";
import { checkIn } from "./steps.js";

/** @import { WorkItem } from "../../api.js" */

/** @param {WorkItem} item */
export function workTitle(item) {
  const { name, place } = workName(item);
  const cancels = cancelling(item.cancels);
  return [h("strong", {}, name), place && h("small", {}, place), cancels && h("small", { class: "cancels" }, cancels)];
}

/** @param {WorkItem} item */
export function performer({ role, actor }) {
  if (!role) return ["Anyone"];
  return [`${roleName(role)} · `, actor ? account(actor) : "nobody yet"];
}

/**
 * Its deadline, or else the next timer of its case.
 * @param {WorkItem} item
 */
export function timeLeft({ deadline, due }) {
  return deadline ? countdown(deadline) : due && h("small", {}, "Next timer ", countdown(due));
}

/**
 * Only whoever may do it gets one.
 * @param {WorkItem} item
 */
export function workButton(item) {
  if (item.role ? !session.actsAs(item.actor) : !session.canSign) return null;
  const { name, place } = workName(item);
  const verb = item.kind === "task" ? "Open" : "Report";
  const label = `${verb} ${name}${place && ` (${place})`} of case ${item.caseNumber}`;
  return button(item.kind === "task" ? verb : `${verb}…`, () => checkIn(item), {
    "aria-label": label,
    "data-key": item.href,
  });
}
