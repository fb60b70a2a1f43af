// The forms that start a case, check in a task, and resume a case after a change.

import * as api from "../api/routes.js";
import { go } from "../route.js";
import { session } from "../session.js";
import { field, select } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { announce } from "../ui/toast.js";
import { count } from "../ui/words.js";
import { Decisions } from "./decisions.js";
import { inputFor, values } from "./inputs.js";

/** @import { Case, Resume, Step } from "../../api.js" */
/** @import { Child } from "../ui/dom.js" */

/**
 * @typedef {object} StepForm
 * @property {string} title
 * @property {string} detail
 * @property {string} verb
 * @property {Child} [fields]
 * @property {(request: Resume) => Promise<Step>} send Adds what the fields hold.
 * @property {(step: Step) => void} done
 */

/**
 * Takes a step through its form. A step that has no fields and needs no decision is taken at once.
 * @param {StepForm} form
 */
async function take({ title, detail, verb, fields, send, done }) {
  const decisions = new Decisions((taken) => send({ decisions: taken, dryRun: true }));
  // A refusal is shown when the form is sent. Before that it may be due to a field that is still empty.
  const preview = () => decisions.settle().catch(() => undefined);
  if (!fields) {
    const taken = await decisions.settle();
    if (taken) return done(await send({ decisions: taken }));
  } else await preview();

  /** @type {Step | undefined} */
  let step;
  const submit = async () => {
    const taken = await decisions.settle();
    if (taken) step = await send({ decisions: taken });
    else decisions.prompt();
    return Boolean(taken);
  };
  const body = h("div", { class: "stack", change: preview }, fields, decisions.element);
  await ask({ title, detail: `${detail}, as ${session.nameOf(session.actor)}`, verb, body, submit });
  if (step) done(step);
}

/**
 * @param {string} what
 * @param {Step} step
 */
function report(what, { gas, state, collisions }) {
  const how = state?.failed ? `failed with the error "${state.failed}"` : "ended";
  const ended = state?.status === "ended" ? ` The case has ${how}.` : "";
  const merged = collisions.length > 0 ? ` Tokens collided at ${collisions.join(", ")}.` : "";
  announce(`${what}, for ${gas.toLocaleString("en")} gas.${ended}${merged}`);
}

/** @param {string} iFlow */
export async function startCase(iFlow) {
  const { name, version, starts } = await api.flowNode(iFlow);
  const start = starts.length > 1 ? select(starts.map(({ id, name }) => [id, name])) : undefined;
  const forms = starts.map(({ input }) => input.map(inputFor));
  const chosen = () => forms[start?.selectedIndex ?? 0];
  const key = h("input", { autocomplete: "off" });
  const data = h("div", { class: "stack" });
  const show = () => data.replaceChildren(...chosen().map(({ element }) => element));
  start?.addEventListener("change", show);
  show();
  const asks = Boolean(start) || chosen().length > 0;
  await take({
    title: "Start a case",
    detail: `${name}, version ${version}`,
    verb: "Start",
    fields: asks && [start && field("Start event", start), data, field("Business key", key, "Optional, and unique")],
    send(request) {
      const inputParameters = chosen().map(({ value }) => value());
      return api.start(iFlow, { ...request, start: start?.value, inputParameters, key: key.value.trim() || undefined });
    },
    done(step) {
      report(step.state ? `Case ${step.state.number} has started` : "The case has started", step);
      if (step.pCase) go("execution", { model: iFlow, case: step.pCase });
    },
  });
}

/** @param {{ href: string }} listed */
export async function checkIn(listed) {
  const item = await api.checkOut(listed);
  const inputs = item.input.map(inputFor);
  await take({
    title: item.elementName,
    detail: `Case ${item.caseNumber}`,
    verb: item.kind === "task" ? "Complete" : "Report",
    fields: [
      item.output.length > 0 && h("div", { class: "exports" }, values(item.output)),
      item.copies > 1 && h("p", { class: "muted" }, `This is one of ${count(item.copies, "instance")}.`),
      inputs.map(({ element }) => element),
    ],
    send: (request) => api.checkIn(item, { ...request, inputParameters: inputs.map(({ value }) => value()) }),
    done: (step) => report(`“${item.elementName}” is done`, step),
  });
}

/** @param {Case} due */
export function resumeCase({ pCase, number }) {
  return take({
    title: "Resume the case",
    detail: `Case ${number}`,
    verb: "Resume",
    send: (request) => api.resume(pCase, request),
    done: (step) => report(`Case ${number} has resumed`, step),
  });
}
