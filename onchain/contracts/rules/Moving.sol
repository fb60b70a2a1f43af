// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Arcs, Elements} from "../encoding/Sets.sol";
import {Clause, Terms, termsOf} from "../encoding/Terms.sol";
import {Admission, Version, Versions} from "../encoding/Version.sol";
import {Marking, Repair} from "../Interfaces.sol";
import {oneTo} from "../lib/BitSets.sol";
import {FixedData, NotDue, Stale} from "../Outcomes.sol";
import {fingerprint, isFingerprintOf} from "../state/Fingerprint.sol";
import {versionRecord, withoutVersion} from "../state/Head.sol";
import {Instance, ROOT} from "../state/Instance.sol";
import {Step} from "../state/Step.sol";
import {Tree} from "../state/Tree.sol";
import {charge, Cost} from "./Budget.sol";
import {cancel} from "./SubProcesses.sol";
import {announceAll, review} from "./Tokens.sol";

// "Moving" in SPEC.md. `all` is every instance of a case, each before its children.

/// @dev The way of a case to the next version.
struct PlannedMove {
    Version next;
    Terms terms;
    uint256 toll;
    // A compiled instance that cannot follow, or none: its position in the case, plus 1.
    uint256 fixedAt;
}

/// @dev It works in memory alone, so that a query can move a case too. The step must not have been charged yet.
function moveCase(Step memory s) view {
    Instance[] memory all;
    for (Version next = s.version.successor(); next.exists(); next = next.successor()) {
        Admission admission = next.admission();
        PlannedMove memory move;
        if (admission != Admission.NewCasesOnly) {
            if (all.length == 0) all = s.everyInstance();
            move = planMove(next, all);
        }
        if (admission == Admission.NewCasesOnly || Cost.BUDGET - s.budget + move.toll > Cost.MOST_TOLLS) {
            // `stay-behind`: the version is not for this case, or not for this step.
            return;
        }
        if (admission == Admission.Guarded && !admits(move.terms, all)) {
            // `stay-guarded`: the case may be admitted at a later step.
            return;
        }
        if (move.fixedAt != 0) return;
        // `move-case`: and then on, as far as it may.
        arrive(s, move, all);
    }
}

function planMove(Version next, Instance[] memory all) view returns (PlannedMove memory move) {
    (move.next, move.terms, move.toll) = (next, termsOf(next), Cost.TOLL + Cost.INSTANCE_TOLL * all.length);
    for (uint256 n = 0; n < all.length; ++n) {
        Instance memory i = all[n];
        Clause clause = move.terms.clause(i.node);
        if (clause.arrivalCount() != 0 || clause.observed(move.terms) != 0) {
            move.toll += Cost.VARIABLE * next.table(uint16(i.node)).summary().variableCount();
        }
        if (i.isCompiled() && (clause.hasNewData() || clause.arrivalCount() != 0)) move.fixedAt = n + 1;
    }
}

function admits(Terms memory terms, Instance[] memory all) view returns (bool) {
    for (uint256 n = 0; n < all.length; ++n) {
        Instance memory i = all[n];
        Clause clause = terms.clause(i.node);
        if (i.tokens.meets(clause.barredArcs(terms)) || !(i.running & clause.barredElements(terms)).isEmpty()) {
            return terms.fingerprintCount() != 0 && terms.lists(fingerprint(terms, all));
        }
    }
    return true;
}

function arrive(Step memory s, PlannedMove memory move, Instance[] memory all) view {
    charge(s, move.toll);
    s.version = move.next;
    s.root.head = withoutVersion(s.root.head) | versionRecord(Versions.key(uint16(move.next.number())));
    for (uint256 n = 0; n < all.length; ++n) {
        Instance memory i = all[n];
        i.switchTable(move.next.table(uint16(i.node)));
        Clause clause = move.terms.clause(i.node);
        for (uint256 k = 0; k < clause.arrivalCount(); ++k) {
            (uint256 field, uint256 value) = clause.arrival(move.terms, k);
            i.set(field, value);
        }
    }
}

/// @dev A wake, up to its jobs. Whoever calls this works the queue off.
function beginWake(Step memory s) view {
    // `wake-case`: every token is treated as if it had just been put.
    uint8 slot = ROOT;
    do {
        Instance memory i = s.instance(slot);
        announceAll(s, i, i.tokens);
        review(s, i);
        slot = Tree.following(slot, ROOT);
    } while (slot != ROOT);
}

/// @dev A resume, from the end of its move up to its jobs.
function resumeCase(Step memory s, bool moved) view {
    if (!moved) {
        // `refuse-not-due`: there is no version that would have it.
        revert NotDue();
    }
    // `resume-case`: it does only what the change has enabled.
    beginWake(s);
}

/// @dev A repair, from the end of its move to the beginning of its wake.
function repairCase(Step memory s, Repair calldata repair) {
    Instance[] memory all = s.everyInstance();
    Version next = s.version.successor();
    if (
        s.version.number() != repair.version ||
        !isFingerprintOf(repair.fingerprint, all) ||
        repair.markings.length != all.length ||
        (repair.movesOn && (!next.exists() || next.admission() == Admission.NewCasesOnly))
    ) {
        // `refuse-stale`: the case is not the one that the governors saw.
        revert Stale();
    }

    // `repair-case`: parents come first, so an instance may have been cancelled by its turn.
    if (repair.movesOn) {
        PlannedMove memory move = planMove(next, all);
        if (move.fixedAt != 0) revert FixedData(all[move.fixedAt - 1].node);
        arrive(s, move, all);
    }
    for (uint256 n = 0; n < all.length; ++n) {
        if (s.isLive(all[n].identity)) setMarking(s, all[n], repair.markings[n]);
    }
}

function setMarking(Step memory s, Instance memory i, Marking calldata marking) {
    uint256 arcs = oneTo(i.summary.arcCount(i.table));
    i.tokens = Arcs.wrap(marking.tokens & arcs);
    cancel(s, i, Elements.wrap(marking.cancelled) & i.running);
}
