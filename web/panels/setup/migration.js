// The controls that say how running cases are carried over to a new model.

import { choice, codeBox, field } from "../ui/controls.js";
import { h } from "../ui/dom.js";

/** @import { Migration } from "../../api.js" */
/** @typedef {Map<string, import("./drawn.js").Drawn>} Names */

/**
 * @param {string} text
 * @returns {Record<string, string>}
 */
function pairs(text) {
  const found = new Map();
  for (const line of text.split("\n").filter((it) => it.trim())) {
    const [, name, value] = /^\s*([^=]+?)\s*=\s*(.*?)\s*$/.exec(line) ?? [];
    if (!name) throw new Error(`"${line}" is not a name, "=" and a value`);
    if (found.has(name)) throw new Error(`"${name}" is given twice`);
    found.set(name, value);
  }
  return Object.fromEntries(found);
}

/** @param {Record<string, string>} record */
function lines(record) {
  return Object.entries(record)
    .map((pair) => pair.join("="))
    .join("\n");
}

/**
 * @param {Migration} [present]
 * @returns {{ controls: HTMLElement, read: () => Migration }}
 */
export function migrationForm(present) {
  const follows = h("input", { type: "checkbox", checked: present?.follow === "tasks" });
  const [map, set] = [present?.map, present?.set].map((record) => codeBox(lines(record ?? {}), { rows: 2 }));
  const controls = h(
    "details",
    { open: Boolean(present) },
    h("summary", {}, "Carry cases over"),
    h(
      "div",
      { class: "stack" },
      choice(
        follows,
        "Follow tasks",
        h("small", {}, "A case stays at the task where it waits, whatever ids the flows have."),
      ),
      field("Renamed", map, [
        "A line old=new for each variable that has another name.",
        !present && " Elements can be mapped on the diagrams, from the proposal's page.",
      ]),
      field("New values", set, "A line name=value for each new variable that running cases need."),
    ),
  );
  return {
    controls,
    read: () => ({ follow: follows.checked ? "tasks" : "flows", map: pairs(map.value), set: pairs(set.value) }),
  };
}

/**
 * @param {Migration} migration
 * @param {Names} before
 * @param {Names} after
 * @returns {string[]}
 */
export function migrationInWords({ follow, map = {}, set = {} }, before, after) {
  /** @type {(names: Names, id: string) => string} */
  const named = (names, id) => `“${names.get(id)?.name ?? id}”`;
  return [
    ...(follow === "tasks" ? ["A case stays at the task where it waits."] : []),
    ...Object.entries(map).map(([old, name]) => `${named(before, old)} becomes ${named(after, name)}.`),
    ...Object.entries(set).map(([name, value]) => `Running cases get ${name} = ${value}.`),
  ];
}
