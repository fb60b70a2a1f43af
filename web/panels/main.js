// Starts the panels, and shows the page that the fragment names.

import { isRefusal } from "./api/refusal.js";
import * as api from "./api/routes.js";
import { followWallet } from "./api/wallet.js";
import { casesPage } from "./execution/cases-page.js";
import { eventsPage } from "./execution/events-page.js";
import { worklistPage } from "./execution/worklist-page.js";
import { modelingPage } from "./modeling/page.js";
import { currentRoute } from "./route.js";
import { session } from "./session.js";
import { keptBackPage } from "./setup/kept-back.js";
import { modelPage } from "./setup/model-page.js";
import { proposalPage } from "./setup/proposal-page.js";
import { revisePage } from "./setup/revise-page.js";
import { Shell } from "./shell.js";
import { signInPage } from "./sign-in.js";
import { notice } from "./ui/blocks.js";
import { fill, h } from "./ui/dom.js";
import { refresh } from "./ui/live.js";
import { messageOf } from "./ui/words.js";

/** @import { Parameters } from "./route.js" */
/** @import { Child } from "./ui/dom.js" */

/** @type {Map<string, (parameters: Parameters, signal: AbortSignal) => Promise<Child>>} */
const PAGES = new Map([
  ["modeling", modelingPage],
  ["setup", modelPage],
  ["setup/change", proposalPage],
  ["setup/revise", revisePage],
  ["setup/case", keptBackPage],
  ["execution", casesPage],
  ["execution/worklist", worklistPage],
  ["execution/events", eventsPage],
]);

/** @param {unknown} error */
function failure(error) {
  return notice("bad", h("p", {}, messageOf(error)), h("a", { href: "/" }, "Start again"));
}

async function start() {
  session.adoptToken();
  const service = await api.service();
  session.describe(service);
  if (service.chain === "node") void followWallet();
  session.addEventListener("change", refresh);
  const shell = new Shell(service);
  let visit = new AbortController();

  async function navigate() {
    if (session.adoptToken()) void shell.askService();
    visit.abort();
    visit = new AbortController();
    const { signal } = visit;
    const { page, parameters } = currentRoute();
    const [render, scroll] = [PAGES.get(page), history.state?.scrollY ?? 0];
    const content = await (render ?? casesPage)(parameters, signal).catch(failure);
    if (!signal.aborted) shell.show(render ? page : "execution", content, scroll);
  }

  // A page is built after the browser would have scrolled it back to where it was.
  history.scrollRestoration = "manual";
  for (const type of ["scrollend", "click"]) addEventListener(type, () => history.replaceState({ scrollY }, ""), true);
  addEventListener("hashchange", navigate);
  await navigate();
}

start().catch((error) => {
  fill(document.body, h("main", {}, isRefusal(error, "no-token") ? signInPage() : failure(error)));
});
