// @ts-check
// Fails on a link between pages that leads to no file or heading, and on a source file that names a page which is not there.
//
//   node .ci/manual/links.mjs [FOLDER]

import fs from "node:fs";
import path from "node:path";
import { blocksOf, filesOf, ROOT } from "./markdown.mjs";

const root = path.resolve(process.argv[2] ?? ROOT);

/**
 * The prose of a page, with the line at which each stretch of it begins.
 * @param {string} page
 */
function proseOf(page) {
  return blocksOf(page).flatMap(({ info, line, lines }) => (info ? [] : [{ line, text: lines.join("\n") }]));
}

/**
 * The anchors of a page's headings, as GitHub makes them.
 * @param {string} page
 */
function anchorsOf(page) {
  const anchors = new Set();
  for (const [, heading] of proseOf(page).flatMap(({ text }) => [...text.matchAll(/^#+ +(.*)/gm)])) {
    const slug = heading.toLowerCase().replace(/\]\(.*?\)|[^\p{L}\p{N}_ -]/gu, "").replaceAll(" ", "-");
    let anchor = slug;
    for (let repeat = 1; anchors.has(anchor); repeat++) anchor = `${slug}-${repeat}`;
    anchors.add(anchor);
  }
  return anchors;
}

let checked = 0;

/**
 * Follows each target that the first group of `pattern` finds in a text.
 * @param {string} file
 * @param {{line: number, text: string}} stretch
 * @param {RegExp} pattern
 * @param {string} folder Where its paths begin
 */
function follow(file, { line, text }, pattern, folder) {
  for (const { 1: link, index } of text.matchAll(pattern)) {
    if (/^[a-z]+:/.test(link)) continue;
    checked++;
    const [name, anchor] = link.split("#");
    const target = name ? path.join(folder, name) : file;
    const isThere = fs.existsSync(target);
    if (isThere && !(anchor && target.endsWith(".md") && !anchorsOf(target).has(anchor))) continue;
    const at = line + text.slice(0, index).split("\n").length - 1;
    console.log(`${path.relative(root, file)}:${at}: ${link}: there is no such ${isThere ? "heading" : "file"}`);
    process.exitCode = 1;
  }
}

for (const file of filesOf(root)) {
  if (file.endsWith(".md")) {
    for (const { line, text } of proseOf(file)) {
      const withoutCode = text.replace(/(`+).+?\1/g, "code");
      follow(file, { line, text: withoutCode }, /\]\(([^)\s]+)[^)]*\)/g, path.dirname(file));
    }
  } else if (/\.(rs|sol|lean|m?js|ts)$/.test(file)) {
    follow(file, { line: 1, text: fs.readFileSync(file, "utf8") }, /(?<![\w/])(docs\/[\w/-]+\.md(?:#[\w-]+)?)/g, root);
  }
}
if (!process.exitCode) console.log(`${checked} links lead somewhere`);
