// The cases of a model, newest first.

import * as api from "../api/routes.js";
import { href } from "../route.js";
import { card, empty, tag } from "../ui/blocks.js";
import { select } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { live, refresh } from "../ui/live.js";
import { Pager } from "../ui/pager.js";
import { sameAddress } from "../ui/words.js";
import { dueWhen } from "./timers.js";

/** @import { CaseSummary } from "../../api.js" */

/** @type {Record<CaseSummary["status"], [string, import("../ui/blocks.js").Tone]>} */
const STATUSES = {
  running: ["Running", "active"],
  ended: ["Ended", "plain"],
  due: ["Due to resume", "warn"],
  stuck: ["Stuck", "bad"],
};

/** Where the user is in the list. It lasts while they go from case to case of one model. */
let place = { iFlow: "", status: "", pager: new Pager(12) };

/** @param {CaseSummary} summary */
export function statusTags({ status, failed, behind, version }) {
  if (failed) return [tag("Failed", "bad")];
  return [behind && status !== "ended" && tag(`Kept on version ${version}`, "warn"), tag(...STATUSES[status])];
}

/**
 * @param {string} iFlow
 * @param {string} pCase
 * @param {number | null | undefined} number
 */
export function caseLink(iFlow, pCase, number) {
  return h("a", { href: href("execution", { model: iFlow, case: pCase }), "data-key": pCase }, `Case ${number}`);
}

/**
 * @param {string} iFlow
 * @param {string | undefined} selected
 * @param {AbortSignal} signal
 */
export function caseList(iFlow, selected, signal) {
  if (place.iFlow !== iFlow) place = { iFlow, status: "", pager: new Pager(place.pager.limit) };
  const filter = select(
    [
      ["", "All"],
      ["running", "Running"],
      ["ended", "Ended"],
    ],
    place.status,
    (status) => {
      place.status = status;
      place.pager.offset = 0;
      refresh();
    },
  );
  filter.ariaLabel = "Cases to show";
  const load = () => place.pager.load((paging) => api.cases(iFlow, { ...paging, status: place.status || undefined }));
  return live(signal, load, (page) =>
    card(
      "Cases",
      filter,
      page.total === 0
        ? empty("There are none.")
        : h(
            "ul",
            { class: "rows" },
            page.items.map((each) => row(each, selected)),
          ),
      place.pager.controls(page),
    ),
  );
}

/**
 * @param {CaseSummary} summary
 * @param {string | undefined} selected
 */
function row(summary, selected) {
  const { pCase, iFlow, number, key, waiting, timers } = summary;
  const link = h(
    "a",
    {
      href: href("execution", { model: iFlow, case: pCase }),
      "data-key": pCase,
      "aria-current": sameAddress(pCase, selected) && "true",
    },
    h("span", { class: "line" }, h("strong", {}, key ? `Case ${number}: ${key}` : `Case ${number}`), statusTags(summary)),
    waiting.length > 0 && h("span", { class: "muted" }, [...new Set(waiting.map(({ name }) => name))].join(", ")),
    timers.length > 0 && h("span", { class: "muted" }, `${timers[0].name} · ${dueWhen(timers[0])}`),
  );
  return h("li", {}, link);
}
