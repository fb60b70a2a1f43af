// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {stored} from "../state/Storage.sol";

/// @notice A string is held as its Keccak-256, or 0 if it is empty, and each case keeps each text once.
library Texts {
    function intern(bytes memory text) internal returns (uint256 value) {
        if (text.length == 0) return 0;
        value = uint256(keccak256(text));
        if (length(value) == 0) stored().texts[value] = text;
    }

    function hash(uint256 value) internal pure returns (uint256) {
        return value == 0 ? uint256(keccak256("")) : value;
    }

    function length(uint256 value) internal view returns (uint256) {
        return stored().texts[value].length;
    }
}
