// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {NO_SCRIPT, Program, programAt} from "../encoding/Program.sol";
import {BOUNDARY, EVENT, HANDLER_TRIGGER, Row, START, TASK, WAITS} from "../encoding/Row.sol";
import {ElementIndex, NO_ELEMENT} from "../encoding/Sets.sol";
import {TIMED} from "../encoding/Table.sol";
import {BadInputs, DecisionLeftOver, Ended, NotAStart, NotEnabled, NotWaiting} from "../Outcomes.sol";
import {readInputs} from "../script/Inputs.sol";
import {Instance, ROOT_NODE} from "../state/Instance.sol";
import {Job, Step} from "../state/Step.sol";
import {catchEvent} from "./Catching.sol";
import {fire} from "./Firing.sol";
import {leaveElement} from "./Leaving.sol";
import {initialise, run} from "./Scripts.sol";
import {settle} from "./Settling.sol";
import {beginAt, finish} from "./SubProcesses.sol";
import {keepTime, setTimers} from "./Timers.sol";
import {take} from "./Tokens.sol";

// "Outside actions" in SPEC.md, and the firing order.

function startCase(Step memory s, uint256 element, bytes calldata inputs) {
    Instance memory root = s.root;
    if (!exists(root, element) || !root.table.row(ElementIndex.wrap(element)).has(START)) {
        // `refuse-not-a-start`: a case begins at a start event of the root node.
        revert NotAStart(ROOT_NODE, element);
    }
    Row e = root.table.row(ElementIndex.wrap(element));
    if (e.script() != NO_SCRIPT) takeInputs(s, root, e, inputs);
    else if (inputs.length != 0) refuseInputs(root, e);

    // `start-case`: the root is empty and its variables are zero. The initialiser must not write over the inputs.
    uint256[] memory withInputs = s.frame;
    if (withInputs.length != 0) s.frame = new uint256[](0);
    initialise(s, root);
    s.frame = withInputs;
    beginAt(s, root, e);
}

/// @dev Puts the inputs of an element that has a script into the frame.
function takeInputs(Step memory s, Instance memory i, Row e, bytes calldata inputs) returns (Program script) {
    script = programAt(i.table, e.script());
    if (!readInputs(s, i, script, script.importTypes(i.table, e.script()), inputs)) refuseInputs(i, e);
}

function checkInElement(Step memory s, Instance memory i, uint256 element, bytes calldata inputs) {
    Row e = awaited(s, i, element);
    if (i.summary.hasAny(TIMED)) keepTime(s, i, e);
    if (e.script() == NO_SCRIPT) {
        if (inputs.length != 0) refuseInputs(i, e);
    } else {
        run(s, i, e.index(), takeInputs(s, i, e, inputs), inputs);
    }

    if (e.has(EVENT)) {
        // `check-in-event`: the event has occurred.
        catchEvent(s, i, e);
    } else if (e.isMultiple()) {
        // `check-in-multiple`: one of the task's instances is done.
        finish(s, i, e);
    } else {
        // `check-in-task`: the task is done.
        take(i, e);
        leaveElement(s, i, e);
    }
}

/// @dev Applies the jobs of the queue until it is empty.
function runJobs(Step memory s) {
    while (!s.jobs.isEmpty()) {
        Job next = Job.wrap(s.jobs.pop());
        if (next.element() == NO_ELEMENT) settle(s, next.identity());
        else fire(s, next.identity(), next.element());
    }
}

/// @dev Runs the jobs of the queue, sets the timers, and keeps the new state.
function complete(Step memory s) {
    if (!s.jobs.isEmpty()) runJobs(s);
    if (s.root.summary.hasAny(TIMED)) setTimers(s);
    if (s.decided != s.decisions.length) {
        // `refuse-decision-left`: every decision must be used.
        revert DecisionLeftOver();
    }
    s.save();
}

/// @dev Refuses a check-in or check-out unless the instance is live.
function requireLive(bool live) pure {
    if (!live) {
        // `refuse-ended`: the instance has left the tree, or the case has ended.
        revert Ended();
    }
}

function refuseInputs(Instance memory i, Row e) pure {
    // `refuse-inputs`: only the one canonical encoding of the imports is taken.
    revert BadInputs(i.node, e.index().number());
}

/// @dev The element that a check-in or check-out names, if it is that element's turn.
function awaited(Step memory s, Instance memory i, uint256 element) view returns (Row e) {
    requireLive(!s.root.isEmpty());
    if (exists(i, element)) e = i.table.row(ElementIndex.wrap(element));
    if (!e.has(WAITS)) {
        // `refuse-not-waiting`: there is no such element, or it is not checked in.
        revert NotWaiting(i.node, element);
    }
    if (!isEnabled(i, e)) {
        // `refuse-not-enabled`: it is not its turn.
        revert NotEnabled(i.node, element);
    }
}

function exists(Instance memory i, uint256 element) pure returns (bool) {
    unchecked {
        // 0 wraps around.
        return element - 1 < i.summary.elementCount();
    }
}

/// @dev For a waiting element or a catcher: the table in section 2.
function isEnabled(Instance memory i, Row e) view returns (bool) {
    if (e.has(HANDLER_TRIGGER)) return !i.isInterrupted();
    if (e.has(BOUNDARY)) {
        if (i.running.contains(e.host())) return true;
        e = i.table.row(e.host());
        if (!e.has(TASK | WAITS)) return false;
    }
    return e.isMultiple() ? i.running.contains(e.index()) : e.pre(i.table).meets(i.tokens);
}
