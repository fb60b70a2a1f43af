// What is around every page: the three panels' tabs, the account, and what must be seen at once.

import { stream } from "./api/http.js";
import * as api from "./api/routes.js";
import { connectWallet, hasWallet } from "./api/wallet.js";
import { href } from "./route.js";
import { session } from "./session.js";
import { signInButton } from "./sign-in.js";
import { notice } from "./ui/blocks.js";
import { button, field, select } from "./ui/controls.js";
import { fill, h } from "./ui/dom.js";
import { refresh } from "./ui/live.js";
import { pending, toasts } from "./ui/toast.js";
import { abbreviate, capitalise } from "./ui/words.js";

/** @import { Service } from "../api.js" */
/** @import { Child } from "./ui/dom.js" */

const PANELS = ["modeling", "setup", "execution"];
const RECONNECT_MS = 2000;
/** How often the service is asked for its notices, such as that the node is down. They are not events. */
const NOTICES_MS = 10_000;

export class Shell {
  #main = h("main", { tabindex: -1 });
  #alerts = h("div", { class: "alerts", role: "alert" });
  #tabs = PANELS.map((panel) => h("a", { href: href(panel) }, capitalise(panel)));
  #account = h("div", { class: "actions" });
  #isConnected = true;
  #listening = new AbortController();
  #service;

  /** @param {Service} service */
  constructor(service) {
    this.#service = service;
    const bar = h(
      "header",
      { class: "bar" },
      button("Skip to the content", () => this.#main.focus(), { class: "skip" }),
      h("span", { class: "brand" }, h("img", { src: "/panels/icon.svg", alt: "" }), "Instar"),
      h("nav", { "aria-label": "Panels" }, this.#tabs),
      h("span", { class: "chain muted" }, service.chain === "embedded" ? "Embedded chain" : "Ethereum node"),
      this.#account,
    );
    fill(document.body, bar, this.#alerts, this.#main, pending, toasts);
    const showSession = () => {
      fill(this.#account, accountPicker(), service.chain === "node" && walletButton());
      this.#warn();
    };
    session.addEventListener("change", showSession);
    showSession();
    // Another tab has signed in.
    addEventListener("storage", () => this.askService());
    void this.#listen();
    document.addEventListener("visibilitychange", () => this.#listen());
    setInterval(() => this.askService(), NOTICES_MS);
  }

  /**
   * @param {string} page
   * @param {Child} content
   * @param {number} scroll
   */
  show(page, content, scroll) {
    const [panel = ""] = page.split("/");
    this.#tabs.forEach((tab, index) => (tab.ariaCurrent = PANELS[index] === panel ? "page" : null));
    document.title = `${capitalise(panel)} · Instar`;
    const isFirst = !this.#main.hasChildNodes();
    fill(this.#main, content);
    if (!isFirst) this.#main.focus({ preventScroll: true });
    scrollTo(0, scroll);
  }

  /** Pages load all that they show again after a gap, so the stream need not resume. */
  async #listen() {
    this.#listening.abort();
    // A browser opens only six connections to a host, so a tab that nobody sees gives its own up.
    if (document.hidden) return;
    const { signal } = (this.#listening = new AbortController());
    try {
      for await (const data of stream("/events", signal)) {
        this.#isConnected = true;
        if (data === undefined || JSON.parse(data).kind === "divergence") void this.askService();
        refresh();
      }
    } catch {
      // However the stream ends, the user is told the same.
    }
    if (signal.aborted) return;
    this.#isConnected = false;
    this.#warn();
    setTimeout(() => this.#listen(), RECONNECT_MS);
  }

  async askService() {
    // If it does not answer, the stream fails too, and that is what the user is told.
    const service = await api.service().catch(() => undefined);
    if (service) session.describe((this.#service = service));
    this.#warn();
  }

  #warn() {
    const { divergences, notices } = this.#service;
    const alerts = [
      ...divergences.map(({ message }) => notice("bad", h("strong", {}, "The chain and the oracle differ. "), message)),
      ...notices.map(serviceNotice),
    ];
    if (!this.#isConnected) {
      alerts.push(notice("warn", "The service does not answer, so this page may be out of date. Trying again…"));
    }
    if (!session.isSignedIn) {
      const text = h("span", {}, "You can only look. To make changes, sign in.");
      alerts.push(notice("warn", h("div", { class: "line" }, text, signInButton())));
    }
    // A screen reader reads an alert each time that it is drawn.
    if (alerts.map((alert) => alert.textContent).join("") !== this.#alerts.textContent) fill(this.#alerts, alerts);
  }
}

/**
 * What follows its colon may be the words of a node or a library, which are for whoever runs the service.
 * @param {string} text
 */
function serviceNotice(text) {
  const [, gist, cause] = /^(.*?)(?::|;|, as) (.*)$/s.exec(text) ?? [text, text];
  const summary = `${capitalise(session.withNames(gist))}.`;
  if (!cause) return notice("warn", summary);
  return notice(
    "warn",
    h("details", {}, h("summary", {}, summary), h("p", {}, `For whoever runs the service: ${cause}`)),
  );
}

function walletButton() {
  return hasWallet() && !session.hasWallet && button("Connect a wallet", connectWallet);
}

function accountPicker() {
  if (session.choices.length === 0) return null;
  /** @type {[string, string][]} */
  const options = session.choices.map((address) => [address, `${session.nameOf(address)} · ${abbreviate(address)}`]);
  return field(
    "Acting as",
    select(options, session.actor, (address) => (session.actor = address)),
  );
}
