// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

/// @notice A first-in, first-out list of values below 2^224, one word of memory each.
struct Queue {
    uint256 first;
    uint256 last;
}

using Queues for Queue global;

/// @notice A cell holds its value above the address of the next cell, so the list never has to be copied.
library Queues {
    function isEmpty(Queue memory queue) internal pure returns (bool) {
        return queue.first == 0;
    }

    function push(Queue memory queue, uint256 value) internal pure {
        uint256 cell;
        assembly ("memory-safe") {
            cell := mload(0x40)
            mstore(0x40, add(cell, 32))
            mstore(cell, shl(32, value))
        }
        if (queue.first == 0) {
            queue.first = cell;
        } else {
            uint256 last = queue.last;
            assembly ("memory-safe") {
                mstore(last, or(mload(last), cell))
            }
        }
        queue.last = cell;
    }

    function clear(Queue memory queue) internal pure {
        queue.first = 0;
    }

    /// @dev The queue must not be empty.
    function pop(Queue memory queue) internal pure returns (uint256) {
        uint256 cell = queue.first;
        assembly ("memory-safe") {
            cell := mload(cell)
        }
        queue.first = uint32(cell);
        return cell >> 32;
    }
}
