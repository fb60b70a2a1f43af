// The current version of a model, with how many cases wait at each task.

import * as api from "../api/routes.js";
import { card, empty } from "../ui/blocks.js";
import { Diagram, tally } from "../ui/diagram.js";
import { live } from "../ui/live.js";
import { count } from "../ui/words.js";

/** The most cases that are counted at each update. */
const COUNTED = 200;

/**
 * @param {string} iFlow
 * @param {AbortSignal} signal
 */
export function overview(iFlow, signal) {
  const diagram = new Diagram("The model, with the number of cases that wait at each task");
  const load = async () => {
    const [{ modelHash }, running] = await Promise.all([
      api.flowNode(iFlow),
      api.cases(iFlow, { status: "running", limit: COUNTED }),
    ]);
    return { running, picture: await api.picture(modelHash) };
  };
  return live(signal, load, ({ running: { items, total }, picture }) => {
    const waiting = items.flatMap((each) => [...new Set(each.waiting.map(({ id }) => id))]);
    const counted =
      total > items.length
        ? `the newest ${items.length} of ${count(total, "running case")}`
        : count(total, "running case");
    return card(
      "All cases",
      null,
      diagram.show(
        picture,
        tally(
          waiting.map((id) => [id, 1]),
          "waiting",
        ),
      ),
      empty(
        total === 0 ? "No case is running. Start one." : `The numbers count ${counted}. Choose a case to work on it.`,
      ),
    );
  });
}
