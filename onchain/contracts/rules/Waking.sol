// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {ElementIndex, NO_ELEMENT} from "../encoding/Sets.sol";
import {Bits} from "../lib/Bits.sol";
import {Instance} from "../state/Instance.sol";
import {job, Step} from "../state/Step.sol";
import {Tree} from "../state/Tree.sol";
import {workOff} from "./Actions.sol";
import {review} from "./Tokens.sol";

function wake(Step memory s) {
    // `wake-case`: every token is treated as if it had just been put.
    uint8 seat = 0;
    do {
        Instance memory i = s.instance(seat);
        for (uint256 rest = i.tokens.word(); rest != 0; rest = Bits.withoutLowest(rest)) {
            s.charge(4);
            ElementIndex target = i.table.listedElement(i.summary.targets(), Bits.lowest(rest));
            if (target != NO_ELEMENT) s.jobs.push(job(i, target));
        }
        review(s, i);
        seat = Tree.following(seat, 0);
    } while (seat != 0);
    workOff(s);
}
