// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {EXCLUSIVE_CHOICE, OPEN, Row} from "../encoding/Row.sol";
import {Arcs, NO_ARCS} from "../encoding/Sets.sol";
import {DecisionInvalid, DecisionMissing, NoBranch} from "../Outcomes.sol";
import {Program} from "../script/Program.sol";
import {evaluateConditions} from "../script/Run.sol";
import {Instance} from "../state/Instance.sol";
import {Step} from "../state/Step.sol";
import {put} from "./Tokens.sol";

// "Leaving an element" in SPEC.md.

function leaveElement(Step memory s, Instance memory i, Row e) {
    if (!e.isChoice()) {
        // `split-all`: every outgoing arc gets a token.
        return put(s, i, e, e.post(i.table));
    }
    // A choice is its branches (40 bits), its default (40) and, unless it is open, the header of its conditions.
    uint256 choice = i.table.word(e.choice(), 0);
    (Arcs branches, Arcs fallBack) = (i.table.arcs(choice >> 216), i.table.arcs(choice >> 176));
    Arcs plain = e.has(EXCLUSIVE_CHOICE) ? NO_ARCS : e.post(i.table) - branches - fallBack;

    Arcs chosen;
    if (e.has(OPEN)) chosen = decide(s, i, e, branches, fallBack, plain);
    else chosen = choose(i, e, evaluateConditions(s, i, e, Program.wrap(choice << 80), branches), fallBack, plain);
    put(s, i, e, chosen);
}

/// @dev The arcs that the sender picks at an open choice.
function decide(Step memory s, Instance memory i, Row e, Arcs branches, Arcs fallBack, Arcs plain) pure returns (Arcs) {
    if (s.decided == s.decisions.length) {
        // `refuse-decision-missing`: an open choice needs a decision.
        revert DecisionMissing(i.node, e.index().number());
    }
    Arcs decision = Arcs.wrap(s.decisions[s.decided]);
    bool valid = !decision.isEmpty() && (branches | fallBack | plain).containsAll(decision);
    if (e.has(EXCLUSIVE_CHOICE)) {
        valid = valid && !decision.hasSeveral();
    } else {
        valid = valid && decision.containsAll(plain);
        valid = valid && (fallBack.isEmpty() || decision.meets(fallBack) != decision.meets(branches));
    }
    if (!valid) {
        // `refuse-decision-invalid`: no conditions could have given it.
        revert DecisionInvalid(i.node, e.index().number());
    }
    // `split-open`: the decision is used up.
    ++s.decided;
    return decision;
}

/// @dev The arcs that a choice picks when the conditions of the branches `held` hold.
function choose(Instance memory i, Row e, Arcs held, Arcs fallBack, Arcs plain) pure returns (Arcs) {
    if (e.has(EXCLUSIVE_CHOICE) && !held.isEmpty()) {
        // `split-exclusive`: the first branch that holds.
        return held;
    }
    // An exclusive choice gets past here, since it has no plain arc.
    if (!held.isEmpty() || (!plain.isEmpty() && fallBack.isEmpty())) {
        // `split-inclusive`: every branch that holds.
        return held | plain;
    }
    if (!fallBack.isEmpty()) {
        // `split-default`: no branch holds.
        return fallBack | plain;
    }
    // `refuse-no-branch`: the token would be lost.
    revert NoBranch(i.node, e.index().number());
}
