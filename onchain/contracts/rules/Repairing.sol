// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Arcs, Elements} from "../encoding/Sets.sol";
import {Terms} from "../encoding/Terms.sol";
import {Admission, Version} from "../encoding/Version.sol";
import {Marking, Repair} from "../Interfaces.sol";
import {FixedData, Stale} from "../Outcomes.sol";
import {Instance} from "../state/Instance.sol";
import {Step} from "../state/Step.sol";
import {fingerprint} from "./Guards.sol";
import {arrive, Hop, planHop} from "./Moving.sol";
import {cancel} from "./SubProcesses.sol";

// A repair, from the end of its move to the beginning of its wake: section 8 of SPEC.md.

function repairCase(Step memory s, Repair calldata repair) {
    Instance[] memory all = s.everyInstance();
    Version next = s.version.successor();
    Terms memory observingNothing;
    if (
        s.version.number() != repair.version ||
        fingerprint(observingNothing, all) != repair.fingerprint ||
        repair.markings.length != all.length ||
        (repair.movesOn && (!next.exists() || next.admission() == Admission.NewCasesOnly))
    ) {
        // `refuse-stale`: the case is not the one that the governors saw.
        revert Stale();
    }

    // `repair-case`: parents come first, so an instance may have been cancelled by its turn.
    if (repair.movesOn) {
        Hop memory hop = planHop(next, all);
        if (hop.fixedAt != 0) revert FixedData(all[hop.fixedAt - 1].node);
        arrive(s, hop, all);
    }
    for (uint256 n = 0; n < all.length; ++n) {
        if (s.isLive(all[n].identity)) mark(s, all[n], repair.markings[n]);
    }
}

function mark(Step memory s, Instance memory i, Marking calldata marking) {
    uint256 arcs = ((1 << i.summary.arcCount(i.table)) - 1) << 1;
    i.tokens = Arcs.wrap(marking.tokens & arcs);
    cancel(s, i, Elements.wrap(marking.cancelled) & i.running);
}
