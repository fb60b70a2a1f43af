// @ts-check
// Runs the commands of the manual as they stand in its pages, and shows where their output differs from the page's.
// "The manual" in docs/development.md says how a page is marked up.
//
//   [INSTAR=BINARY] node .ci/manual/run.mjs [PAGE]...

import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import path from "node:path";
import { setTimeout } from "node:timers/promises";
import { differences } from "./compare.mjs";
import { blocksOf, filesOf, ROOT } from "./markdown.mjs";
import { Shell } from "./shell.mjs";

/** @typedef {{place: string, commands: string[], statuses: string[], shown: string[]}} Example */

const MARKER = /^<!-- checked: (.*) -->$/m;

/** @param {string} page */
const markerOf = (page) => MARKER.exec(fs.readFileSync(page, "utf8"))?.[1];

/**
 * The examples of a page, after those of the page that it continues.
 * @param {string} page
 * @returns {Example[]}
 */
function examplesOf(page) {
  const name = path.relative(".", page);
  const [, earlier] = /^(?:in an empty folder|in a checkout|after (\S+))$/.exec(markerOf(page) ?? "") ?? fail(`${name} has no known marker`);
  const own = blocksOf(page).flatMap(({ info, line, lines }, index, blocks) => {
    if (info?.[0] !== "sh" || info.join(" ") === "sh skip") return [];
    const place = `${name}:${line}`;
    const statuses = info.slice(1).map((word) => /^status=(\d+)$/.exec(word)?.[1] ?? fail(`${place}: "${word}" means nothing here`));
    const next = blocks[index + 1];
    return [{ place, commands: lines, statuses, shown: next?.info?.[0] === "text" ? next.lines : [] }];
  });
  if (own.length === 0) fail(`${name} has no command to run`);
  return earlier ? [...examplesOf(path.join(path.dirname(page), earlier)), ...own] : own;
}

/**
 * @param {string} message
 * @returns {never}
 */
function fail(message) {
  throw new Error(message);
}

/**
 * The commands must reach the servers that they start, and nobody else's. Those of the last page may take a moment to end.
 * @param {number} port
 */
async function requireFree(port) {
  for (let attempt = 0; attempt < 50; attempt++) {
    const server = net.createServer().listen(port, "127.0.0.1");
    const isFree = await once(server, "listening").then(Boolean, () => false);
    if (isFree) return void (await once(server.close(), "close"));
    await setTimeout(100);
  }
  fail(`port ${port} is in use, and the manual needs it`);
}

/** A fault of the tutorial is shown once, and not again for each page that continues it. */
const reported = new Set();

/** @param {string} page */
async function check(page) {
  const examples = examplesOf(page);
  const text = examples.flatMap((it) => it.commands).join("\n");
  for (const [, port] of text.matchAll(/127\.0\.0\.1:(\d+)/g)) await requireFree(Number(port));
  const shell = new Shell();
  if (markerOf(page) === "in a checkout") {
    for (const folder of ["corpus", "examples"]) fs.symlinkSync(path.join(ROOT, folder), path.join(shell.folder, folder));
  }
  let passes = true;
  for (const { place, commands, statuses, shown } of examples) {
    const got = await shell.run(commands);
    const faults = differences(shown, got.printed);
    if (faults.length > 0) faults.unshift("- the page shows, + it printed:");
    if (`${got.statuses}` !== `${statuses}`) faults.unshift(`The exit status is ${`${got.statuses}` || 0}, and the page has ${`${statuses}` || 0}.`);
    if (faults.length === 0) continue;
    if (!reported.has(place)) console.log(`\n${place}: ${commands[0]}\n${faults.join("\n")}\n`);
    reported.add(place);
    passes = false;
  }
  shell.close();
  console.log(`${passes ? "pass" : "FAIL"}  ${path.relative(".", page)}`);
  if (!passes) process.exitCode = 1;
}

for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(130));
/** @param {string} file */
const isChecked = (file) => /\/docs\/(tutorial|guides\/.*)\.md$/.test(file) || (file.endsWith(".md") && markerOf(file));
const named = process.argv.slice(2);
for (const page of named.length > 0 ? named : filesOf(ROOT).filter(isChecked)) await check(page);
