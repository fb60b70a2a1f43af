// The current version of a model, with how many cases wait at each task.

import * as api from "../api/routes.js";
import { rawEditMarks, rawEdits, rawEditsNotice } from "../setup/raw-edits.js";
import { card, empty } from "../ui/blocks.js";
import { Diagram, tally } from "../ui/diagram.js";
import { h } from "../ui/dom.js";
import { live } from "../ui/live.js";
import { count, quoted, series } from "../ui/words.js";
import { chosen, filterBy } from "./filters.js";

/** @import { Counts, WaitingCount } from "../../api.js" */

/**
 * @param {string} iFlow
 * @param {AbortSignal} signal
 */
export function overview(iFlow, signal) {
  const diagram = new Diagram("The model, with the number of cases that wait at each task");
  /** @type {WaitingCount[]} */
  let places = [];
  diagram.onPick((picked) => {
    const place = places.find(({ id }) => id.split("#")[0] === picked);
    if (place) filterBy({ waiting: chosen().waiting === place.id ? undefined : place.id });
  });
  const load = async () => {
    const [{ modelHash, version }, counts] = await Promise.all([api.flowNode(iFlow), api.counts(iFlow)]);
    const [picture, edits] = await Promise.all([api.picture(modelHash), rawEdits(iFlow, version)]);
    return { counts, picture, edits, selected: chosen().waiting };
  };
  return live(signal, load, ({ counts, picture, edits, selected }) => {
    places = counts.waiting;
    /** @type {(isTask: boolean) => [string, number][]} */
    const numbers = (isTask) =>
      places.filter(({ kind }) => (kind === "task") === isTask).map(({ id, cases }) => [id, cases]);
    const marks = [
      ...tally(numbers(true), "waiting"),
      ...tally(numbers(false), "running counted"),
      ...rawEditMarks(edits),
    ];
    const drawing = diagram.show(picture, selected ? [...marks, { id: selected, class: "selected" }] : marks);
    const drawn = new Set([...drawing.querySelectorAll("[data-id]")].map((group) => group.getAttribute("data-id")));
    const elsewhere = places.filter(({ id, kind }) => kind === "task" && !drawn.has(id.split("#")[0]));
    const listed = elsewhere.map(({ title, cases }) => `${cases.toLocaleString("en")} at ${quoted(title)}`);
    return card(
      "All cases",
      null,
      totals(counts),
      rawEditsNotice(edits),
      drawing,
      listed.length > 0 && h("p", {}, `Not on this diagram: ${series(listed, "and")}.`),
      empty(
        counts.running === 0
          ? "No case is running."
          : `The numbers count ${count(counts.running, "running case")}. Choose a task to list those that wait there.`,
      ),
    );
  });
}

/** @param {Counts} counts */
function totals({ running, ended, failed, stuck, due }) {
  /** @type {[label: string, number: number, isAlarming: boolean][]} */
  const all = [
    ["running", running, false],
    ["ended", ended, false],
    ["of them failed", failed, true],
    ["stuck", stuck, true],
    ["to be resumed", due, true],
  ];
  const shown = all.filter(([, number, isAlarming]) => number > 0 || !isAlarming);
  return h(
    "ul",
    { class: "totals" },
    shown.map(([label, number, isAlarming]) =>
      h("li", { class: isAlarming && "alarming" }, h("strong", {}, number.toLocaleString("en")), ` ${label}`),
    ),
  );
}
