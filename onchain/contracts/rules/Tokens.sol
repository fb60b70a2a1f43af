// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Row} from "../encoding/Row.sol";
import {Arcs, ElementIndex, NO_ELEMENT} from "../encoding/Sets.sol";
import {Bits} from "../lib/Bits.sol";
import {Collision} from "../Outcomes.sol";
import {Instance} from "../state/Instance.sol";
import {job, Step} from "../state/Step.sol";
import {charge, Cost} from "./Budget.sol";

// "Taking and putting tokens" in SPEC.md.

function take(Instance memory i, Row e) {
    Arcs taken = e.pre(i.table) & i.tokens;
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
    for (uint256 rest = arcs.word(); rest != 0; rest = Bits.withoutLowest(rest)) {
        charge(s, Cost.TOKEN);
        ElementIndex target = e.soleTarget();
        if (!e.hasSoleArc()) target = i.table.listedElement(i.summary.targets(), Bits.lowest(rest));
        if (target != NO_ELEMENT) s.jobs.push(job(i, target));
    }
    review(s, i);
}

function review(Step memory s, Instance memory i) view {
    if (i.isEmpty() || (i.summary.joinCount() != 0 && i.tokens.meets(i.summary.joinInputs(i.table)))) {
        charge(s, Cost.SETTLE + Cost.JOIN_INPUT * i.summary.joinInputCount());
        s.jobs.push(job(i, NO_ELEMENT));
    }
}

function logCollision(Instance memory i, ElementIndex element, Arcs arcs) {
    emit Collision(i.node, element.number(), arcs.word());
}
