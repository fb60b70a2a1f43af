// The fields of a step's form: single values, lists, and lists of rows.

import { button, choice } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { capitalise, count } from "../ui/words.js";
import { entryFor, problemOf } from "./entries.js";
import { labelOf } from "./names.js";
import { bytesOf } from "./rules.js";
import { grouped } from "./values.js";

/** @import { Field, Invalid, Scalar } from "../../api.js" */
/** @import { Entry } from "./entries.js" */

// What the chain takes.
const MOST_ITEMS = 100;
const ITEM_BYTES = 63;
const TEXT_BYTES = 1024;

export class Inputs {
  element = h("div", { class: "stack" });
  /** @type {Map<string, Omit<Entry, "element">>} */
  #entries = new Map();
  #parameters;

  /** @param {Field[]} parameters */
  constructor(parameters) {
    this.#parameters = parameters;
    for (const { isRows, label, columns } of grouped(parameters)) {
      const [first] = columns;
      if (!first.type.endsWith("[]"))
        columns.forEach((each) => this.#add(each, entryFor(labelOf(each), each, TEXT_BYTES)));
      else if (!isRows && first.form?.options.length) this.#add(first, checklist(label, first));
      else this.#addList(label, columns, isRows);
    }
  }

  values() {
    return this.#parameters.map(({ name }) => this.#entries.get(name)?.value() ?? "");
  }

  /** Tells whether the texts fit into one step together. If not, it says so at the longest. */
  fit() {
    const values = this.values();
    const sizes = this.#parameters.map(({ type }, index) => (type === "string" ? bytesOf(String(values[index])) : 0));
    const surplus = sizes.reduce((sum, size) => sum + size, 0) - TEXT_BYTES;
    if (surplus <= 0) return true;
    const { name } = this.#parameters[sizes.indexOf(Math.max(...sizes))];
    return !this.complain({
      inputs: [name],
      message: `the texts of this form are too long together, by about ${count(surplus, "character")}`,
    });
  }

  /**
   * Shows a failed requirement at the fields that it is about, and tells whether there are any.
   * @param {Invalid} invalid
   */
  complain({ inputs, message }) {
    const entries = inputs.flatMap((name) => this.#entries.get(name) ?? []);
    entries.toReversed().forEach((entry) => entry.complain(withFullStop(message)));
    return entries.length > 0;
  }

  /**
   * @param {Field} parameter
   * @param {Entry} entry
   */
  #add({ name }, entry) {
    this.#entries.set(name, entry);
    this.element.append(entry.element);
  }

  /**
   * @param {string} label
   * @param {Field[]} columns
   * @param {boolean} isRows
   */
  #addList(label, columns, isRows) {
    /** @type {Map<HTMLElement, Entry[]>} */
    const rows = new Map();
    const list = h("div", { class: "list" });
    const renumber = () => {
      [...rows.keys()].forEach((row, index) => (row.ariaLabel = `${label} ${index + 1}`));
      add.disabled = rows.size >= MOST_ITEMS;
      for (const type of ["input", "change"]) list.dispatchEvent(new Event(type, { bubbles: true }));
    };
    const addRow = () => {
      const entries = columns.map((column) =>
        entryFor(labelOf(column), { ...column, type: column.type.slice(0, -2) }, ITEM_BYTES),
      );
      const remove = () => {
        rows.delete(row);
        row.remove();
        renumber();
        add.focus();
      };
      const cells = h(
        "div",
        { class: "cells" },
        entries.map(({ element }) => element),
      );
      const row = h("div", { class: "row", role: "group" }, cells, button("Remove", remove));
      rows.set(row, entries);
      list.append(row);
      renumber();
      return row;
    };
    const add = button(isRows ? "Add a row" : "Add an item", () => addRow().querySelector("input")?.focus());
    const { element, complain } = group(label, list, h("div", {}, add));
    addRow();
    columns.forEach((column, index) => {
      this.#entries.set(column.name, {
        // An empty text, as in a row that was never filled in, is no item of a plain list.
        value: () =>
          [...rows.values()].map((entries) => entries[index].value()).filter((item) => isRows || item !== ""),
        complain: (message) => complain(isRows ? `${labelOf(column)}: ${message}` : message),
      });
    });
    this.element.append(element);
  }
}

/** @param {string} message */
export function withFullStop(message) {
  return capitalise(message) + (/[.!?]$/.test(message) ? "" : ".");
}

/**
 * @param {string} label
 * @param {HTMLElement[]} body
 */
function group(label, ...body) {
  const element = h("fieldset", { tabindex: -1 }, h("legend", {}, label), body);
  const { note, show } = problemOf(element);
  element.append(note);
  const complain = (/** @type {string} */ message) => {
    element.focus();
    show(message);
    element.form?.addEventListener("input", () => show(""), { once: true });
  };
  return { element, complain };
}

/**
 * @param {string} label
 * @param {Field} parameter
 * @returns {Entry}
 */
function checklist(label, { form }) {
  const options = form?.options ?? [];
  const boxes = options.map(({ value }) => h("input", { type: "checkbox", value }));
  const choices = h(
    "div",
    { class: "choices" },
    boxes.map((box, index) => choice(box, options[index].label)),
  );
  /** @type {() => Scalar} */
  const value = () => boxes.filter((box) => box.checked).map((box) => box.value);
  return { ...group(label, choices), value };
}
