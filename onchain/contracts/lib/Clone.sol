// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {DirectCall} from "../Outcomes.sol";
import {Code} from "./Code.sol";

uint256 constant CLONE_SIZE = 45;

/// @dev The code of an ERC-1167 proxy, followed by two values that never change.
function cloneOf(address implementation, address owner, uint16 index) pure returns (bytes memory) {
    return
        abi.encodePacked(hex"363d3d373d3d3d363d73", implementation, hex"5af43d82803e903d91602b57fd5bf3", owner, index);
}

/// @dev Hands the call to `target`'s code, and ends with whatever that ends with.
function delegate(address target, bytes memory data) {
    assembly ("memory-safe") {
        let done := delegatecall(gas(), target, add(data, 32), mload(data), 0, 0)
        let output := mload(0x40)
        returndatacopy(output, 0, returndatasize())
        if iszero(done) {
            revert(output, returndatasize())
        }
        return(output, returndatasize())
    }
}

/// @dev Runs `target`'s code on this contract's storage, and fails as that fails.
function borrow(address target, bytes memory data) returns (bytes memory) {
    // solhint-disable-next-line avoid-low-level-calls
    (bool done, bytes memory output) = target.delegatecall(data);
    if (done) return output;
    assembly ("memory-safe") {
        revert(add(output, 32), mload(output))
    }
}

/// @notice An implementation that is shared by clones, and is of no use by itself.
abstract contract Cloned {
    address internal immutable IMPLEMENTATION = address(this);

    /// @dev The values that were given to `cloneOf`.
    function _arguments() internal view returns (address owner, uint16 index) {
        if (address(this) == IMPLEMENTATION) revert DirectCall();
        uint256 word = Code.word(address(this), CLONE_SIZE);
        return (address(uint160(word >> 96)), uint16(word >> 80));
    }
}
