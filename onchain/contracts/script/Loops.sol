// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Op} from "../encoding/Opcodes.sol";
import {charge, costToStore} from "../rules/Budget.sol";
import {Step} from "../state/Step.sol";
import {Texts} from "./Texts.sol";

/// @notice The instructions of loops. While one joins bytes, it has the place of a `bytes` in memory on the stack.
library Loops {
    /// @dev `b` is the top value. `a` is the one under it if the instruction takes two, and else its argument.
    function step(Step memory s, uint256 op, uint256 a, uint256 b) internal returns (uint256) {
        if (op == Op.WORD_AT) return Texts.wordAt(a, b);
        if (op == Op.MAX) return int256(a) > int256(b) ? a : b;
        bytes memory buffer;
        unchecked {
            if (op == Op.ROUNDS) {
                b = _within(b, type(uint64).max);
                charge(s, a * b);
                return b;
            }
            if (op == Op.BUFFER) {
                buffer = new bytes(32 * b);
                assembly ("memory-safe") {
                    mstore(buffer, 0)
                    b := buffer
                }
                return b;
            }
        }
        assembly ("memory-safe") {
            buffer := b
        }
        charge(s, costToStore(buffer.length));
        return Texts.intern(buffer);
    }

    /// @dev Adds the first `size` bytes of a word. A buffer has room for a whole word in each round.
    function append(uint256 buffer, uint256 size, uint256 word) internal pure returns (uint256) {
        size = _within(size, 32);
        assembly ("memory-safe") {
            let length := mload(buffer)
            mstore(add(add(buffer, 32), length), word)
            mstore(buffer, add(length, size))
        }
        return buffer;
    }

    /// @dev The nearest to a signed number from 0 to `most`.
    function _within(uint256 number, uint256 most) private pure returns (uint256) {
        if (int256(number) < 0) return 0;
        return number > most ? most : number;
    }
}
