// @ts-check
// Compiles the contracts to the artifacts that the Rust crate embeds.
//
//   node build.js [--check] [--sources DIR] [--out DIR] [--only NAME,...]

import fs from "node:fs";
import path from "node:path";
import { parseArgs } from "node:util";
import solc from "solc";

/** @typedef {Record<string, {content: string}>} Sources Solidity files by their path. */
/** @typedef {Record<string, unknown>} Artifact */

/** The file of each contract that has an artifact. */
const CONTRACTS = {
  Interpreter: "Interpreter.sol",
  Reader: "Reader.sol",
  Factory: "Factory.sol",
  Handle: "data/Handle.sol",
  IFlow: "IFlow.sol",
  Registry: "Registry.sol",
};

const SETTINGS = {
  evmVersion: "osaka",
  viaIR: true,
  optimizer: { enabled: true, runs: 1000 },
  metadata: { appendCBOR: false, bytecodeHash: "none" },
};

/**
 * @param {string} folder
 * @returns {Sources}
 */
function readSources(folder) {
  const files = fs.readdirSync(folder, { recursive: true, encoding: "utf8" });
  return Object.fromEntries(
    files
      .filter((file) => file.endsWith(".sol"))
      .map((file) => file.replaceAll(path.sep, "/"))
      .sort()
      .map((file) => [file, { content: fs.readFileSync(path.join(folder, file), "utf8") }]),
  );
}

/**
 * @param {Sources} sources
 * @param {[string, string][]} contracts Each as its name and its file.
 * @returns {Record<string, Artifact>}
 */
function compile(sources, contracts) {
  const wanted = ["abi", "storageLayout", "evm.bytecode.object", "evm.deployedBytecode.object", "evm.deployedBytecode.sourceMap"];
  /** @type {Record<string, Record<string, string[]>>} */
  const outputSelection = {};
  for (const [name, file] of contracts) (outputSelection[file] ??= {})[name] = wanted;
  const input = { language: "Solidity", sources, settings: { ...SETTINGS, outputSelection } };
  const output = JSON.parse(solc.compile(JSON.stringify(input)));
  for (const problem of output.errors ?? []) console.error(problem.formattedMessage);
  if (output.errors?.some((problem) => problem.severity === "error")) process.exit(1);
  return Object.fromEntries(contracts.map(([name, file]) => {
    const { abi, evm, storageLayout } = output.contracts[file][name];
    return [name, { format: 1, abi, bytecode: `0x${evm.bytecode.object}`, deployedBytecode: `0x${evm.deployedBytecode.object}`, storageLayout }];
  }));
}

const { values: options } = parseArgs({
  options: {
    sources: { type: "string", default: path.join(import.meta.dirname, "contracts") },
    out: { type: "string", default: path.join(import.meta.dirname, "artifacts") },
    only: { type: "string" },
  },
});
const chosen = Object.entries(CONTRACTS).filter(([name]) => options.only?.split(",").includes(name) ?? true);
for (const [name, artifact] of Object.entries(compile(readSources(options.sources), chosen))) {
  fs.writeFileSync(path.join(options.out, `${name}.json`), JSON.stringify(artifact, null, 1) + "\n");
  console.log(name, artifact.deployedBytecode.length / 2 - 1);
}
