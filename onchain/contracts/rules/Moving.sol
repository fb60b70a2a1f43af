// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Clause, Terms, termsOf} from "../encoding/Terms.sol";
import {Admission, Version, Versions} from "../encoding/Version.sol";
import {Instance} from "../state/Instance.sol";
import {BUDGET, Step} from "../state/Step.sol";
import {VERSION_KEY} from "../state/Storage.sol";
import {admits} from "./Guards.sol";

// "Moving" in SPEC.md. All of it happens in memory, so that a query can move a case too.

uint256 constant MAX_TOLLS = 6000;

/// @dev The way of a case to the next version.
struct Hop {
    Version next;
    Terms terms;
    uint256 toll;
    // A compiled instance that cannot follow, or none: its position in the case, plus 1.
    uint256 fixedAt;
}

/// @dev The step must not have been charged for anything yet.
function moveCase(Step memory s) view {
    Instance[] memory all;
    for (Version next = s.version.successor(); next.exists(); next = next.successor()) {
        Admission admission = next.admission();
        Hop memory hop;
        if (admission != Admission.NewCasesOnly) {
            if (all.length == 0) all = s.everyInstance();
            hop = planHop(next, all);
        }
        if (admission == Admission.NewCasesOnly || BUDGET - s.budget + hop.toll > MAX_TOLLS) {
            // `stay-behind`: the version is not for this case, or not for this step.
            return;
        }
        if (admission == Admission.Guarded && !admits(hop.terms, all)) {
            // `stay-guarded`: the case may be admitted at a later step.
            return;
        }
        if (hop.fixedAt != 0) return;
        // `move-case`: and then on, as far as it may.
        arrive(s, hop, all);
    }
}

function planHop(Version next, Instance[] memory all) view returns (Hop memory hop) {
    (hop.next, hop.terms, hop.toll) = (next, termsOf(next), 30 + 15 * all.length);
    for (uint256 n = 0; n < all.length; ++n) {
        Instance memory i = all[n];
        Clause clause = hop.terms.clause(i.node);
        if (clause.arrivalCount() != 0 || clause.observed(hop.terms) != 0) {
            hop.toll += 25 * next.table(uint16(i.node)).summary().variableCount();
        }
        if (i.isCompiled() && (clause.hasNewData() || clause.arrivalCount() != 0)) hop.fixedAt = n + 1;
    }
}

function arrive(Step memory s, Hop memory hop, Instance[] memory all) view {
    s.charge(hop.toll);
    s.version = hop.next;
    s.root.head = (s.root.head & ~VERSION_KEY) | uint256(bytes32(Versions.key(uint16(hop.next.number()))));
    for (uint256 n = 0; n < all.length; ++n) {
        Instance memory i = all[n];
        i.adopt(hop.next.table(uint16(i.node)));
        Clause clause = hop.terms.clause(i.node);
        for (uint256 k = 0; k < clause.arrivalCount(); ++k) {
            (uint256 field, uint256 value) = clause.arrival(hop.terms, k);
            i.set(field, value);
        }
    }
}
