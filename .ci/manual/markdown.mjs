// @ts-check
// As much of Markdown as the checks of the manual need.

import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";

/** @typedef {{line: number, info: string[] | null, lines: string[]}} Block A fenced block, or with no `info` the prose between two. */

export const ROOT = path.join(import.meta.dirname, "../..");

/**
 * The files below `root` that git has or would add.
 * @param {string} root
 */
export function filesOf(root) {
  const listing = execFileSync("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], { cwd: root, encoding: "utf8" });
  const files = listing.split("\0").map((file) => path.join(root, file));
  return files.filter((file) => fs.statSync(file, { throwIfNoEntry: false })?.isFile());
}

/**
 * The blocks of a page. The `line` of each is that of its opening fence, or of its first line of prose.
 * @param {string} page
 */
export function blocksOf(page) {
  /** @type {Block} */
  let block = { line: 1, info: null, lines: [] };
  const blocks = [block];
  for (const [index, text] of fs.readFileSync(page, "utf8").split("\n").entries()) {
    const info = /^\s*```([^`]*)$/.exec(text)?.[1].trim().split(/\s+/);
    if (!info) block.lines.push(text);
    else blocks.push((block = block.info ? { line: index + 2, info: null, lines: [] } : { line: index + 1, info, lines: [] }));
  }
  if (block.info) throw new Error(`${page}:${block.line}: this block is never closed`);
  return blocks.filter((it) => it.info || it.lines.some((line) => line.trim()));
}
