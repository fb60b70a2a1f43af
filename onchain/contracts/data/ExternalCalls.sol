// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Arcs, ElementIndex} from "../encoding/Sets.sol";
import {Fault, ICompiledData, IFactory} from "../Interfaces.sol";
import {Misbehaved} from "../Outcomes.sol";
import {fail} from "../rules/Scripts.sol";
import {Instance} from "../state/Instance.sol";
import {LOCKED, stored} from "../state/Storage.sol";

/// @notice `ICompiledData.readVariable`, for a value of one word.
interface IWordReader {
    function readVariable(uint256 variable) external view returns (uint256 offset, uint256 length, uint256 word);
}

/// @notice Every call that a step makes to code that is not the interpreter's.
library ExternalCalls {
    bytes4 private constant PANIC = bytes4(keccak256("Panic(uint256)"));
    uint256 private constant FAILED_ASSERT = 1;

    function newChild(address factory, uint8 slot) internal returns (address child, bool compiled) {
        _lock();
        try IFactory(factory).newChild(slot) returns (address made, bool isCompiled) {
            (child, compiled) = (made, isCompiled);
        } catch {
            revert Misbehaved(factory);
        }
        if (compiled) {
            // Otherwise a factory could have its scripts run on the variables of another instance.
            (address root, uint8 claimedSlot) = ICompiledData(child).getPlace();
            if (root != address(this) || claimedSlot != slot) revert Misbehaved(factory);
        }
    }

    function execScript(Instance memory i, ElementIndex element, address sender, bytes calldata inputs) internal {
        uint256 gasBefore = gasleft();
        _lock();
        try ICompiledData(i.account()).execScript(element.number(), sender, inputs) {
            return;
        } catch (bytes memory reason) {
            _refuse(i, element, reason, gasBefore);
        }
    }

    function execConditions(Instance memory i, ElementIndex element, address sender) internal view returns (Arcs held) {
        uint256 gasBefore = gasleft();
        try ICompiledData(i.account()).execConditions(element.number(), sender) returns (uint256 arcs) {
            held = Arcs.wrap(arcs);
        } catch (bytes memory reason) {
            _refuse(i, element, reason, gasBefore);
        }
    }

    /// @dev A variable that is no string. The answer is read as three words, which takes far less code than `bytes`.
    function readWord(Instance memory i, uint256 variable) internal view returns (uint256 word) {
        (, , word) = IWordReader(i.account()).readVariable(variable);
    }

    function _refuse(Instance memory i, ElementIndex element, bytes memory reason, uint256 gasBefore) private view {
        // Running out of gas looks like a bare `require`, except that it leaves 1/64 for each call on the way.
        if (reason.length == 0 && gasleft() < gasBefore / 16) revert Misbehaved(i.account());
        bool arithmetic = reason.length == 36 && bytes4(reason) == PANIC && uint8(reason[35]) != FAILED_ASSERT;
        fail(i, element, arithmetic ? Fault.Arithmetic : Fault.Require);
    }

    /// @dev A step holds its state in memory, so no other may begin inside it. Saving the root lifts this.
    function _lock() private {
        stored().heads[0] |= LOCKED;
    }
}
