// Giving the panels a token, for those who did not come by the link that holds it.

import { isRefusal } from "./api/refusal.js";
import * as api from "./api/routes.js";
import { session } from "./session.js";
import { button, field } from "./ui/controls.js";
import { ask } from "./ui/dialog.js";
import { h } from "./ui/dom.js";

/** @param {() => unknown} [then] */
export function signInButton(then) {
  const signIn = () => {
    const entry = h("input", { type: "password", required: true, autocomplete: "off" });
    return ask({
      title: "Sign in",
      body: field(
        "Link or token",
        entry,
        "The service prints its link when it starts. Whoever runs it can give you one.",
      ),
      verb: "Sign in",
      async submit() {
        const token = /(?:^|#token=)([\w-]+)$/.exec(entry.value.trim())?.[1];
        if (!token || !(await isTaken(token))) throw new Error("The service does not know that link or token.");
        then?.();
      },
    });
  };
  return button("Sign in…", signIn);
}

/** @param {string} token */
async function isTaken(token) {
  session.token = token;
  try {
    session.describe(await api.service());
  } catch (error) {
    if (!isRefusal(error, "no-token")) throw error;
  }
  return session.isSignedIn;
}

/** Behind a reverse proxy, nothing can be shown without a token. */
export function signInPage() {
  addEventListener("hashchange", () => location.reload());
  return h(
    "section",
    { class: "card welcome" },
    h("h1", {}, "Sign in to Instar"),
    h("p", {}, "This service shows its cases only to those who have a link or a token for it."),
    h(
      "div",
      { class: "actions" },
      signInButton(() => location.reload()),
    ),
  );
}
