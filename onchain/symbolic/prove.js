// @ts-check
// Proves the claims in contracts/test/symbolic, with each setting of the optimiser that the contracts ship with.
// It exits with 1 unless each `prove…` is proved and each `attempt…` is proved or times out.
//
//   node symbolic/prove.js [--attempts] [--only REGEX] [--runs N] [--seconds N] [CONTRACT...]

import path from "node:path";
import { parseArgs } from "node:util";
import { COMPACT, CONTRACTS, readSources, RUNS } from "../solc.js";
import { compile, judge, withFolder } from "./halmos.js";

/**
 * @param {string} message
 * @returns {never}
 */
function refuse(message) {
  console.error(message);
  process.exit(2);
}

const { values: options, positionals: contracts } = parseArgs({
  allowPositionals: true,
  options: {
    attempts: { type: "boolean", default: false },
    only: { type: "string", default: "" },
    runs: { type: "string" },
    seconds: { type: "string", default: "15" },
  },
});
if (![options.seconds, options.runs ?? "1"].every((text) => /^[1-9]\d{0,8}$/.test(text))) {
  refuse("--seconds and --runs take a positive whole number");
}

const sources = readSources(CONTRACTS);
const known = Object.keys(sources).filter((file) => /^test\/symbolic\/\w+Proofs\.sol$/.test(file));
const files = contracts.length > 0 ? contracts.map((name) => `test/symbolic/${name}.sol`) : known;
if (!files.every((file) => known.includes(file))) {
  refuse(`the contracts are: ${known.map((file) => path.basename(file, ".sol")).join(" ")}`);
}

const wanted = options.attempts ? "attempt" : "prove";
/** @type {Record<string, number>} */
const counts = {};
for (const runs of options.runs ? [Number(options.runs)] : [COMPACT.runs, RUNS]) {
  console.log(`optimised for ${runs} runs`);
  withFolder((folder) => {
    for (const claim of compile(folder, sources, files, runs)) {
      if (!claim.name.startsWith(wanted) || !new RegExp(options.only).test(claim.name)) continue;
      const { verdict, detail } = judge(folder, claim, Number(options.seconds));
      console.log(`  ${verdict.padEnd(11)}${claim.contract}.${claim.name}${detail && `: ${detail}`}`);
      counts[verdict] = (counts[verdict] ?? 0) + 1;
      if (verdict !== "proved" && !(options.attempts && verdict === "timed out")) process.exitCode = 1;
    }
  });
}
if (Object.keys(counts).length === 0) refuse("no claim was chosen");
console.log(Object.entries(counts).map(([verdict, count]) => `${count} ${verdict}`).join(", "));
