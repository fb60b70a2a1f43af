// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {CaseProxy} from "../data/CaseProxy.sol";
import {NEVER, TimeOp} from "../encoding/Opcodes.sol";
import {borrow} from "../lib/Clone.sol";
import {Mover} from "../Mover.sol";
import {Step} from "../state/Step.sol";

/// @dev "Operations on time" in SPEC.md. One that fails gives more than `NEVER`.
function operateOnTime(Step memory s, uint256 op, uint256 operand) returns (uint256 time) {
    if (op >= TimeOp.DURATION) {
        // The interpreter has no room to read ISO 8601.
        bytes memory data = abi.encodeCall(Mover.readTime, (op, operand));
        return abi.decode(borrow(CaseProxy.latestVersion().mover(), data), (uint256));
    }
    if (op == TimeOp.TIMESTAMP) return block.timestamp;
    if (op == TimeOp.LATENESS) return s.lateness;
    if (operand > NEVER) return NEVER;
    unchecked {
        time = block.timestamp - s.lateness;
        if (op == TimeOp.AFTER) time += operand;
        else if (operand > time) time = operand;
    }
    if (time > NEVER) time = NEVER;
}
