// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {CaseProxy} from "./data/CaseProxy.sol";
import {Version} from "./encoding/Version.sol";
import {CheckIn, ICase, Repair} from "./Interfaces.sol";
import {Bits} from "./lib/Bits.sol";
import {CaseMoved, Ended, Stale} from "./Outcomes.sol";
import {requireLive} from "./rules/Actions.sol";
import {moveCase, repairCase} from "./rules/Moving.sol";
import {Iso8601} from "./script/Iso8601.sol";
import {Shared} from "./Shared.sol";
import {isFingerprintOf} from "./state/Fingerprint.sol";
import {ROOT} from "./state/Instance.sol";
import {Step} from "./state/Step.sol";
import {CaseLayout} from "./state/Storage.sol";
import {Tree} from "./state/Tree.sol";

/// @notice The part of the interpreter that takes a case to another version or marking. It runs in the storage of
/// the case's root, before the rest of a step. A move gives the case's version and what is left of the budget.
/// It also checks that a case is as its sender saw it, and reads ISO 8601 for scripts.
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

    /// @notice Does these check-ins of the caller one after the other, or none. Unless `fingerprint` is zero, the case
    /// must first be on `version` and have that fingerprint, once it has moved as far as it may.
    function checkInAll(uint256 version, bytes16 fingerprint, CheckIn[] calldata steps) external {
        CaseProxy.refuseDirectCall();
        if (fingerprint != 0) {
            Step memory s = _moved(CaseProxy.recordedVersion());
            if (s.version.number() != version || !isFingerprintOf(fingerprint, s.everyInstance())) revert Stale();
        }
        for (uint256 n = 0; n < steps.length; ++n) {
            CheckIn calldata step = steps[n];
            uint8 slot = _slotOf(step.instance);
            // Through the proxy, since an earlier check-in may have moved the case.
            ICase(address(this)).checkInAt(slot, msg.sender, step.element, step.inputs, step.decisions);
        }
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

    function _slotOf(address instance) private view returns (uint8) {
        if (instance == address(this)) return ROOT;
        for (uint256 rest = Tree.slots(); rest != 0; rest = Bits.withoutLowest(rest)) {
            uint8 slot = uint8(Bits.lowest(rest));
            if (Tree.holds(slot, instance)) return slot;
        }
        revert Ended();
    }

    function _save(Step memory s, Version recorded) private {
        s.save();
        if (s.version != recorded) emit CaseMoved(s.version.number());
    }
}
