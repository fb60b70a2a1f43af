// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Choice} from "../encoding/Choice.sol";
import {EXCLUSIVE_CHOICE, OPEN, Row} from "../encoding/Row.sol";
import {Arcs, NO_ARCS} from "../encoding/Sets.sol";
import {DecisionInvalid, DecisionMissing, NoBranch} from "../Outcomes.sol";
import {Instance} from "../state/Instance.sol";
import {Step} from "../state/Step.sol";
import {evaluateConditions} from "./Scripts.sol";
import {put} from "./Tokens.sol";

// "Leaving an element" in SPEC.md.

function leaveElement(Step memory s, Instance memory i, Row e) {
    if (!e.isChoice()) {
        // `split-all`: every outgoing arc gets a token.
        return put(s, i, e, e.post(i.table));
    }
    Choice choice = Choice.wrap(i.table.word(e.choice(), 0));
    (Arcs branches, Arcs defaultArc) = (i.table.arcs(choice.branches()), i.table.arcs(choice.defaultArc()));
    Arcs plain = e.has(EXCLUSIVE_CHOICE) ? NO_ARCS : e.post(i.table) - branches - defaultArc;

    Arcs chosen;
    if (e.has(OPEN)) chosen = decide(s, i, e, branches, defaultArc, plain);
    else chosen = choose(i, e, evaluateConditions(s, i, e, choice.conditions(), branches), defaultArc, plain);
    put(s, i, e, chosen);
}

/// @dev The arcs that the sender picks at an open choice.
function decide(
    Step memory s,
    Instance memory i,
    Row e,
    Arcs branches,
    Arcs defaultArc,
    Arcs plain
) pure returns (Arcs) {
    if (s.decided == s.decisions.length) {
        // `refuse-decision-missing`: an open choice needs a decision.
        revert DecisionMissing(i.node, e.index().number());
    }
    Arcs decision = Arcs.wrap(s.decisions[s.decided]);
    bool valid = !decision.isEmpty() && (branches | defaultArc | plain).containsAll(decision);
    if (e.has(EXCLUSIVE_CHOICE)) {
        valid = valid && !decision.hasSeveral();
    } else {
        valid = valid && decision.containsAll(plain);
        valid = valid && (defaultArc.isEmpty() || decision.meets(defaultArc) != decision.meets(branches));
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
function choose(Instance memory i, Row e, Arcs held, Arcs defaultArc, Arcs plain) pure returns (Arcs) {
    if (e.has(EXCLUSIVE_CHOICE) && !held.isEmpty()) {
        // `split-exclusive`: the first branch that holds.
        return held;
    }
    // An exclusive choice gets past here, since it has no plain arc.
    if (!held.isEmpty() || (!plain.isEmpty() && defaultArc.isEmpty())) {
        // `split-inclusive`: every branch that holds.
        return held | plain;
    }
    if (!defaultArc.isEmpty()) {
        // `split-default`: no branch holds.
        return defaultArc | plain;
    }
    // `refuse-no-branch`: the token would be lost.
    revert NoBranch(i.node, e.index().number());
}
