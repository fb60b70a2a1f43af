// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

/// @notice Words as sets of bits.
library Bits {
    // For a power of two below 256, the nibble at its remainder by 11 is its exponent.
    uint256 private constant EXPONENTS = 0x56370420100;
    uint256 private constant BYTE_INDEXES = 0x000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f;

    /// @dev The index of the lowest one bit of a word that is not 0. CLZ would need fork Osaka.
    function lowest(uint256 word) internal pure returns (uint256 index) {
        assembly ("memory-safe") {
            let bit := and(word, sub(0, word))
            // 256 leaves 1, so this is the bit as it stands in its own byte.
            let inByte := mod(bit, 255)
            index := shl(3, byte(0, mul(BYTE_INDEXES, div(bit, inByte))))
            index := or(index, and(shr(shl(2, mod(inByte, 11)), EXPONENTS), 7))
        }
    }

    /// @dev How many bits it takes to write the word.
    function length(uint256 word) internal pure returns (uint256 bits) {
        if (word >> 255 != 0) return 256;
        word |= word >> 1;
        word |= word >> 2;
        word |= word >> 4;
        word |= word >> 8;
        word |= word >> 16;
        word |= word >> 32;
        word |= word >> 64;
        return lowest(~(word | (word >> 128)));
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
