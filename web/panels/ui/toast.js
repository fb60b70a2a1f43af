// Tells the outcome of an action, on the screen and to screen readers.

import { h } from "./dom.js";
import { progress, underWay } from "./progress.js";
import { messageOf } from "./words.js";

const SHOWN_MS = 4000;

export const toasts = h("div", { class: "toasts", role: "status" });

/** What is under way, for when no form shows it. */
export const pending = h("div", { class: "pending", "aria-live": "polite" });

progress.addEventListener("change", () => {
  pending.replaceChildren(...[...underWay].map(({ text }) => h("p", { class: "progress" }, `Under way. ${text}`)));
});

/** @param {string} text */
export function announce(text) {
  const toast = h("p", { class: "toast" }, text);
  toasts.replaceChildren(toast);
  setTimeout(() => toast.remove(), SHOWN_MS);
}

/**
 * A failure stays until it is dismissed or something else happens.
 * @param {unknown} error
 */
export function complain(error) {
  const dismiss = h("button", { type: "button", click: () => toasts.replaceChildren() }, "Dismiss");
  toasts.replaceChildren(h("p", { class: "toast bad" }, h("span", {}, messageOf(error)), dismiss));
}
