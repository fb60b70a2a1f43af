// A form in a modal dialog. Live updates of the page behind it never touch what is being typed.

import { notice } from "./blocks.js";
import { button, whileBusy } from "./controls.js";
import { fill, freshId, h } from "./dom.js";
import { progress, underWay } from "./progress.js";
import { announce, complain } from "./toast.js";
import { messageOf } from "./words.js";

/** @import { Child } from "./dom.js" */

/**
 * @typedef {object} Form
 * @property {string} title
 * @property {Child} [detail]
 * @property {Child} body
 * @property {string} verb
 * @property {(closed: AbortSignal) => Promise<boolean | void>} submit It may return `false` to keep the form open.
 */

/**
 * Shows the form until `submit` succeeds or the user cancels. If `submit` fails, the reason appears in the form and
 * the entries stay. Once a write is under way the form can only be closed, and its outcome is then told on the page.
 * @param {Form} form
 * @returns {Promise<void>} Settles when the dialog has closed, and `submit` has ended.
 */
export async function ask({ title, detail, body, verb, submit }) {
  const titleId = freshId();
  const dialog = h("dialog", { "aria-labelledby": titleId });
  const content = h("div", { class: "stack" }, body);
  const failure = h("div", { role: "alert" });
  const status = h("div", { "aria-live": "polite" });
  const confirm = h("button", { class: "primary" }, verb);
  const cancel = button("Cancel", () => dialog.close());
  const form = h(
    "form",
    {},
    h("header", {}, h("h2", { id: titleId }, title), detail && h("p", { class: "muted" }, detail)),
    content,
    failure,
    status,
    h("footer", { class: "actions" }, confirm, cancel),
  );
  dialog.append(form);
  const closing = new AbortController();
  let sending = Promise.resolve();

  async function send() {
    const [earlier, watching] = [new Set(underWay), new AbortController()];
    const showProgress = () => {
      const own = [...underWay].find((write) => !earlier.has(write));
      if (own && content.contains(document.activeElement)) confirm.focus();
      content.inert = Boolean(own);
      cancel.textContent = own ? "Close" : "Cancel";
      fill(
        status,
        own && h("p", { class: "progress" }, own.text, h("small", {}, "Closing this form does not stop it.")),
      );
      if (own) status.scrollIntoView({ block: "nearest" });
    };
    progress.addEventListener("change", showProgress, { signal: watching.signal });
    fill(failure);
    try {
      if ((await submit(closing.signal)) === false) return;
      if (!dialog.open) announce(`“${title}” had been sent before you closed its form, and is done.`);
      dialog.close();
    } catch (error) {
      if (!dialog.open) complain(`${title}: ${messageOf(error)}`);
      fill(failure, notice("bad", messageOf(error)));
      failure.scrollIntoView({ block: "nearest" });
    } finally {
      watching.abort();
    }
  }

  form.addEventListener("input", () => fill(failure));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    void whileBusy(confirm, () => (sending = send()));
  });
  document.body.append(dialog);
  dialog.showModal();
  // `close` comes a moment after the dialog has gone, in which `submit` could still send.
  for (const type of ["cancel", "close"]) dialog.addEventListener(type, () => closing.abort());
  cancel.addEventListener("click", () => dialog.open || closing.abort());
  await new Promise((resolve) => dialog.addEventListener("close", resolve));
  dialog.remove();
  await sending;
}

/**
 * Asks whether to go ahead.
 * @param {string} title
 * @param {Child} body
 * @param {string} verb
 */
export async function agrees(title, body, verb) {
  let agreed = false;
  await ask({ title, body, verb, submit: async () => void (agreed = true) });
  return agreed;
}
