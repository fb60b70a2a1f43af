// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Bits} from "../../lib/Bits.sol";
import {allBelow, oneTo, singleton} from "../../lib/BitSets.sol";
import {Proof, VM} from "./Proof.sol";

/// @notice `Bits` and `BitSets`. A set is right if it is so at every `index`.
contract BitProofs is Proof {
    function proveLowest(uint256 word, uint8 index) external holds {
        VM.assume(_isLowest(word, index));
        _runOnSingleBits(index);
        assert(Bits.lowest(word) == index);
    }

    function proveLength(uint256 word, uint8 highest) external holds {
        assert(Bits.length(0) == 0);
        VM.assume(word & (type(uint256).max << highest) == 1 << highest);
        if (highest < 255) _runOnSingleBits(highest + 1);
        assert(Bits.length(word) == uint256(highest) + 1);
    }

    function proveWithoutLowest(uint256 word, uint8 index) external holds {
        assert(Bits.withoutLowest(0) == 0);
        VM.assume(_isLowest(word, index));
        assert(Bits.withoutLowest(word) == word ^ (1 << index));
    }

    function proveCountOfTenBits(uint256 word) external holds {
        assert(Bits.count(word % 1024) == _ones(word, 10));
        assert(Bits.count(type(uint256).max) == 256);
    }

    function attemptCount(uint256 word) external holds {
        assert(Bits.count(word) == _ones(word, 256));
    }

    function proveHas(uint256 word, uint256 index) external holds {
        assert(Bits.has(word, index) == (word & (1 << index) != 0));
    }

    function proveSingleton(uint256 member, uint256 index) external holds {
        assert(Bits.has(singleton(member), index) == (index == member && index < 256));
    }

    function proveRanges(uint8 count, uint256 index) external holds {
        assert(Bits.has(allBelow(count), index) == (index < count));
        assert(Bits.has(oneTo(count), index) == (index >= 1 && index <= count));
    }

    /// @dev The solver cannot see through 256-bit division. So two facts are checked for each single bit, and then
    /// handed to it for the one at `index`.
    function _runOnSingleBits(uint8 index) private pure {
        for (uint256 n = 0; n < 256; ++n) assert(_isFoundAlone(n));
        VM.assume(_isFoundAlone(index));
    }

    function _isFoundAlone(uint256 index) private pure returns (bool holdsOfIt) {
        uint256 found = Bits.lowest(1 << index);
        assembly ("memory-safe") {
            let bit := shl(index, 1)
            holdsOfIt := and(eq(found, index), eq(div(bit, mod(bit, 255)), shl(and(index, not(7)), 1)))
        }
    }

    function _isLowest(uint256 word, uint8 index) private pure returns (bool) {
        return word & ~(~uint256(1) << index) == 1 << index;
    }

    function _ones(uint256 word, uint256 width) private pure returns (uint256 ones) {
        unchecked {
            for (uint256 n = 0; n < width; ++n) ones += (word >> n) & 1;
        }
    }
}
