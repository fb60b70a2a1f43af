// @ts-check
// Runs one proof in halmos, and judges more strictly than halmos does.

import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { FORK, runSolc } from "../solc.js";

/** @import {Sources} from "../solc.js" */
/** @typedef {{file: string, contract: string, name: string}} Claim A function of a contract that is a `Proof`. */
/** @typedef {"proved" | "refuted" | "timed out" | "incomplete" | "vacuous"} Verdict */
/** @typedef {{verdict: Verdict, detail: string}} Outcome */
/** @typedef {{is_valid: boolean, model: Record<string, unknown>}} Model */
/** @typedef {{exitcode: number, models: Model[] | null, num_bounded_loops: number}} Report */

/** halmos's statuses for one function. The others say that it could not follow a path, or failed itself. */
const STATUS = { passed: 0, counterexample: 1, timeout: 2, allReverted: 4 };
/** @type {Outcome} */
const VACUOUS = { verdict: "vacuous", detail: "no input meets its premises" };
/** How often a loop with a symbolic condition is unrolled: once for each bit of a word, and once more. */
const LOOP_BOUND = 257;
/** halmos itself may take so many times as long as one query. */
const EXPLORATION = 4;
const CODE = ["object", "linkReferences"].flatMap((field) => [`evm.bytecode.${field}`, `evm.deployedBytecode.${field}`]);
const OUTPUTS = ["abi", "metadata", "evm.methodIdentifiers", "evm.deployedBytecode.immutableReferences", ...CODE];

/** halmos has forge compile a project, and forge would fetch a compiler of its own. `compile` does that work. */
const FORGE = "#!/bin/sh\n";
/**
 * The limit is on processor time, so that it means the same on a busy machine. Yices exits with 21 when it is up,
 * and the claim's other queries are then skipped.
 */
const SOLVER = `#!/bin/sh
[ -e timed-out ] && exec echo unknown
ulimit -c 0
ulimit -S -t "$1"
answer=$(yices-smt2 --smt2-model-format --bvconst-in-decimal "$2")
case $?:$answer in
  0:sat* | 0:unsat*) echo "$answer" ;;
  21:*) touch timed-out; echo unknown ;;
  *) echo "$answer" >&2; exit 1 ;;
esac
`;

/**
 * Gives `use` an empty folder, and removes it afterwards.
 * @param {(folder: string) => void} use
 */
export function withFolder(use) {
  if (spawnSync("halmos", ["--version"]).status !== 0) {
    console.error("halmos is not on PATH: run `pip install -r symbolic/requirements.txt` in a virtual environment");
    process.exit(2);
  }
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "instar-prove-"));
  try {
    use(folder);
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}

/**
 * Compiles files into an empty folder, laid out as forge would leave it, and gives their claims.
 * @param {string} folder
 * @param {Sources} sources
 * @param {string[]} files
 * @param {number} runs
 * @returns {Claim[]}
 */
export function compile(folder, sources, files, runs) {
  fs.mkdirSync(path.join(folder, "bin"));
  fs.writeFileSync(path.join(folder, "bin/forge"), FORGE, { mode: 0o755 });
  fs.writeFileSync(path.join(folder, "bin/solve"), SOLVER, { mode: 0o755 });

  const selection = Object.fromEntries(files.map((file) => [file, { "": ["ast"], "*": OUTPUTS }]));
  const output = runSolc(sources, selection, { evmVersion: FORK, runs }, () => true);
  return Object.entries(output.contracts).flatMap(([file, contracts]) =>
    Object.entries(contracts).flatMap(([contract, { abi, evm, metadata }]) => {
      for (const code of [evm.bytecode, evm.deployedBytecode]) code.object = `0x${code.object}`;
      const artifact = { abi, ...evm, ...output.sources[file], metadata: JSON.parse(metadata) };
      const place = path.join(folder, "out", contract, path.basename(file));
      fs.mkdirSync(place, { recursive: true });
      fs.writeFileSync(path.join(place, `${contract}.json`), JSON.stringify(artifact));
      const names = Object.keys(evm.methodIdentifiers).map((signature) => signature.split("(")[0]);
      return names.filter((name) => /^(prove|attempt)[A-Z]/.test(name)).map((name) => ({ file, contract, name }));
    }),
  );
}

