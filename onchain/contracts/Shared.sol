// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

/// @notice A contract that all models share. It is made with CREATE2, so that its address vouches for its constructor.
abstract contract Shared {
    uint8 private constant EDITION = 2;

    address private immutable CREATOR = msg.sender;

    /// @notice The edition of SPEC.md that it keeps to, and the account that made it. Its address bears that out.
    function getOrigin() external view returns (uint8 edition, address creator) {
        return (EDITION, CREATOR);
    }
}
