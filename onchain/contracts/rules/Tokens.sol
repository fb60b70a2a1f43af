// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Row} from "../encoding/Row.sol";
import {Arcs, ElementIndex, NO_ELEMENT} from "../encoding/Sets.sol";
import {JOINS, TIMED, WATCHED} from "../encoding/Table.sol";
import {Bits} from "../lib/Bits.sol";
import {Collision} from "../Outcomes.sol";
import {Instance} from "../state/Instance.sol";
import {job, Step} from "../state/Step.sol";
import {charge, Cost} from "./Budget.sol";
import {alert} from "./Watching.sol";

// "Taking and putting tokens" in SPEC.md.

function take(Instance memory i, Row e) {
    takeFrom(i, e, e.pre(i.table));
}

/// @dev The same, for a caller that has read the incoming arcs.
function takeFrom(Instance memory i, Row e, Arcs pre) {
    Arcs taken = pre & i.tokens;
    if (taken.hasSeveral()) {
        // `collide-take`: the tokens merge into one.
        logCollision(i, e.index(), taken);
        i.tokens = i.tokens - taken;
    } else {
        // `take-one`: there is no more than one.
        i.tokens = i.tokens - taken;
    }
}

function put(Step memory s, Instance memory i, Row e, Arcs arcs) {
    if (arcs.meets(i.tokens)) {
        // `collide-put`: an arc holds one token, so the new one merges with it.
        logCollision(i, e.index(), arcs & i.tokens);
    }
    // `put-tokens`: each arc gets a token, and its target a place in the queue.
    i.tokens = i.tokens | arcs;
    if (e.hasSoleArc()) {
        announce(s, i, e.soleTarget());
    } else {
        announceAll(s, i, arcs);
    }
    // Most steps of most models have no use for the rest.
    if (i.summary.hasAny(JOINS | WATCHED | TIMED)) i.newlyMarked = i.newlyMarked | arcs;
    else if (!arcs.isEmpty()) return;
    review(s, i);
}

function announceAll(Step memory s, Instance memory i, Arcs arcs) view {
    for (uint256 rest = arcs.word(); rest != 0; rest = Bits.withoutLowest(rest)) {
        announce(s, i, i.table.listedElement(i.summary.targets(), Bits.lowest(rest)));
    }
}

/// @dev A token has come for `target`, which is no element if that waits.
function announce(Step memory s, Instance memory i, ElementIndex target) pure {
    charge(s, Cost.TOKEN);
    if (target != NO_ELEMENT) s.jobs.push(job(i, target));
}

function review(Step memory s, Instance memory i) view {
    if (i.isEmpty() || i.tokens.meets(i.summary.joinInputs(i.table))) {
        charge(s, Cost.SETTLE + Cost.JOIN_INPUT * i.summary.joinInputCount());
        s.jobs.push(job(i, NO_ELEMENT));
    }
    if (i.summary.hasAny(WATCHED)) alert(s);
}

function logCollision(Instance memory i, ElementIndex element, Arcs arcs) {
    emit Collision(i.node, element.number(), arcs.word());
}
