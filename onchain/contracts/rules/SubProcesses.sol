// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {ExternalCalls} from "../data/ExternalCalls.sol";
import {COUNTED, ENTRY_SCRIPT, Row, SEQUENTIAL, TASK, UNLINKED} from "../encoding/Row.sol";
import {ElementIndex, Elements, NO_ARCS} from "../encoding/Sets.sol";
import {Bits} from "../lib/Bits.sol";
import {neverHadChild, newHead} from "../state/Head.sol";
import {Instance, NO_SLOT} from "../state/Instance.sol";
import {Step} from "../state/Step.sol";
import {HAD_CHILD, Link, stored} from "../state/Storage.sol";
import {Tree} from "../state/Tree.sol";
import {charge, Cost} from "./Budget.sol";
import {leaveElement} from "./Leaving.sol";
import {initialise, numberIn, runScriptOf} from "./Scripts.sol";
import {logCollision, review} from "./Tokens.sol";

// "Sub-processes and multiple instances" in SPEC.md.

function begin(Step memory s, Instance memory i, ElementIndex element, uint256 count) {
    charge(s, Cost.BEGIN);
    i.running = i.running | element.alone();
    stored().counts[i.slot()][element.number()] = count;
}

function timesOf(Step memory s, Instance memory i, Row e) view returns (uint256) {
    if (!e.has(COUNTED)) return e.times();
    // `count-instances`: its row has only the most that there may be.
    return numberIn(s, i, e, e.counter(), e.times());
}

function enter(Step memory s, Instance memory i, Row e) {
    if (i.running.contains(e.index())) {
        // `collide-enter`: the token merges with the run that is under way.
        logCollision(i, e.index(), NO_ARCS);
        return review(s, i);
    }
    uint256 times = timesOf(s, i, e);
    if (times == 0) {
        // `enter-none`: with no instances the activity is done at once.
        return leaveElement(s, i, e);
    } else if (e.has(TASK)) {
        // `enter-task`: a task has a count and no child.
        begin(s, i, e.index(), times);
    } else {
        // `enter-subprocess`: all its instances begin, or the first of a sequence.
        begin(s, i, e.index(), times);
        for (uint256 n = e.has(SEQUENTIAL) ? 1 : times; n != 0; --n) createChild(s, i, e, e.entry());
    }
    review(s, i);
}

function createChild(Step memory s, Instance memory i, Row e, ElementIndex entry) {
    // `create-instance`: a case with `MAX_INSTANCES` has no free slot, and is charged more than any step has.
    uint256 free = ~Tree.slots();
    charge(s, free == 0 ? Cost.BUDGET + 1 : Cost.CREATE);

    uint8 slot = uint8(Bits.lowest(free));
    (address account, bool compiled) = ExternalCalls.newChild(s.version.factory(e.child()), slot);
    Instance memory child;
    child.identity = Tree.attach(slot, account, e.child(), i.slot(), e.index());
    child.node = e.child();
    child.table = s.version.table(e.child());
    child.summary = child.table.summary();
    child.head = newHead(compiled);
    s.addLoaded(child);
    i.head |= HAD_CHILD;

    initialise(s, child);
    beginAt(s, child, child.table.row(entry));
}

function beginAt(Step memory s, Instance memory i, Row entry) {
    if (entry.has(ENTRY_SCRIPT)) {
        // `run-entry`: it is given its values before any token moves.
        runScriptOf(s, i, entry);
    }
    leaveElement(s, i, entry);
}

function finish(Step memory s, Instance memory i, Row e) {
    mapping(uint256 => uint256) storage counts = stored().counts[i.slot()];
    uint256 left = counts[e.index().number()] - 1;
    if (left == 0) {
        // `finish-last`: the activity is done. The count of what is not running is never read.
        cancel(s, i, e.index().alone());
        leaveElement(s, i, e);
    } else if (e.isSubProcess() && e.has(SEQUENTIAL) && !e.has(UNLINKED)) {
        // `finish-then-next`: the next of a sequence begins.
        counts[e.index().number()] = left;
        createChild(s, i, e, e.entry());
    } else {
        // `finish-one`: others are still to finish.
        counts[e.index().number()] = left;
    }
}

/// @dev cancel(i, e) for each of these. The row of e says nothing of its children, since it may have been changed.
function cancel(Step memory s, Instance memory i, Elements elements) {
    i.running = i.running - elements;
    if (neverHadChild(i.head)) return;
    uint8 slot = stored().links[i.slot()].firstChild;
    while (slot != NO_SLOT) {
        Link storage link = stored().links[slot];
        (uint8 under, uint8 next) = (link.element, link.next);
        if (elements.contains(ElementIndex.wrap(under))) remove(s, slot);
        slot = next;
    }
}

/// @dev The paper's `killSubProcess`.
function clear(Step memory s, Instance memory i) {
    i.tokens = NO_ARCS;
    if (!i.running.isEmpty()) cancel(s, i, i.running);
}

/// @dev Removes an instance with all its descendants, and charges for each.
function remove(Step memory s, uint8 slot) {
    uint256 freed = Tree.detach(slot);
    charge(s, Cost.REMOVE * Bits.count(freed));
    s.loaded &= ~freed;
}
