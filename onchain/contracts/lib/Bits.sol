// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

/// @notice Words as sets of bits.
library Bits {
    /// @dev The index of the lowest one bit of a word that is not 0.
    function lowest(uint256 word) internal pure returns (uint256 index) {
        assembly ("memory-safe") {
            index := sub(255, clz(and(word, sub(0, word))))
        }
    }

    /// @dev How many bits it takes to write the word.
    function length(uint256 word) internal pure returns (uint256 bits) {
        assembly ("memory-safe") {
            bits := sub(256, clz(word))
        }
    }

    function withoutLowest(uint256 word) internal pure returns (uint256) {
        unchecked {
            return word & (word - 1);
        }
    }

    function count(uint256 word) internal pure returns (uint256 ones) {
        for (; word != 0; word = withoutLowest(word)) ++ones;
    }

    function has(uint256 word, uint256 index) internal pure returns (bool) {
        return (word >> index) & 1 != 0;
    }
}
