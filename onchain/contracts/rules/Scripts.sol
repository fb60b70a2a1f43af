// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {ExternalCalls} from "../data/ExternalCalls.sol";
import {NO_SCRIPT, Program, programAt} from "../encoding/Program.sol";
import {EXCLUSIVE_CHOICE, Row} from "../encoding/Row.sol";
import {Arcs, ElementIndex, NO_ELEMENT} from "../encoding/Sets.sol";
import {WATCHED} from "../encoding/Table.sol";
import {Fault} from "../Interfaces.sol";
import {Misbehaved, ScriptFailed} from "../Outcomes.sol";
import {execute} from "../script/Machine.sol";
import {Instance} from "../state/Instance.sol";
import {Step} from "../state/Step.sol";
import {charge, prepare} from "./Budget.sol";
import {alert} from "./Watching.sol";

// "Scripts" in SPEC.md.

function initialise(Step memory s, Instance memory i) {
    uint256 script = i.summary.initialiser();
    if (script != NO_SCRIPT) run(s, i, NO_ELEMENT, programAt(i.table, script), msg.data[:0]);
}

/// @dev Runs the script of an element that has one. Any inputs are in the frame.
function runScriptOf(Step memory s, Instance memory i, Row e) {
    run(s, i, e.index(), programAt(i.table, e.script()), msg.data[:0]);
}

/// @dev Any `inputs` have been through `readInputs`.
function run(Step memory s, Instance memory i, ElementIndex element, Program program, bytes calldata inputs) {
    // `run-script`: it is paid for in full before it runs.
    prepare(s, i);
    charge(s, program.cost());
    if (i.isCompiled()) ExternalCalls.execScript(i, element, s.sender, inputs);
    else execute(s, i, element, program);
    if (i.summary.hasAny(WATCHED)) alert(s);
}

/// @dev T: the branches of a choice that are found to hold.
function evaluateConditions(Step memory s, Instance memory i, Row e, Program program, Arcs branches) returns (Arcs) {
    prepare(s, i);
    charge(s, program.cost());
    if (!i.isCompiled()) return execute(s, i, e.index(), program);

    Arcs held = ExternalCalls.execConditions(i, e.index(), s.sender);
    if (!branches.containsAll(held) || (e.has(EXCLUSIVE_CHOICE) && held.hasSeveral())) revert Misbehaved(i.account());
    return held;
}

/// @dev The value of a variable that a rule reads, which has to be no more than `most`.
function numberIn(Step memory s, Instance memory i, Row e, uint256 index, uint256 most) view returns (uint256 value) {
    prepare(s, i);
    if (i.isCompiled()) value = ExternalCalls.readWord(i, index);
    else value = i.get(uint24(i.summary.listed(i.table, index) >> 216));
    if (value > most) fail(i, e.index(), Fault.Arithmetic);
}

function fail(Instance memory i, ElementIndex element, Fault fault) pure {
    // `refuse-script`: the whole step is undone.
    revert ScriptFailed(i.node, element.number(), fault);
}
