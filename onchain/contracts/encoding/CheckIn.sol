// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

/// @dev The `step` of the events `CheckedIn` and `CheckedInWith`.
function packCheckIn(uint256 creationNumber, uint256 element, address sender) pure returns (uint256) {
    return (creationNumber << 168) | (element << 160) | uint160(sender);
}
