// @ts-check
// Compiles the contracts to the artifacts that the Rust crate embeds.
//
//   node build.js [--check] [--sources DIR] [--out DIR] [--only ARTIFACT,...]

import fs from "node:fs";
import path from "node:path";
import { parseArgs } from "node:util";
import solc from "solc";

/** @typedef {Record<string, {content: string}>} Sources Solidity files by their path. */
/** @typedef {{deployedBytecode: string, [field: string]: unknown}} Artifact */
/** @typedef {{severity: string, errorCode: string, formattedMessage: string}} Problem */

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

const FORK = "shanghai";
/** Probes and the desk use transient storage, and run only in revm. */
const TEST_FORK = "cancun";
const SETTINGS = { viaIR: true, metadata: { appendCBOR: false, bytecodeHash: "none" } };
const RUNS = 200_000;
/** This is optimised for size, which saves it 5 KB and costs a check-in 150 gas. */
const COMPACT = { name: "Interpreter", runs: 600 };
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
 * @param {string} folder
 * @returns {Sources}
 */
function readSources(folder) {
  const files = fs
    .readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((file) => file.endsWith(".sol"))
    .map((file) => file.replaceAll(path.sep, "/"));
  const read = (/** @type {string} */ file) => fs.readFileSync(path.join(folder, file), "utf8");
  return Object.fromEntries(files.sort().map((file) => [file, { content: read(file) }]));
}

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
  const optimizer = { enabled: true, runs: isCompact ? COMPACT.runs : RUNS };
  /** @type {Record<string, Record<string, string[]>>} */
  const outputSelection = {};
  for (const name of names) (outputSelection[FILES[name]] ??= {})[path.basename(name)] = OUTPUTS;
  const input = {
    language: "Solidity",
    sources: Object.fromEntries(names.map((name) => [FILES[name], sources[FILES[name]]])),
    settings: { ...SETTINGS, evmVersion, optimizer, outputSelection },
  };
  const load = (/** @type {string} */ file) =>
    file in sources ? { contents: sources[file].content } : { error: "no such file" };
  const output = JSON.parse(solc.compile(JSON.stringify(input), { import: load }));

  /** @type {Problem[]} */
  const problems = (output.errors ?? []).filter(matters);
  for (const problem of problems) console.error(problem.formattedMessage);
  if (problems.some(isError)) process.exit(1);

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

/** @param {Problem} problem */
function isError(problem) {
  return problem.severity === "error";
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
    sources: { type: "string", default: path.join(import.meta.dirname, "contracts") },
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
