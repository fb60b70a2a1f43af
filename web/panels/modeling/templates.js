// Properties as sentences. docs/properties.md has the templates.

/** @import { Outline } from "./file/outline.js" */

/** @type {Record<string, string>} A and B are tasks, and X is a condition. */
export const TEMPLATES = {
  Precedence: "B is done only after A",
  Response: "A is always followed by B",
  "Not Succession": "B is never done after A",
  "Co-Existence": "A and B are both done, or neither",
  "Not Co-Existence": "A and B are never both done",
  Existence: "A is done in every case",
  Exactly1: "A is done exactly once",
  Absence2: "A is done at most once",
  Absence: "A is never done",
  "Separation Of Duties": "No account does both A and B",
  Always: "X is always true",
};

/**
 * @param {string} property
 * @param {string[]} names Of the tasks. One may have a comma in it.
 */
function split(property, names) {
  const [, template = "", inner = ""] = /^([^[]*)\[([^]*)\]$/.exec(property) ?? [];
  if (template === "Always" || names.includes(inner)) return { template, terms: [inner] };
  const pairs = [...inner.matchAll(/,/g)].map(({ index }) => [
    inner.slice(0, index).trim(),
    inner.slice(index + 1).trim(),
  ]);
  const known = (/** @type {string[]} */ pair) => pair.filter((it) => names.includes(it)).length;
  return { template, terms: pairs.toSorted((a, b) => known(b) - known(a))[0] ?? [inner] };
}

/**
 * @param {string} property
 * @param {Outline} outline
 */
export function inWords(property, outline) {
  const { template, terms } = split(property, [...outline.tasks().values()]);
  const words = Object.hasOwn(TEMPLATES, template) ? TEMPLATES[template] : "";
  if (words.match(/\b[ABX]\b/g)?.length !== terms.length) return property;
  return words.replace(/\b[ABX]\b/g, (letter) =>
    letter === "X" ? `\`${terms[0]}\`` : `“${terms[letter === "A" ? 0 : 1]}”`,
  );
}

/**
 * A property with the names that its tasks have after an edit.
 * @param {string} property
 * @param {Outline} before
 * @param {Outline} after
 */
export function followed(property, before, after) {
  const [old, current] = [before.tasks(), after.tasks()];
  const { template, terms } = split(property, [...old.values()]);
  const follow = (/** @type {string} */ name) => {
    const id = [...current.values()].includes(name) ? undefined : [...old].find(([, own]) => own === name)?.[0];
    return current.get(id ?? "") ?? name;
  };
  return template === "Always" || terms.every((it) => follow(it) === it)
    ? property
    : `${template}[${terms.map(follow).join(", ")}]`;
}
