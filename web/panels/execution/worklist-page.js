// What the chosen account can do, over all models and cases, oldest first.

import * as api from "../api/routes.js";
import { session } from "../session.js";
import { card, empty, heading, table } from "../ui/blocks.js";
import { choice } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { live, refresh } from "../ui/live.js";
import { Pager } from "../ui/pager.js";
import { count } from "../ui/words.js";
import { caseLink } from "./case-list.js";
import { openButton, performer } from "./case-view.js";
import { executionTabs } from "./tabs.js";

/**
 * @param {import("../route.js").Parameters} _parameters
 * @param {AbortSignal} signal
 * @returns {Promise<import("../ui/dom.js").Child>}
 */
export async function worklistPage(_parameters, signal) {
  const pager = new Pager(25);
  const everyone = h("input", { type: "checkbox", change: refresh });
  const load = async () => {
    const actor = everyone.checked ? undefined : session.actor || undefined;
    const [page, models] = await Promise.all([
      pager.load((paging) => api.worklist({ ...paging, actor })),
      api.deployments(),
    ]);
    return { actor, page, names: Object.fromEntries(models.map(({ iFlow, name }) => [iFlow, name])) };
  };
  const list = await live(signal, load, ({ actor, page, names }) => {
    const rows = page.items.map((item) => [
      h("strong", {}, item.elementName),
      caseLink(item.iFlow, item.case, item.caseNumber),
      names[item.iFlow],
      performer(item),
      h("div", { class: "actions" }, openButton(item)),
    ]);
    return card(
      `${count(page.total, "item")} for ${actor ? session.nameOf(actor) : "everyone"}`,
      null,
      page.total === 0 ? empty("Nothing waits.") : table(["Task", "Case", "Model", "Performer", ""], rows),
      pager.controls(page),
    );
  });
  return [executionTabs("execution/worklist"), heading("Worklist", null, choice(everyone, "Show everyone's")), list];
}
