// The proofs have teeth: a planted fault is refuted, and a run that shows nothing is not called a proof.

import assert from "node:assert/strict";
import { test } from "node:test";
import { COMPACT, CONTRACTS, readSources } from "../solc.js";
import { compile, judge, withFolder } from "./halmos.js";

function outcomes(sources, contracts, names, seconds) {
  const found = {};
  withFolder((folder) => {
    const files = contracts.map((name) => `test/symbolic/${name}.sol`);
    for (const claim of compile(folder, sources, files, COMPACT.runs)) {
      if (names.includes(claim.name)) found[claim.name] = judge(folder, claim, seconds);
    }
  });
  return found;
}

test("a run that shows nothing is no proof", () => {
  const expected = {
    proveThatReverts: ["refuted", /^a = 0x2a$/],
    proveWithFalsePremises: ["vacuous", /no input meets its premises/],
    proveWithALongLoop: ["incomplete", /a loop met its bound/],
    proveAtAnyPlaceInMemory: ["incomplete", /symbolic memory offset/],
    proveThatIsHard: ["timed out", /in the solver/],
  };
  const found = outcomes(readSources(CONTRACTS), ["Controls"], Object.keys(expected), 2);
  for (const [name, [verdict, detail]] of Object.entries(expected)) {
    assert.equal(found[name].verdict, verdict, `${name}: ${found[name].detail}`);
    assert.match(found[name].detail, detail);
  }
});

test("planted faults are refuted", () => {
  const faults = {
    proveLowest: ["lib/Bits.sol", "0x000102030405", "0x000102030505"],
    proveCopy: ["lib/Bytes.sol", "gt(length, 31)", "gt(length, 33)"],
    proveHashMapWithCollisions: ["lib/HashMap.sol", "(n + 1) & mask", "n + 1"],
    proveNegate: ["script/Operators.sol", "a != SIGN && ", ""],
    proveAdd: ["script/Operators.sol", "a + b >= a", "a + b > a"],
    proveCompare: ["script/Operators.sol", "(a ^ SIGN, b ^ SIGN)", "(a ^ SIGN, b | SIGN)"],
    proveClock: ["script/Clock.sol", "if (operand > NEVER) return NEVER;", ""],
  };
  const sources = readSources(CONTRACTS);
  for (const [file, right, wrong] of Object.values(faults)) {
    assert.ok(sources[file].content.includes(right), `${file} has no ${right}`);
    sources[file].content = sources[file].content.replace(right, wrong);
  }
  const contracts = ["BitProofs", "MemoryProofs", "CollectionProofs", "ArithmeticProofs", "OperatorProofs"];
  const found = outcomes(sources, contracts, Object.keys(faults), 15);
  for (const name of Object.keys(faults)) assert.equal(found[name].verdict, "refuted", `${name}: ${found[name].detail}`);
});