/**
 * A claim is proved if every path was followed to its end, none can fail, and some input meets its premises.
 * @param {string} folder Where it was compiled.
 * @param {Claim} claim
 * @param {number} seconds Of processor time, for each query to the solver.
 * @returns {Outcome}
 */
export function judge(folder, claim, seconds) {
  const proof = runHalmos(folder, claim, seconds, false);
  if (proof.counterexample !== undefined) return { verdict: "refuted", detail: proof.counterexample };
  if (proof.stopped) return proof.stopped;
  if (proof.report?.num_bounded_loops !== 0) return { verdict: "incomplete", detail: "a loop met its bound" };

  const witness = runHalmos(folder, claim, seconds, true);
  if (witness.counterexample !== undefined) return { verdict: "proved", detail: "" };
  return witness.stopped ?? VACUOUS;
}

/**
 * @param {string} folder
 * @param {Claim} claim
 * @param {number} seconds
 * @param {boolean} wantsWitness See `Proof.sol`.
 * @returns {{report?: Report, counterexample?: string, stopped?: Outcome}}
 */
function runHalmos(folder, { contract, name }, seconds, wantsWitness) {
  const json = path.join(folder, "report.json");
  for (const old of [json, path.join(folder, "timed-out")]) fs.rmSync(old, { force: true });
  const options = {
    contract,
    "match-test": `^${name}\\(`,
    "forge-build-out": `out/${contract}`,
    loop: LOOP_BOUND,
    "solver-command": `solve ${seconds}`,
    "solver-threads": 1,
    "solver-timeout-assertion": 0,
    "json-output": json,
  };
  const flags = [...Object.entries(options).map(([key, value]) => `--${key}=${value}`), "--early-exit", "--no-status"];
  const limited = `ulimit -c 0; ulimit -S -t ${EXPLORATION * seconds}; exec halmos "$@"`;
  const PATH = path.join(folder, "bin") + path.delimiter + process.env.PATH;
  const env = { ...process.env, PATH, TMPDIR: folder, NO_COLOR: "1", WITNESS: String(wantsWitness) };
  const run = spawnSync("sh", ["-c", limited, "sh", ...flags], { cwd: folder, env, encoding: "utf8", maxBuffer: Infinity });
  if (run.error) throw run.error;
  if (run.signal === "SIGXCPU") return { stopped: { verdict: "timed out", detail: "while following paths" } };

  const log = (run.stdout + run.stderr).replace(/^WARNING +unknown deployed bytecode:.*\n( .*\n)*/gm, "");
  /** @type {Report[]} */
  const reports = fs.existsSync(json) ? Object.values(JSON.parse(fs.readFileSync(json, "utf8")).test_results).flat() : [];
  if (reports.length !== 1) return { stopped: { verdict: "incomplete", detail: `halmos failed\n${log}` } };
  const [report] = reports;
  // The report's numbers are too long for JavaScript's, so the values are taken from the log.
  const values = [...log.matchAll(/^ +p_(\S+)_[^_]+_[^_]+_\d+ = (0x\w+)/gm)].map(([, key, value]) => `${key} = ${value}`);
  if (report.models?.some((model) => model.is_valid)) return { report, counterexample: values.join(", ") };
  switch (report.exitcode) {
    case STATUS.passed:
      return { report };
    case STATUS.timeout:
      return { stopped: { verdict: "timed out", detail: "in the solver" } };
    case STATUS.counterexample:
      return { stopped: { verdict: "incomplete", detail: "it rests on EXP, which halmos leaves uninterpreted" } };
    case STATUS.allReverted:
      return { stopped: VACUOUS };
    default:
      return { stopped: { verdict: "incomplete", detail: `halmos could not follow a path\n${log}` } };
  }
}
