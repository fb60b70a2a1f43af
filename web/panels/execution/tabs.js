// The three pages of the Execution panel.

import { href } from "../route.js";
import { h } from "../ui/dom.js";

const TABS = { execution: "Cases", "execution/worklist": "Worklist", "execution/events": "Events" };

/** @param {keyof typeof TABS} current */
export function executionTabs(current) {
  const links = Object.entries(TABS).map(([page, label]) =>
    h("a", { href: href(page), "aria-current": page === current && "page" }, label),
  );
  return h("nav", { class: "tabs", "aria-label": "Execution" }, links);
}
