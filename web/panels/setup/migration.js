// The controls that say how running cases are carried over to a new model.

import { choice, codeBox, field } from "../ui/controls.js";
import { h } from "../ui/dom.js";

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

/** @returns {{ controls: HTMLElement, read: () => import("../../api.js").Migration }} */
export function migrationForm() {
  const follows = h("input", { type: "checkbox" });
  const [map, set] = [codeBox("", { rows: 2 }), codeBox("", { rows: 2 })];
  const controls = h(
    "details",
    {},
    h("summary", {}, "Carry cases over"),
    choice(follows, "Follow tasks", h("small", {}, "A case stays at the task where it waits, whatever ids the flows have.")),
    field("Renamed", map, "A line old=new for each id of an element, or name of a variable."),
    field("New values", set, "A line name=value for each new variable that running cases need."),
  );
  return {
    controls,
    read: () => ({ follow: follows.checked ? "tasks" : "flows", map: pairs(map.value), set: pairs(set.value) }),
  };
}

/**
 * @param {import("../../api.js").Migration} migration
 * @returns {string[]}
 */
export function migrationInWords({ follow, map = {}, set = {} }) {
  return [
    ...(follow === "tasks" ? ["A case stays at the task where it waits."] : []),
    ...Object.entries(map).map(([old, name]) => `${old} becomes ${name}.`),
    ...Object.entries(set).map(([name, value]) => `Running cases get ${name} = ${value}.`),
  ];
}
