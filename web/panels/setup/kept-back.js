// The cases that a later version does not admit, and the ways out for one of them.

import { isRefusal } from "../api/refusal.js";
import * as api from "../api/routes.js";
import { caseName } from "../execution/names.js";
import { go, href } from "../route.js";
import { bullets, card, empty, heading, notice, table } from "../ui/blocks.js";
import { button } from "../ui/controls.js";
import { Diagram } from "../ui/diagram.js";
import { h } from "../ui/dom.js";
import { live } from "../ui/live.js";
import { Pager } from "../ui/pager.js";
import { capitalise } from "../ui/words.js";
import { reasons, witness } from "./impact.js";
import { proposalHref } from "./proposals.js";
import { rawEdits, rawEditsNotice } from "./raw-edits.js";
import { markingInWords, markingMarks } from "./repair.js";
import * as setup from "./routes.js";

/** @import { CaseSummary, Impact, Proposal } from "../../api.js" */

const PER_PAGE = 8;

/**
 * A card for each version on which cases wait to be admitted to the next.
 * @param {string} iFlow
 * @param {AbortSignal} signal
 */
export function keptBackCards(iFlow, signal) {
  /** @type {Pager[]} By version. */
  const pagers = [];
  const load = async () => {
    const versions = await api.versions(iFlow);
    const behind = versions.filter(({ running }, index) => {
      const next = versions[index + 1];
      return running > 0 && next && next.admission !== "new-cases";
    });
    const lists = behind.map(async ({ version }) => {
      const pager = (pagers[version] ??= new Pager(PER_PAGE));
      return {
        version,
        page: await pager.load((paging) => api.cases(iFlow, { ...paging, version, status: "running" })),
      };
    });
    return Promise.all(lists);
  };
  const row = (/** @type {CaseSummary} */ summary) => [
    h("strong", {}, caseName(summary.number, summary.key)),
    [...new Set(summary.waiting.map(({ name }) => name))].join(", "),
    h(
      "div",
      { class: "actions" },
      h(
        "a",
        {
          href: href("setup/case", { model: iFlow, case: summary.pCase }),
          "aria-label": `Ways out for case ${summary.number}`,
          "data-key": summary.pCase,
        },
        "Ways out",
      ),
    ),
  ];
  return live(signal, load, (lists) =>
    lists.map(({ version, page }) =>
      card(
        `Kept on version ${version}`,
        null,
        table(["Case", "Waiting at", ""], page.items.map(row)),
        pagers[version].controls(page),
      ),
    ),
  );
}

/**
 * @param {import("../route.js").Parameters} parameters
 * @param {AbortSignal} signal
 * @returns {Promise<import("../ui/dom.js").Child>}
 */
export async function keptBackPage({ case: pCase = "" }, signal) {
  if (!/^0x[0-9a-f]{40}$/i.test(pCase)) throw new Error("this link to a case is incomplete");
  const diagram = new Diagram("The version that the case is on, with its tokens");
  const load = async () => {
    const state = await api.caseState(pCase);
    const [{ name, etag }, proposals, picture, edits, impact] = await Promise.all([
      api.flowNode(state.iFlow),
      api.proposals(state.iFlow),
      api.picture(state.modelHash),
      rawEdits(state.iFlow, state.version),
      state.behind ? setup.waysOut(pCase).catch(unlessNotKeptBack) : null,
    ]);
    const repair = proposals.find((it) => it.status === "open" && it.repair?.pCase === state.pCase);
    return { state, name, etag, picture, edits, impact, repair };
  };
  return live(signal, load, ({ state, name, etag, picture, edits, impact, repair }) => {
    const { iFlow, version, behind, status } = state;
    const back = h("a", { href: href("setup", { model: iFlow }), "data-key": "model" }, name);
    const open = h("a", { class: "button", href: href("execution", { model: iFlow, case: pCase }) }, "Open the case");
    const proposeRepair = async () => {
      const { digest } = await setup.propose({ iFlow, etag }, { repair: state.pCase });
      go("setup/change", { model: iFlow, digest });
    };
    const free = status === "ended" ? "The case has ended." : `The case is on version ${version}, which is the last.`;
    const place = card(
      "Where it is",
      null,
      h("p", {}, markingInWords(state)),
      rawEditsNotice(edits),
      diagram.show(picture, markingMarks(state)),
    );
    const main = h("div", { class: "stack" }, behind && whyCard(version + 1, impact), place);
    const side = behind ? waysOutCard(impact, repair, proposeRepair) : notice("good", free);
    return [
      heading(caseName(state.number, state.key), back, open),
      h("div", { class: "columns" }, main, h("div", { class: "stack decision" }, side)),
    ];
  });
}

/** @param {unknown} error */
function unlessNotKeptBack(error) {
  if (isRefusal(error, "not-kept-back")) return null;
  throw error;
}

/**
 * @param {number} next
 * @param {Impact | null} impact
 */
function whyCard(next, impact) {
  const state = impact?.states[0];
  const fallback =
    impact?.held[0]?.heldBy === "new-cases-only"
      ? "It is for new cases only."
      : "Moving over so many versions at once is too much work for one step.";
  return card(
    `Why version ${next} does not admit it`,
    null,
    state ? [bullets(reasons(state)), witness(state.witness)] : h("p", {}, fallback),
  );
}

/**
 * @param {Impact | null} impact
 * @param {Proposal | undefined} repair One that is open.
 * @param {() => Promise<void>} proposeRepair
 */
function waysOutCard(impact, repair, proposeRepair) {
  const state = impact?.states[0];
  const action = repair
    ? h("a", { class: "button primary", href: proposalHref(repair) }, "See the proposed repair")
    : state?.repairable && button("Propose the repair", proposeRepair, { class: "primary" });
  return card(
    "Ways out",
    null,
    bullets((state?.waysOut ?? []).map(capitalise)) || h("p", {}, "It goes on under its own version."),
    action && h("div", { class: "actions" }, action),
    state && empty(action ? "A repair is drawn before the governors approve it." : "No safe repair was found for it."),
  );
}
