// Accounts on the page and in forms.

import { session } from "../session.js";
import { freshId, h } from "./dom.js";

/** @param {string} address */
export function account(address) {
  return h("span", { class: "account", title: address }, session.nameOf(address));
}

/** A field for any address, with the list that suggests the service's own accounts. Both go on the page. */
export function addressInput() {
  const options = session.accounts.map((address) => h("option", { value: address }, session.nameOf(address)));
  const suggestions = h("datalist", { id: freshId() }, options);
  const input = h("input", {
    class: "code",
    list: suggestions.id,
    required: true,
    pattern: "0x[0-9a-fA-F]{40}",
    title: "0x and 40 hexadecimal digits",
    placeholder: "0x…",
    autocomplete: "off",
    spellcheck: "false",
  });
  return { input, suggestions };
}
