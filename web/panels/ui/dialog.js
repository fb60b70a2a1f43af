// A form in a modal dialog. Live updates of the page behind it never touch what is being typed.

import { notice } from "./blocks.js";
import { button, whileBusy } from "./controls.js";
import { fill, freshId, h } from "./dom.js";
import { messageOf } from "./words.js";

/** @import { Child } from "./dom.js" */

/**
 * Shows the form until `submit` succeeds or the user cancels. If `submit` fails, the reason appears in the form and
 * the entries stay. It may return `false` to keep the form open.
 * @param {{ title: string, detail?: Child, body: Child, verb: string, submit: () => Promise<boolean | void> }} form
 * @returns {Promise<void>} Settles when the dialog has closed.
 */
export function ask({ title, detail, body, verb, submit }) {
  const titleId = freshId();
  const dialog = h("dialog", { "aria-labelledby": titleId });
  const failure = h("div", { role: "alert" });
  const confirm = h("button", { class: "primary" }, verb);
  const form = h(
    "form",
    {},
    h("header", {}, h("h2", { id: titleId }, title), detail && h("p", { class: "muted" }, detail)),
    body,
    failure,
    h(
      "footer",
      { class: "actions" },
      confirm,
      button("Cancel", () => dialog.close()),
    ),
  );
  dialog.append(form);

  form.addEventListener("input", () => fill(failure));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    fill(failure);
    whileBusy(confirm, async () => {
      if ((await submit()) !== false) dialog.close();
    }).catch((error) => fill(failure, notice("bad", messageOf(error))));
  });
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve();
    });
  });
}
