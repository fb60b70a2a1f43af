// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {BOUNDARY, INTERMEDIATE, INTERRUPTING, Row, TIMER} from "../encoding/Row.sol";
import {NO_ARCS} from "../encoding/Sets.sol";
import {Queue} from "../lib/Queue.sol";
import {NotEnabled} from "../Outcomes.sol";
import {Instance, ROOT, slotOf} from "../state/Instance.sol";
import {job, Job, Step} from "../state/Step.sol";
import {Tree} from "../state/Tree.sol";
import {isEnabled} from "./Actions.sol";
import {charge, Cost} from "./Budget.sol";
import {runScriptOf} from "./Scripts.sol";
import {catcherAt, listeners} from "./Throwing.sol";

// "Timers" in SPEC.md, and what time does to a check-in. All of it is for a model that has a timer.

/// @dev Refuses the check-in of an enabled element unless the time is right for it.
function keepTime(Step memory s, Instance memory i, Row e) view {
    uint256 next = nextIfDue(s);
    if (e.has(TIMER)) {
        uint256 due = i.get(e.dueField());
        if (due == 0 || due > block.timestamp) {
            // `refuse-early`: nobody can report a timer before it is due.
            refuseTiming(i, e);
        }
        if (next == job(i, e.index())) {
            // `check-in-timer`: what follows counts from when it was due, however late the report.
            unchecked {
                s.lateness = block.timestamp - due;
            }
            return;
        }
    }
    if (next != 0) {
        // `refuse-late`: a timer that is due has occurred, reported or not.
        refuseTiming(i, e);
    }
}

function refuseTiming(Instance memory i, Row e) pure {
    revert NotEnabled(i.node, e.index().number());
}

/// @dev The next timer of the case as a job, or 0 unless that is due. No instance of a running case is empty.
function nextIfDue(Step memory s) view returns (uint256 next) {
    Queue memory enabled = listeners(s, TIMER, 0);
    unchecked {
        // A timer's rank is twice its time, plus 1 if it leaves the rest as it is.
        uint256 least = 2 * block.timestamp + 2;
        while (!enabled.isEmpty()) {
            Job timer = Job.wrap(enabled.pop());
            Instance memory j = s.instance(slotOf(timer.identity()));
            Row c = j.table.row(timer.element());
            uint256 rank = 2 * j.get(c.dueField());
            if (rank == 0) continue;
            if (!c.has(INTERMEDIATE) && !c.has(INTERRUPTING)) ++rank;
            if (rank < least) (least, next) = (rank, Job.unwrap(timer));
        }
    }
}

function setTimers(Step memory s) {
    uint8 slot = ROOT;
    do {
        Instance memory i = s.instance(slot);
        uint256 count = i.summary.catcherCount();
        unchecked {
            charge(s, Cost.TEND + Cost.CATCHER * count);
        }
        for (uint256 n = 0; n < count; ++n) {
            Row e = catcherAt(i, n);
            if (e.has(TIMER)) tend(s, i, e);
        }
        i.newlyMarked = NO_ARCS;
        slot = Tree.following(slot, ROOT);
    } while (slot != ROOT);
    s.jobs.clear();
    s.isWatchDue = false;
}

function tend(Step memory s, Instance memory i, Row e) {
    bool isSet = i.get(e.dueField()) != 0;
    if (i.isEmpty() || !isEnabled(i, e)) {
        if (!isSet) return;
        // `stop-timer`: what it waited beside has gone.
        charge(s, Cost.VARIABLE);
        i.set(e.dueField(), 0);
    } else if (!isSet || (e.has(BOUNDARY) ? i.table.row(e.host()) : e).pre(i.table).meets(i.newlyMarked)) {
        // `set-timer`: a token that has come anew waits anew.
        i.set(e.dueField(), 0);
        runScriptOf(s, i, e);
    }
}
