// @ts-check
// Compiles the contracts to the artifacts that the Rust crate embeds.
//
//   node build.js [--check] [--sources DIR] [--out DIR] [--only ARTIFACT,...]

import fs from "node:fs";
import path from "node:path";
import { parseArgs } from "node:util";
import { COMPACT, CONTRACTS, FORK, isError, readSources, RUNS, runSolc } from "./solc.js";

/** @import {Problem, Selection, Sources} from "./solc.js" */
/** @typedef {{deployedBytecode: string, [field: string]: unknown}} Artifact */

const FORMAT = 1;
/** The contracts that hold rules are also built with probes, as these artifacts. */
const TRACED = ["TracedInterpreter", "TracedMover", "TracedAccessControl", "TracedRegistry", "TracedEditor"];
/** These have source maps, by which `instar mutate` tells where a mutant is. */
const MAPPED = ["Interpreter", "Mover", "Reader", "AccessControl", "Factory", "Handle", "Editor", "IFlow", "Registry"];
/** This is compiled by itself, so that a change to it renumbers nothing in the others. */
const APART = "CaterpillarDesk";
/** It keeps a step's decisions in transient storage, as solc warns of every use. */
const TRANSIENT_WARNING = "2394";

/**
 * The source file of each artifact but the traced ones.
 * @type {Record<string, string>}
 */
const FILES = {
  Interpreter: "Interpreter.sol",
  Mover: "Mover.sol",
  Reader: "Reader.sol",
  AccessControl: "AccessControl.sol",
  Factory: "Factory.sol",
  Handle: "data/Handle.sol",
  Editor: "Editor.sol",
  IFlow: "IFlow.sol",
  Registry: "Registry.sol",
  CaterpillarDesk: "caterpillar/Desk.sol",
  "test/Forger": "test/Forger.sol",
  "test/Tally": "test/Tally.sol",
  "test/TallyFactory": "test/Tally.sol",
  "test/Twins": "test/Twins.sol",
  "test/Unruly": "test/Unruly.sol",
};

/** Probes and the desk use transient storage, and run only in revm. */
const TEST_FORK = "cancun";
const OUTPUTS = [
  "abi",
  "storageLayout",
  "evm.bytecode.object",
  "evm.deployedBytecode.object",
  "evm.deployedBytecode.sourceMap",
];

const RULE_MARK = /^ *\/\/ `([a-z]+(?:-[a-z]+)*)`: .*$/gm;
/** A probe writes to the transient slot at this plus the number of its mark. */
const FIRST_PROBE = 0x7ace0000;

/**
 * Compiles the named artifacts, reading only the files that they import.
 * @param {Sources} sources
 * @param {string[]} names
 * @param {string} evmVersion
 * @param {(problem: Problem) => boolean} matters
 * @returns {Record<string, Artifact>}
 */
function compile(sources, names, evmVersion, matters) {
  if (names.length === 0) return {};
  const isCompact = names.includes(COMPACT.name);
  if (isCompact && names.length > 1) {
    const others = names.filter((name) => name !== COMPACT.name);
    return { ...compile(sources, [COMPACT.name], evmVersion, matters), ...compile(sources, others, evmVersion, matters) };
  }
  /** @type {Selection} */
  const outputSelection = {};
  for (const name of names) (outputSelection[FILES[name]] ??= {})[path.basename(name)] = OUTPUTS;
  const output = runSolc(sources, outputSelection, { evmVersion, runs: isCompact ? COMPACT.runs : RUNS }, matters);

  const sourceList = Object.keys(output.sources).sort((a, b) => output.sources[a].id - output.sources[b].id);
  const artifact = (/** @type {string} */ name) => {
    const { abi, evm, storageLayout } = output.contracts[FILES[name]][path.basename(name)];
    return {
      format: FORMAT,
      abi,
      bytecode: `0x${evm.bytecode.object}`,
      deployedBytecode: `0x${evm.deployedBytecode.object}`,
      storageLayout,
      ...(MAPPED.includes(name) && { sourceMap: evm.deployedBytecode.sourceMap, sourceList }),
    };
  };
  return Object.fromEntries(names.map((name) => [name, artifact(name)]));
}

/**
 * Contracts with a probe at each rule's mark, and the slots of each rule's probes. A source map cannot tell which
 * rules ran, since the optimiser merges the code of rules that do the same and some rules do nothing.
 * @param {Sources} sources
 * @param {string[]} names
 * @returns {Record<string, Artifact>}
 */
function compileTraced(sources, names) {
  /** @type {string[]} */
  const marks = [];
  const probe = (/** @type {string} */ _, /** @type {string} */ rule) =>
    `assembly ("memory-safe") { tstore(${FIRST_PROBE + marks.push(rule) - 1}, 1) }`;
  const probed = Object.entries(sources).map(([file, { content }]) => {
    // A probe is a side effect, so the functions that may lead to one cannot be `pure` or `view`.
    const isLeaf = /^(encoding\/(?!write\/)|lib\/|Interfaces)/.test(file);
    return [file, { content: isLeaf ? content : content.replace(RULE_MARK, probe).replace(/ (pure|view)\b/g, "") }];
  });
  const plainName = (/** @type {string} */ name) => name.replace("Traced", "");
  const compiled = compile(Object.fromEntries(probed), names.map(plainName), TEST_FORK, isError);

  /** @type {Record<string, number[]>} */
  const rules = {};
  marks.forEach((rule, n) => (rules[rule] ??= []).push(FIRST_PROBE + n));
  const artifact = (/** @type {string} */ name) => {
    const { bytecode, deployedBytecode } = compiled[plainName(name)];
    return { format: FORMAT, bytecode, deployedBytecode, ...(name === TRACED[0] && { rules }) };
  };
  return Object.fromEntries(names.map((name) => [name, artifact(name)]));
}

const { values: options } = parseArgs({
  options: {
    check: { type: "boolean", default: false },
    sources: { type: "string", default: CONTRACTS },
    out: { type: "string", default: path.join(import.meta.dirname, "artifacts") },
    only: { type: "string" },
  },
});
const known = [...Object.keys(FILES), ...TRACED];
const chosen = options.only?.split(",") ?? known;
if (!chosen.every((name) => known.includes(name))) {
  console.error(`--only takes some of: ${known.join(",")}`);
  process.exit(2);
}

const sources = readSources(options.sources);
const plain = chosen.filter((name) => !TRACED.includes(name) && name !== APART);
const apart = chosen.filter((name) => name === APART);
const traced = chosen.filter((name) => TRACED.includes(name));
const artifacts = {
  ...compile(sources, plain, FORK, () => true),
  ...compile(sources, apart, TEST_FORK, (problem) => problem.errorCode !== TRANSIENT_WARNING),
  ...compileTraced(sources, traced),
};

for (const [name, artifact] of Object.entries(artifacts)) {
  const file = path.join(options.out, `${name}.json`);
  const json = `${JSON.stringify(artifact, null, 1)}\n`;
  if (!options.check) {
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, json);
    console.log(`${name}: ${artifact.deployedBytecode.length / 2 - 1} bytes`);
  } else if (!fs.existsSync(file) || fs.readFileSync(file, "utf8") !== json) {
    console.error(`${file} is not what the sources compile to: run \`npm run build\``);
    process.exitCode = 1;
  }
}
