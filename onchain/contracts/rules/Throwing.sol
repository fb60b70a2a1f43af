// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {
    BOUNDARY, ERROR, ESCALATION, HANDLER_TRIGGER, MESSAGE, Row, SIGNAL, TERMINATE, WATCHER
} from "../encoding/Row.sol";
import {ElementIndex, NO_ELEMENT} from "../encoding/Sets.sol";
import {Queue} from "../lib/Queue.sol";
import {MessageSent} from "../Outcomes.sol";
import {Instance, ROOT, slotOf} from "../state/Instance.sol";
import {job, Job, Step} from "../state/Step.sol";
import {Link, stored} from "../state/Storage.sol";
import {Tree} from "../state/Tree.sol";
import {isEnabled} from "./Actions.sol";
import {charge, Cost} from "./Budget.sol";
import {catchEvent} from "./Catching.sol";
import {leaveElement} from "./Leaving.sol";
import {clear} from "./SubProcesses.sol";
import {review} from "./Tokens.sol";
import {occurs} from "./Watching.sol";

// "Throwing" in SPEC.md.

// The ranks of catchers that catch all. One with the very code ranks one higher.
uint256 constant HANDLER_RANK = 1;
uint256 constant BOUNDARY_RANK = 3;

function throwEvent(Step memory s, Instance memory i, Row e) {
    if (e.has(MESSAGE)) {
        // `throw-message`: the message is for the world outside.
        charge(s, Cost.MESSAGE);
        emit MessageSent(bytes32(e.code(i.table)));
        leaveElement(s, i, e);
    } else if (e.has(TERMINATE)) {
        // `terminate`: it ends its own instance only.
        clear(s, i);
        review(s, i);
    } else if (e.has(SIGNAL)) {
        // `throw-signal`: those who were already waiting hear it.
        catchEach(s, listeners(s, SIGNAL, e.code(i.table)));
        resume(s, i, e);
    } else if (e.has(ERROR) || e.has(ESCALATION)) {
        throwUpwards(s, i, e);
    } else {
        // `throw-nothing`: a plain end event or milestone.
        leaveElement(s, i, e);
    }
}

/// @dev For an error or an escalation. With a constant for its kind, solc would make a copy of `nearest` for each.
function throwUpwards(Step memory s, Instance memory i, Row e) {
    Job catcher = nearest(s, i, e.typeInfo() & (ERROR | ESCALATION), e.code(i.table));
    if (e.has(ERROR)) {
        if (catcher.element() != NO_ELEMENT) {
            // `throw-error`: the catcher interrupts the thrower.
            catchIfEnabled(s, catcher);
        } else {
            // `uncaught-error`: it ends the case.
            clear(s, s.root);
            review(s, s.root);
        }
    } else if (catcher.element() != NO_ELEMENT) {
        // `throw-escalation`: the thrower goes on, unless the catcher interrupts it.
        catchIfEnabled(s, catcher);
        resume(s, i, e);
    } else {
        // `uncaught-escalation`: nothing comes of it.
        leaveElement(s, i, e);
    }
}

function resume(Step memory s, Instance memory i, Row e) {
    if (s.isLive(i.identity) && !i.isInterrupted()) leaveElement(s, i, e);
}

/// @dev catch(j, c), if j is still live and c still enabled, as what `nearest` has just found always is.
/// A watcher also has to occur.
function catchIfEnabled(Step memory s, Job catcher) returns (bool caught) {
    if (!s.isLive(catcher.identity())) return false;
    Instance memory j = catcher.identity() == ROOT ? s.root : s.children[slotOf(catcher.identity())];
    Row c = j.table.row(catcher.element());
    caught = isEnabled(j, c) && (!c.has(WATCHER) || occurs(s, j, c));
    if (caught) catchEvent(s, j, c);
}

function visit(Step memory s, Instance memory j) pure {
    charge(s, Cost.VISIT + Cost.CATCHER * j.summary.catcherCount());
}

function catcherAt(Instance memory j, uint256 n) view returns (Row) {
    return j.table.row(j.table.listedElement(j.summary.catchers(), n));
}

function catchEach(Step memory s, Queue memory listening) returns (bool anyCaught) {
    while (!listening.isEmpty()) {
        if (catchIfEnabled(s, Job.wrap(listening.pop()))) anyCaught = true;
    }
}

/// @dev The enabled catchers of a signal, which is the paper's `broadcastSignal`; or the enabled watchers or timers.
function listeners(Step memory s, uint256 kind, uint256 code) view returns (Queue memory listening) {
    uint8 slot = ROOT;
    do {
        Instance memory j = s.instance(slot);
        visit(s, j);
        for (uint256 n = 0; n < j.summary.catcherCount(); ++n) {
            Row c = catcherAt(j, n);
            if (!c.has(kind) || !isEnabled(j, c)) continue;
            if (kind != SIGNAL || c.code(j.table) == code) listening.push(job(j, c.index()));
        }
        slot = Tree.following(slot, ROOT);
    } while (slot != ROOT);
}

/// @dev The paper's `tryCatchEvent`. The result has no element if nothing catches.
function nearest(Step memory s, Instance memory j, uint256 kind, uint256 code) view returns (Job) {
    ElementIndex from = NO_ELEMENT;
    ElementIndex found;
    while (true) {
        visit(s, j);
        found = bestCatcher(j, from, kind, code);
        if (found != NO_ELEMENT || j.identity == ROOT) break;
        Link storage link = stored().links[j.slot()];
        from = ElementIndex.wrap(link.element);
        j = s.instance(link.parent);
    }
    return Job.wrap(job(j, found));
}

/// @dev A boundary event of `from` beats a handler, then the very code beats a catch-all, then the lower index wins.
function bestCatcher(Instance memory j, ElementIndex from, uint256 kind, uint256 code) view returns (ElementIndex) {
    ElementIndex best = NO_ELEMENT;
    uint256 bestRank = 0;
    for (uint256 n = 0; n < j.summary.catcherCount(); ++n) {
        Row c = catcherAt(j, n);
        uint256 rank;
        if (c.has(kind | BOUNDARY) && c.host() == from) rank = BOUNDARY_RANK;
        else if (c.has(kind | HANDLER_TRIGGER) && c.host() != from && !j.isInterrupted()) rank = HANDLER_RANK;
        else continue;

        uint256 caught = c.code(j.table);
        if (caught == code) ++rank;
        else if (caught != 0) continue;
        if (rank > bestRank) (best, bestRank) = (c.index(), rank);
    }
    return best;
}
