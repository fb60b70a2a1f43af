// @ts-check
// The pinned compiler, with the settings that the contracts ship with.

import fs from "node:fs";
import path from "node:path";
import solc from "solc";

/** @typedef {Record<string, {content: string}>} Sources Solidity files by their path. */
/** @typedef {{severity: string, errorCode: string, formattedMessage: string}} Problem */
/** @typedef {Record<string, Record<string, string[]>>} Selection The outputs that are wanted, by file and contract. */

export const CONTRACTS = path.join(import.meta.dirname, "contracts");
export const FORK = "shanghai";
const SETTINGS = { viaIR: true, metadata: { appendCBOR: false, bytecodeHash: "none" } };
export const RUNS = 200_000;
/** This is optimised for size, which saves it 5 KB and costs a check-in 150 gas. */
export const COMPACT = { name: "Interpreter", runs: 600 };

/**
 * @param {string} folder
 * @returns {Sources}
 */
export function readSources(folder) {
  const files = fs
    .readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((file) => file.endsWith(".sol"))
    .map((file) => file.replaceAll(path.sep, "/"));
  const read = (/** @type {string} */ file) => fs.readFileSync(path.join(folder, file), "utf8");
  return Object.fromEntries(files.sort().map((file) => [file, { content: read(file) }]));
}

/**
 * Compiles the selected files, reading only those that they import. It prints the problems that matter, and exits
 * if one is an error.
 * @param {Sources} sources
 * @param {Selection} outputSelection
 * @param {{evmVersion: string, runs: number}} target
 * @param {(problem: Problem) => boolean} matters
 * @returns {{contracts: Record<string, Record<string, any>>, sources: Record<string, {id: number, ast?: unknown}>}}
 */
export function runSolc(sources, outputSelection, { evmVersion, runs }, matters) {
  const input = {
    language: "Solidity",
    sources: Object.fromEntries(Object.keys(outputSelection).map((file) => [file, sources[file]])),
    settings: { ...SETTINGS, evmVersion, optimizer: { enabled: true, runs }, outputSelection },
  };
  const load = (/** @type {string} */ file) =>
    file in sources ? { contents: sources[file].content } : { error: "no such file" };
  const output = JSON.parse(solc.compile(JSON.stringify(input), { import: load }));

  /** @type {Problem[]} */
  const problems = (output.errors ?? []).filter(matters);
  for (const problem of problems) console.error(problem.formattedMessage);
  if (problems.some(isError)) process.exit(1);
  return output;
}

/** @param {Problem} problem */
export function isError(problem) {
  return problem.severity === "error";
}
