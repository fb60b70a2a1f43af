// An account by its name.

import { session } from "../session.js";
import { h } from "./dom.js";

/** @param {string} address */
export function account(address) {
  return h("span", { class: "account", title: address }, session.nameOf(address));
}
