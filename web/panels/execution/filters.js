// The filters of a list. They are kept in the page's address, so Back, a reload and a bookmark find the same list.

import { amend, currentRoute } from "../route.js";
import { field, select } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { refresh } from "../ui/live.js";
import { capitalise } from "../ui/words.js";
import { chainTime } from "./clock.js";

/** @import { WaitingCount } from "../../api.js" */
/** @import { Parameters } from "../route.js" */

const TYPING_MS = 200;

/** @type {Record<string, [label: string, hours: number] | undefined>} */
const HORIZONS = { hour: ["Within an hour", 1], day: ["Within a day", 24], week: ["Within a week", 7 * 24] };

/** The filters and the place in the list, as they are now. */
export const chosen = () => currentRoute().parameters;

/**
 * Each list of the page goes back to its beginning. A parameter that keeps the place in one ends in `from`.
 * @param {Parameters} changes
 */
export function filterBy(changes) {
  const places = Object.keys(chosen()).filter((name) => name.endsWith("from"));
  amend({ ...Object.fromEntries(places.map((name) => [name, undefined])), ...changes });
  refresh();
}

/**
 * @param {string} label
 * @param {string} parameter
 * @param {string} [placeholder]
 */
export function textFilter(label, parameter, placeholder) {
  const input = h("input", { type: "search", value: chosen()[parameter], placeholder, autocomplete: "off" });
  let timer = 0;
  input.addEventListener("input", () => {
    // The address changes at once, so that no late timer writes into that of another page.
    amend({ [parameter]: input.value.trim() || undefined });
    clearTimeout(timer);
    timer = window.setTimeout(() => input.isConnected && filterBy({}), TYPING_MS);
  });
  return field(label, input);
}

/**
 * @param {string} label
 * @param {string} parameter
 * @param {[value: string, label: string][]} options The one with no value is the default.
 * @param {Parameters} [resets] What a choice makes meaningless.
 */
export function choiceFilter(label, parameter, options, resets = {}) {
  const choose = (/** @type {string} */ value) => filterBy({ ...resets, [parameter]: value || undefined });
  return field(label, select(options, chosen()[parameter] ?? "", choose));
}

export function timerFilter() {
  /** @type {[string, string][]} */
  const options = Object.entries(HORIZONS).map(([value, horizon]) => [value, horizon?.[0] ?? value]);
  return choiceFilter("Next timer", "due", [["", "Any"], ...options]);
}

/** The date that `timerFilter` stands for. */
export function dueBefore() {
  const hours = HORIZONS[chosen().due ?? ""]?.[1];
  return hours && new Date(chainTime() + hours * 3_600_000).toISOString().replace(/\.\d+Z$/, "Z");
}

/**
 * The options of a filter by where cases wait. The chosen one stays when its last case has gone.
 * @param {Pick<WaitingCount, "id" | "title">[]} waiting
 * @param {Map<string, string>} known The titles that the page has seen.
 * @returns {[string, string][]}
 */
export function waitingOptions(waiting, known) {
  for (const { id, title } of waiting) known.set(id, capitalise(title));
  const ids = new Set([...waiting.map(({ id }) => id), ...[chosen().waiting ?? []].flat()]);
  /** @type {[string, string][]} */
  const options = [...ids].map((id) => [id, known.get(id) ?? "Where no case waits now"]);
  return options.sort((one, other) => one[1].localeCompare(other[1]));
}
