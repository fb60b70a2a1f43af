// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {BOUNDARY, INTERMEDIATE, INTERRUPTING, Row} from "../encoding/Row.sol";
import {NO_ARCS} from "../encoding/Sets.sol";
import {Bits} from "../lib/Bits.sol";
import {Instance} from "../state/Instance.sol";
import {Step} from "../state/Step.sol";
import {stored} from "../state/Storage.sol";
import {Tree} from "../state/Tree.sol";
import {charge, Cost, CROWDED} from "./Budget.sol";
import {leaveElement} from "./Leaving.sol";
import {begin, cancel, clear, createChild} from "./SubProcesses.sol";
import {logCollision, review, take} from "./Tokens.sol";

// "Catching" in SPEC.md.

function catchEvent(Step memory s, Instance memory i, Row e) {
    if (e.has(INTERMEDIATE)) {
        // `catch-intermediate`: the token that waited goes on.
        take(i, e);
        leaveElement(s, i, e);
    } else if (e.has(BOUNDARY | INTERRUPTING)) {
        if (i.running.contains(e.host())) {
            // `interrupt-running`: every instance of the activity is cancelled.
            cancel(s, i, e.host().alone());
        } else {
            // `interrupt-task`: the task loses the token with which it waited.
            take(i, i.table.row(e.host()));
        }
        leaveElement(s, i, e);
    } else if (e.has(BOUNDARY)) {
        // `catch-boundary`: the activity goes on too.
        leaveElement(s, i, e);
    } else if (e.has(INTERRUPTING)) {
        // `interrupt-scope`: the handler takes the place of all else in its scope.
        clear(s, i);
        startHandler(s, i, e, 0);
    } else {
        uint256 count = i.running.contains(e.host()) ? stored().counts[i.slot()][e.host().number()] : 0;
        if (count != 0 && (count >= i.table.row(e.host()).times() || Bits.count(Tree.slots()) >= CROWDED)) {
            // `collide-handler`: only so many run at once.
            charge(s, Cost.HANDLER_COLLISION);
            logCollision(i, e.host(), NO_ARCS);
        } else {
            // `start-handler`: it runs beside the rest of its scope.
            startHandler(s, i, e, count);
        }
    }
}

/// @dev `others` of its instances are running.
function startHandler(Step memory s, Instance memory i, Row trigger, uint256 others) {
    unchecked {
        begin(s, i, trigger.host(), others + 1);
    }
    createChild(s, i, i.table.row(trigger.host()), trigger.entry());
    review(s, i);
}
