// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {NO_SCRIPT} from "../encoding/Program.sol";
import {ENTRY_SCRIPT, PARALLEL_GATEWAY, Row, THROWING, UNLINKED, WAITS} from "../encoding/Row.sol";
import {Arcs, ElementIndex} from "../encoding/Sets.sol";
import {Unlinked} from "../Outcomes.sol";
import {Instance, ROOT, slotOf} from "../state/Instance.sol";
import {Step} from "../state/Step.sol";
import {leaveElement} from "./Leaving.sol";
import {runScriptOf} from "./Scripts.sol";
import {enter, timesOf} from "./SubProcesses.sol";
import {throwEvent} from "./Throwing.sol";
import {takeFrom} from "./Tokens.sol";

// "Firing a queued element" in SPEC.md.

function fire(Step memory s, uint256 identity, ElementIndex element) {
    if (s.isLive(identity)) {
        Instance memory i = identity == ROOT ? s.root : s.children[slotOf(identity)];
        Row e = i.table.row(element);
        Arcs pre = e.pre(i.table);
        if (e.has(PARALLEL_GATEWAY) ? i.tokens.containsAll(pre) : i.tokens.meets(pre)) return fireReady(s, i, e, pre);
    }
    // `skip-job`: the instance is gone, or the element lacks a token.
    return;
}

function fireReady(Step memory s, Instance memory i, Row e, Arcs pre) {
    if (e.has(PARALLEL_GATEWAY)) {
        // `join-all`: a parallel gateway takes a token from every incoming arc.
        i.tokens = i.tokens - pre;
        return leaveElement(s, i, e);
    }
    takeFrom(i, e, pre);
    if (e.has(THROWING)) {
        // `throw-event`: what follows depends on what is thrown.
        throwEvent(s, i, e);
    } else if (e.isSubProcess() || e.has(WAITS)) {
        if (e.has(UNLINKED)) {
            // `refuse-unlinked`: there is no node to run.
            revert Unlinked(i.node, e.index().number());
        }
        // `enter-activity`: the only waiting elements that are queued are multiple tasks.
        enter(s, i, e);
    } else if (e.script() != NO_SCRIPT && !e.has(ENTRY_SCRIPT)) {
        // `run-task`: the script runs once for each of the task's instances.
        for (uint256 n = timesOf(s, i, e); n != 0; --n) runScriptOf(s, i, e);
        leaveElement(s, i, e);
    } else {
        // `pass-through`: the element has nothing to do.
        leaveElement(s, i, e);
    }
}
