// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Program} from "./Program.sol";

/// @notice A choice: its branches (40 bits), its default (40) and, unless it is open, the header of its conditions.
type Choice is uint256;

using Choices for Choice global;

/// @dev Where the conditions begin in a choice, in bytes.
uint256 constant CONDITIONS_OFFSET = 10;

/// @notice The sets are packed, for `Tables.arcs`.
library Choices {
    function branches(Choice choice) internal pure returns (uint256 packed) {
        return Choice.unwrap(choice) >> 216;
    }

    /// @dev The set is empty if there is no default.
    function defaultArc(Choice choice) internal pure returns (uint256 packed) {
        return Choice.unwrap(choice) >> 176;
    }

    function conditions(Choice choice) internal pure returns (Program) {
        return Program.wrap(Choice.unwrap(choice) << 80);
    }
}
