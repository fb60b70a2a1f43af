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

    /// @dev The 32 bytes from `offset` on, with zeros past the end. Solidity would read a slot for each byte.
    function wordAt(uint256 value, uint256 offset) internal view returns (uint256 word) {
        bytes storage text = stored().texts[value];
        uint256 size = text.length;
        if (offset >= size) return 0;
        assembly ("memory-safe") {
            // A short text shares its slot with its length. A longer one begins at the hash of that slot.
            let slot := text.slot
            if gt(size, 31) {
                mstore(0, slot)
                slot := add(keccak256(0, 32), shr(5, offset))
            }
            let shift := shl(3, and(offset, 31))
            word := shl(shift, sload(slot))
            if shift {
                word := or(word, shr(sub(256, shift), sload(add(slot, 1))))
            }
            word := and(word, not(shr(shl(3, sub(size, offset)), not(0))))
        }
    }
}
