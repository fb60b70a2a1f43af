// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

// Makes the sets that `Bits` reads.

function singleton(uint256 index) pure returns (uint256) {
    return 1 << index;
}

/// @dev The indexes from 0 to `count - 1`.
function allBelow(uint256 count) pure returns (uint256) {
    return (1 << count) - 1;
}

/// @dev The indexes from 1 to `last`.
function oneTo(uint256 last) pure returns (uint256) {
    return ((1 << last) - 1) << 1;
}
