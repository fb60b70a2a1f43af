// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {SIGNED, UNSIGNED, ValueType} from "../../encoding/Program.sol";

/// @notice An integer type of 1 to 256 bits.
struct Integer {
    bool signed;
    // Its bits less one.
    uint8 last;
}

using Integers for Integer global;

library Integers {
    /// @dev As an instruction's argument.
    function code(Integer memory ty) internal pure returns (uint256) {
        return ((ty.signed ? SIGNED : UNSIGNED) << 8) | ty.last;
    }

    /// @dev The value that has the same low bits. `proveFit` shows that, once for all the proofs that need it.
    function wrap(Integer memory ty, uint256 word) internal pure returns (uint256) {
        return ValueType.wrap(uint16(code(ty))).fit(word);
    }

    /// @dev Whether the word is in the type's range, as `proveFit` shows too.
    function has(Integer memory ty, uint256 word) internal pure returns (bool) {
        return word == wrap(ty, word);
    }
}

function magnitude(uint256 word) pure returns (uint256) {
    return int256(word) < 0 ? negated(word) : word;
}

function negated(uint256 word) pure returns (uint256) {
    unchecked {
        return 0 - word;
    }
}
