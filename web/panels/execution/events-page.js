// The Event Monitor: all that has happened, newest first.

import * as api from "../api/routes.js";
import { account } from "../ui/accounts.js";
import { card, empty, heading, hex, table } from "../ui/blocks.js";
import { live } from "../ui/live.js";
import { Pager } from "../ui/pager.js";
import { capitalise, count } from "../ui/words.js";
import { caseLink } from "./case-list.js";
import { executionTabs } from "./tabs.js";

/** @param {import("../../api.js").Event} event */
function row({ message, iFlow, pCase, caseNumber, sender, transactionHash }) {
  return [
    capitalise(message),
    pCase && caseLink(iFlow, pCase, caseNumber),
    sender && account(sender),
    transactionHash && hex(transactionHash),
  ];
}

/**
 * @param {import("../route.js").Parameters} _parameters
 * @param {AbortSignal} signal
 * @returns {Promise<import("../ui/dom.js").Child>}
 */
export async function eventsPage(_parameters, signal) {
  const pager = new Pager(25);
  const list = await live(
    signal,
    () => pager.load(api.events),
    (page) =>
      card(
        count(page.total, "event"),
        null,
        page.total === 0
          ? empty("Nothing has happened yet.")
          : table(["Event", "Case", "Sender", "Transaction"], page.items.map(row)),
        pager.controls(page),
      ),
  );
  return [executionTabs("execution/events"), heading("Events", null), list];
}
