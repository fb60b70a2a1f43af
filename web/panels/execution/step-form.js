// What the form of every step does: it asks for decisions, warns of what is cancelled, and sends only what it showed.

import { isRefusal } from "../api/refusal.js";
import { session } from "../session.js";
import { notice } from "../ui/blocks.js";
import { ask } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { refresh } from "../ui/live.js";
import { announce } from "../ui/toast.js";
import { quoted, series } from "../ui/words.js";
import { Decisions } from "./decisions.js";
import { withFullStop } from "./inputs.js";
import { ending } from "./names.js";

/** @import { Resume, Step } from "../../api.js" */
/** @import { Refusal } from "../api/refusal.js" */
/** @import { Child } from "../ui/dom.js" */
/** @import { Inputs } from "./inputs.js" */

/** How often a step is sent again in a case that others keep changing, in ways that its form does not show. */
const ATTEMPTS = 3;
const TYPING_MS = 400;

/**
 * @typedef {object} StepForm
 * @property {string} title
 * @property {string} detail
 * @property {string} verb
 * @property {Child} [fields]
 * @property {string[]} [cancels] The work that the step is known to take away.
 * @property {() => Inputs} [inputs]
 * @property {(request: Resume, seen?: string) => Promise<Step>} send Adds what the fields hold.
 * @property {() => Promise<string>} verify Gives the `etag` of now, or fails if the form no longer shows what is.
 * @property {(refusal: Refusal) => boolean} [place] Shows a refusal at one of its own fields, if it is about that.
 * @property {(step: Step) => string} done What to say then.
 */

/**
 * Takes a step through its form. A step that has no fields and needs no decision is taken at once.
 * @param {StepForm} form
 * @returns {Promise<Step | undefined>} The step, if it was done while its form was open.
 */
export async function take({ title, detail, verb, fields, cancels = [], inputs, send, verify, place, done }) {
  const warning = h("div", { "aria-live": "polite" });
  /** @type {string[]} */
  let cancelled = [];
  const warn = (/** @type {string[]} */ withdrawn) => {
    cancelled = withdrawn.length > 0 ? withdrawn : cancels;
    const words = `This cancels ${series(cancelled.map(quoted), "and")}.`;
    fill(warning, cancelled.length > 0 && notice("warn", h("strong", {}, words), " It cannot be undone."));
  };
  warn([]);
  const decisions = new Decisions(async (taken) =>
    warn((await send({ decisions: taken, dryRun: true })).withdraws ?? []),
  );
  // A refusal is shown when the form is sent. Before that it may be due to a field that is still empty.
  let typing = 0;
  const preview = () => {
    clearTimeout(typing);
    return decisions.settle().catch(() => undefined);
  };
  const previewSoon = () => {
    clearTimeout(typing);
    typing = window.setTimeout(preview, TYPING_MS);
  };

  /** @param {AbortSignal} [closed] */
  async function attempt(closed) {
    for (let left = ATTEMPTS; ; left--) {
      const warned = cancelled;
      const seen = await verify();
      const taken = await decisions.settle();
      if (!taken) decisions.prompt();
      if (!taken || closed?.aborted) return undefined;
      if (cancelled.some((each) => !warned.includes(each)))
        throw new Error(`Nothing was sent yet. If you mean to cancel that, choose “${verb}” again.`);
      try {
        return await send({ decisions: taken }, seen);
      } catch (error) {
        if (left === 1 || !isRefusal(error, "moved-on")) throw error;
      }
    }
  }

  /** @type {Step | undefined} */
  let step;
  let isLate = false;
  /** @param {AbortSignal} closed */
  async function submit(closed) {
    clearTimeout(typing);
    try {
      if (inputs?.().fit() === false) return false;
      step = await attempt(closed);
      isLate = closed.aborted;
      return Boolean(step);
    } catch (error) {
      if (!isRefusal(error, "script-failed", "stale")) throw error;
      const { invalid } = error.answer;
      if (!closed.aborted && (place?.(error) || (invalid && inputs?.().complain(invalid)))) return false;
      throw invalid ? new Error(withFullStop(invalid.message), { cause: error }) : error;
    }
  }

  if (!fields && (await decisions.settle()) && cancelled.length === 0) step = await attempt();
  else {
    await preview();
    const body = h("div", { class: "stack", input: previewSoon, change: preview }, fields, decisions.element, warning);
    await ask({ title, detail: `${detail} · as ${session.nameOf(session.actor)}`, verb, body, submit });
  }
  clearTimeout(typing);
  if (!step) return undefined;
  refresh();
  announce(`${isLate ? "It had been sent before you closed the form. " : ""}${done(step)}.${aftermath(step)}`);
  return isLate ? undefined : step;
}

/** @param {Step} step */
function aftermath({ state, collisions }) {
  const ended = state?.status === "ended" ? ` The case has ${ending(state)}.` : "";
  return collisions.length > 0 ? `${ended} Two paths of the case ran into each other, and go on as one.` : ended;
}
