// The values of variables, as people read them.

import { account } from "../ui/accounts.js";
import { facts } from "../ui/blocks.js";
import { h } from "../ui/dom.js";
import { moment } from "../ui/words.js";
import { inWords, labelOf } from "./names.js";

/** @import { Field, Scalar } from "../../api.js" */

export const AMOUNT_DECIMALS = 4;

/**
 * Fields in their order, each alone or with the other columns of its list of rows.
 * @param {Field[]} fields
 */
export function grouped(fields) {
  /** @type {Map<string, Field[]>} */
  const groups = new Map();
  for (const field of fields) {
    const [name] = field.name.split(/(?<=\[\])\./);
    groups.set(name, [...(groups.get(name) ?? []), field]);
  }
  return [...groups].map(([name, columns]) => {
    columns.sort((one, other) => (one.form?.position ?? 0) - (other.form?.position ?? 0));
    const isRows = name !== columns[0].name;
    return { isRows, columns, label: isRows ? (columns[0].form?.list ?? inWords(name)) : labelOf(columns[0]) };
  });
}

/**
 * @param {Field} field
 * @param {Scalar | null | undefined} value
 * @returns {string}
 */
function text(field, value) {
  const { form } = field;
  if (Array.isArray(value)) return value.map((item) => text(field, item)).join(", ");
  if (typeof value === "boolean") return value ? "Yes" : "No";
  const plain = String(value ?? "");
  if (plain === "") return "";
  if (form?.control === "datetime" && plain.endsWith("Z")) return moment(plain);
  const [whole, fraction = ""] = plain.split(".");
  // An amount has all its decimals. A measure with many would only be harder to read.
  const decimals = form?.decimals && form.decimals <= AMOUNT_DECIMALS && /^-?[\d.]+$/.test(plain) ? form.decimals : 0;
  const amount = decimals > 0 ? `${whole}.${fraction.padEnd(decimals, "0")}` : plain;
  const option = form?.options.find((each) => each.value === plain);
  return option?.label ?? [form?.prefix, amount, form?.suffix].filter(Boolean).join(" ");
}

/**
 * @param {Field} field
 * @param {Scalar | null | undefined} value
 */
function shown(field, value) {
  if (field.type === "address" && /[1-9a-f]/.test(String(value))) return account(String(value));
  return (field.type !== "address" && text(field, value)) || h("i", { class: "muted" }, "empty");
}

/** @param {Field[]} columns */
function rows(columns) {
  const cells = columns.map(({ value }) => (Array.isArray(value) ? value : []));
  const length = Math.max(...cells.map((column) => column.length));
  if (length === 0) return h("i", { class: "muted" }, "empty");
  const row = (/** @type {number} */ index) =>
    columns.map((column, at) => h("td", {}, shown(column, cells[at][index])));
  return h(
    "table",
    { class: "cells" },
    h(
      "thead",
      {},
      h(
        "tr",
        {},
        columns.map((column) => h("th", { scope: "col" }, labelOf(column))),
      ),
    ),
    h(
      "tbody",
      {},
      Array.from({ length }, (_, index) => h("tr", {}, row(index))),
    ),
  );
}

/** @param {Field[]} fields */
export function values(fields) {
  return facts(
    grouped(fields).map(({ label, columns }) => [
      label,
      columns.length > 1 ? rows(columns) : shown(columns[0], columns[0].value),
    ]),
  );
}
