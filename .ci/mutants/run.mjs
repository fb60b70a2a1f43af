// @ts-check
// Tests the mutants that cargo-mutants finds in the oracle. By itself it would build every crate above the oracle anew
// for each. Here they are built once, in a copy of the checkout, and each is given the tests that reach its function.
//
//   node .ci/mutants/run.mjs --work DIR [--only REGEX]

import { execFileSync, spawnSync } from "node:child_process";
import { hash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { parseArgs } from "node:util";
import { functionOf, SWITCH, withSwitches } from "./switch.mjs";

/** @import {Mutant} from "./switch.mjs" */
/** @typedef {{label: string, name: string, executable: string, folder: string}} Test */
/** @typedef {Test & {seconds: number, reached: string[]}} Measured */

const ROOT = path.join(import.meta.dirname, "../..");
const CRATE = "semantics/core/";
const CRATE_ROOT = `${CRATE}src/lib.rs`;
const TARGETS = ["bpmn", "change", "fuzz", "ledger", "lockstep", "oracle"];
/** A test that takes more seconds than this without a mutant is left out. */
const SLOW = 3;
/** A mutant is caught if it makes a test take so many times as long, and two seconds more, or take so many KB. */
const SLOWDOWN = 5;
const MEMORY = 4_000_000;
const TEXT = /** @type {const} */ ({ encoding: "utf8", maxBuffer: Infinity });

const { values: options } = parseArgs({
  options: {
    work: { type: "string" },
    only: { type: "string", default: "" },
  },
});
const work = path.resolve(options.work ?? ROOT);
if (!path.relative(ROOT, work).startsWith("..")) {
  console.error("--work takes a folder outside the checkout");
  process.exit(2);
}

/**
 * Leaves a file alone if it has that content, so that cargo does not build it again.
 * @param {string} file
 * @param {Buffer} content
 */
function update(file, content) {
  const copy = path.join(work, file);
  fs.mkdirSync(path.dirname(copy), { recursive: true });
  if (!fs.existsSync(copy) || !fs.readFileSync(copy).equals(content)) fs.writeFileSync(copy, content);
}

/**
 * Builds the tests, leaving out the mutants that the compiler refuses until it refuses none.
 * @param {Mutant[]} mutants
 * @returns {{unviable: Set<Mutant>, tests: Test[]}}
 */
function build(mutants) {
  const files = execFileSync("git", ["ls-files", "-z"], { cwd: ROOT, ...TEXT }).split("\0").filter(Boolean);
  // What was refused is kept while the crate stays the same, since finding it again would rebuild all.
  const crate = files.filter((file) => file.startsWith(CRATE)).map((file) => fs.readFileSync(path.join(ROOT, file)));
  const record = path.join(work, `unviable-${hash("sha256", Buffer.concat(crate))}`);
  const refused = fs.existsSync(record) ? fs.readFileSync(record, "utf8").split("\n") : [];
  const unviable = new Set(mutants.filter((mutant) => refused.includes(mutant.name)));
  for (;;) {
    /** @type {Record<string, (Mutant | undefined)[]>} */
    const owners = {};
    for (const file of files) {
      const source = fs.readFileSync(path.join(ROOT, file));
      const own = mutants.filter((mutant) => mutant.file === file);
      const switched = own.length > 0 ? withSwitches(String(source), own, unviable) : undefined;
      if (switched) owners[file] = switched.owners;
      update(file, Buffer.from(file === CRATE_ROOT ? source + SWITCH : (switched?.text ?? source)));
    }
    const flags = ["--workspace", "--message-format=json", "--config=profile.dev.debug=false"];
    const cargo = spawnSync("cargo", ["build", ...flags, ...TARGETS.map((name) => `--test=${name}`)], { cwd: work, ...TEXT });
    const messages = cargo.stdout.split("\n").filter(Boolean).map((line) => JSON.parse(line));
    if (cargo.status === 0) return { unviable, tests: messages.filter((it) => it.profile?.test).flatMap(testsOf) };

    const errors = messages.map((it) => it.message).filter((message) => message?.level === "error");
    const before = unviable.size;
    for (const span of errors.flatMap((error) => error.spans).filter((span) => span.is_primary)) {
      const owner = owners[span.file_name]?.[span.line_start - 1];
      if (owner) unviable.add(owner);
    }
    if (unviable.size === before) throw new Error(errors.map((error) => error.rendered).join("") + cargo.stderr);
    fs.writeFileSync(record, [...unviable].map((mutant) => mutant.name).join("\n"));
  }
}

/**
 * @param {{executable: string, manifest_path: string, target: {name: string}}} artifact
 * @returns {Test[]}
 */
function testsOf({ executable, manifest_path, target }) {
  const folder = path.dirname(manifest_path);
  const names = [...execFileSync(executable, ["--list"], TEXT).matchAll(/^(.*): test$/gm)].map(([, name]) => name);
  return names.map((name) => ({ label: `${path.basename(folder)}/${target.name} ${name}`, name, executable, folder }));
}

/**
 * @param {Test} test
 * @param {number} limit Like the result's `seconds`, this is processor time.
 * @param {Record<string, string>} variables
 * @returns {{result: "passed" | "failed" | "timed out", seconds: number}}
 */
function run({ executable, name, folder }, limit, variables) {
  const script = `ulimit -c 0; ulimit -v ${MEMORY}; ulimit -S -t ${limit}; "$@" >/dev/null; status=$?; times; exit $status`;
  const quiet = { INSTA_UPDATE: "no", PROPTEST_DISABLE_FAILURE_PERSISTENCE: "1", PROPTEST_MAX_SHRINK_ITERS: "0" };
  const env = { ...process.env, ...quiet, INSTA_WORKSPACE_ROOT: work, RAYON_NUM_THREADS: "1", RUST_BACKTRACE: "0", ...variables };
  const shell = spawnSync("sh", ["-c", script, "sh", executable, "--exact", name], { cwd: folder, env, ...TEXT });
  const seconds = [...shell.stdout.matchAll(/(\d+)m([\d.]+)s/g)].reduce((sum, [, m, s]) => sum + 60 * +m + +s, 0);
  const hadSigxcpu = shell.status === 128 + 24;
  return { result: shell.status === 0 ? "passed" : hadSigxcpu ? "timed out" : "failed", seconds };
}

/**
 * Runs a test with no mutant, and gives it if it passes in time.
 * @param {Test} test
 * @returns {Measured[]}
 */
function measure(test) {
  const REACHED = path.join(work, "reached");
  fs.writeFileSync(REACHED, "");
  const { result, seconds } = run(test, SLOW, { REACHED });
  if (result === "passed") return [{ ...test, seconds, reached: fs.readFileSync(REACHED, "utf8").split("\n") }];
  console.log(`left out, as it ${result === "failed" ? "fails with no mutant" : "is slow"}: ${test.label}`);
  return [];
}

/**
 * Tries the tests that reach the mutant's function, and of those first the ones that have caught its neighbours.
 * @param {Mutant} mutant
 * @param {Measured[]} tests The quickest first.
 * @param {Set<Measured>} catchers
 * @returns {{verdict: string, detail: string}}
 */
function tryMutant(mutant, tests, catchers) {
  const reaching = tests.filter((test) => test.reached.includes(functionOf(mutant)));
  for (const test of new Set([...reaching.filter((test) => catchers.has(test)), ...reaching])) {
    const { result } = run(test, Math.ceil(SLOWDOWN * test.seconds) + 2, { MUTANT: mutant.name });
    if (result !== "passed") {
      catchers.add(test);
      return { verdict: result === "failed" ? "caught" : "timeout", detail: test.label };
    }
  }
  return { verdict: "missed", detail: `${reaching.length} tests reach it` };
}

/** @type {Mutant[]} */
const mutants = JSON.parse(execFileSync("cargo", ["mutants", "--workspace", "--list", "--json"], { cwd: ROOT, ...TEXT }));
const { unviable, tests } = build(mutants);
const measured = tests.flatMap(measure).sort((a, b) => a.seconds - b.seconds);
console.log(`${measured.length} of ${tests.length} tests are used`);

/** @type {Record<string, number>} */
const counts = {};
/** @type {Record<string, Set<Measured>>} */
const catchers = {};
for (const mutant of mutants.filter(({ name }) => new RegExp(options.only).test(name))) {
  const { verdict, detail } = unviable.has(mutant)
    ? { verdict: "unviable", detail: "it does not compile" }
    : tryMutant(mutant, measured, (catchers[mutant.file] ??= new Set()));
  counts[verdict] = (counts[verdict] ?? 0) + 1;
  console.log(`${verdict.padEnd(9)}${mutant.name} (${detail})`);
}
console.log(Object.entries(counts).map(([verdict, count]) => `${count} ${verdict}`).join(", "));
