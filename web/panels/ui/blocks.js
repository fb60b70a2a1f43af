// The pieces that pages are made of.

import { h } from "./dom.js";
import { abbreviate, capitalise } from "./words.js";

/** @import { Child } from "./dom.js" */
/** @typedef {"plain" | "good" | "warn" | "bad" | "active"} Tone */

/**
 * @param {string} title
 * @param {Child} actions
 * @param {Child[]} body
 */
export function card(title, actions, ...body) {
  const head = h("header", {}, h("h2", {}, title), h("div", { class: "actions" }, actions));
  return h("section", { class: "card", "aria-label": title }, head, ...body);
}

/**
 * The top of a page.
 * @param {string} title
 * @param {Child} detail
 * @param {Child[]} actions
 */
export function heading(title, detail, ...actions) {
  const text = h("div", {}, h("h1", {}, title), detail && h("p", { class: "muted" }, detail));
  return h("header", { class: "heading" }, text, h("div", { class: "actions" }, ...actions));
}

/**
 * @param {string} text
 * @param {Tone} [tone]
 */
export function tag(text, tone = "plain") {
  return h("span", { class: `tag ${tone}` }, text);
}

/**
 * @param {Tone} tone
 * @param {Child[]} body
 */
export function notice(tone, ...body) {
  return h("div", { class: `notice ${tone}` }, ...body);
}

/**
 * What stands in for a list with nothing in it.
 * @param {Child[]} text
 */
export function empty(...text) {
  return h("p", { class: "muted" }, ...text);
}

/**
 * An address or hash, abbreviated.
 * @param {string} value
 */
export function hex(value) {
  return h("code", { title: value }, abbreviate(value));
}

/**
 * A table. At phone width each row becomes a block, and `data-label` names its cells.
 * @param {string[]} columns
 * @param {Child[][]} rows
 */
export function table(columns, rows) {
  const head = h(
    "tr",
    {},
    columns.map((column) => h("th", { scope: "col" }, column)),
  );
  const body = rows.map((cells) =>
    h(
      "tr",
      {},
      cells.map((cell, index) => h("td", { "data-label": columns[index] }, h("div", {}, cell))),
    ),
  );
  return h("table", {}, h("thead", {}, head), h("tbody", {}, body));
}

/**
 * Names with their values.
 * @param {[name: Child, value: Child][]} pairs
 */
export function facts(pairs) {
  return h(
    "dl",
    { class: "facts" },
    pairs.map(([name, value]) => [h("dt", {}, name), h("dd", {}, value)]),
  );
}

/** @param {Child[]} items */
export function bullets(items) {
  return (
    items.length > 0 &&
    h(
      "ul",
      { class: "bullets" },
      items.map((item) => h("li", {}, item)),
    )
  );
}

/**
 * A sentence of the service, with what stands in backticks as code.
 * @param {string} text
 */
export function sentence(text) {
  const parts = capitalise(text.trim()).split(/`([^`]*)`/);
  return h(
    "span",
    {},
    parts.map((part, index) => (index % 2 === 1 ? h("code", {}, part) : part)),
  );
}
