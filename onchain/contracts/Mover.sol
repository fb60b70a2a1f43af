// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {CaseProxy} from "./data/CaseProxy.sol";
import {Version} from "./encoding/Version.sol";
import {Repair} from "./Interfaces.sol";
import {CaseMoved} from "./Outcomes.sol";
import {requireLive} from "./rules/Actions.sol";
import {moveCase, repairCase} from "./rules/Moving.sol";
import {Iso8601} from "./script/Iso8601.sol";
import {Shared} from "./Shared.sol";
import {Step} from "./state/Step.sol";
import {CaseLayout} from "./state/Storage.sol";

/// @notice The part of the interpreter that takes a case to another version or marking. It runs in the storage of
/// the case's root, before the rest of a step. A move gives the case's version and what is left of the budget.
/// It also reads ISO 8601 for scripts.
contract Mover is CaseLayout, Shared {
    /// @notice Moves the case as far as it may go.
    function move(Version recorded) external returns (Version, uint256 budget) {
        Step memory s = _moved(recorded);
        if (s.version != recorded) _save(s, recorded);
        return (s.version, s.budget);
    }

    /// @notice The same, and then gives it another marking.
    function moveAndRepair(Version recorded, Repair calldata repair) external returns (Version, uint256 budget) {
        Step memory s = _moved(recorded);
        repairCase(s, repair);
        _save(s, recorded);
        return (s.version, s.budget);
    }

    /// @notice Applies a `TimeOp` to a string of the case, given as its hash. One that fails gives 2^64.
    function readTime(uint256 op, uint256 text) external view returns (uint256) {
        CaseProxy.refuseDirectCall();
        bytes storage written = _case.texts[text];
        return written.length > Iso8601.MAX_BYTES ? Iso8601.UNREADABLE : Iso8601.read(op, written);
    }

    function _moved(Version recorded) private view returns (Step memory s) {
        CaseProxy.refuseDirectCall();
        s.open(recorded);
        requireLive(!s.root.isEmpty());
        moveCase(s);
    }

    function _save(Step memory s, Version recorded) private {
        s.save();
        if (s.version != recorded) emit CaseMoved(s.version.number());
    }
}
