// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Op} from "../../encoding/Opcodes.sol";
import {BYTES, DECIMAL, ENUM, ValueType} from "../../encoding/Program.sol";
import {isWordOf} from "../../script/Inputs.sol";
import {Loops} from "../../script/Loops.sol";
import {Texts} from "../../script/Texts.sol";
import {Step} from "../../state/Step.sol";
import {Integer, magnitude} from "./Integer.sol";
import {Proof, same, VM, window} from "./Proof.sol";

/// @notice "Values and inputs" and "Operations on lists" in SPEC.md.
contract ValueProofs is Proof {
    /// @dev `bool`, and each `uintN` and `intN`. Adding `half` moves a signed type's range to the unsigned one's.
    function proveFit(uint256 word) external holds {
        assert(Integer(false, 0).wrap(word) == word % 2);
        for (uint256 bits = 8; bits <= 256; bits += 8) {
            (Integer memory plain, Integer memory signed) = (Integer(false, 0), Integer(true, 0));
            plain.last = signed.last = uint8(bits - 1);
            (uint256 max, uint256 half) = (type(uint256).max >> (256 - bits), 1 << (bits - 1));
            assert(plain.wrap(word) == word & max);
            assert(plain.has(word) == (word <= max));
            unchecked {
                assert(signed.wrap(word) + half == (word + half) & max);
                assert(signed.has(word) == (word + half <= max));
            }
        }
    }

    function proveInputWords(bool signed, uint8 last, uint256 word) external holds {
        Integer memory ty = Integer(signed, last);
        assert(isWordOf(_type(ty.code()), word) == ty.has(word));
        assert(isWordOf(_type((ENUM << 8) | last), word) == (word < uint256(last) + 1));
        for (uint256 bits = 8; bits <= 256; bits += 8) {
            assert(isWordOf(_type((BYTES << 8) | (bits - 1)), word) == (word << bits == 0));
        }
    }

    function proveInputDecimals(uint256 anyPlaces, int256 word) external holds {
        VM.assume(anyPlaces <= 18);
        // halmos knows powers only of known numbers, so each count of places gets a path.
        uint256 places = 0;
        while (places < 18 && places != anyPlaces) ++places;
        bool isValid = isWordOf(_type((DECIMAL << 8) | places), uint256(word));
        assert(isValid == (-1e36 < word && word < 1e36 && magnitude(uint256(word)) % 10 ** (18 - places) == 0));
    }

    /// @custom:halmos --storage-layout generic --array-lengths text={0,1,31,32,33,65}
    function proveTexts(bytes calldata text, uint256 beyond) external holds {
        VM.assume(beyond >= text.length);
        uint256 value = Texts.intern(text);
        assert(Texts.hash(value) == uint256(keccak256(text)) && Texts.length(value) == text.length);
        for (uint256 offset = 0; offset < text.length; ++offset) {
            assert(Texts.wordAt(value, offset) == uint256(bytes32(window(text, offset, 32))));
        }
        assert(Texts.wordAt(value, beyond) == 0);
    }

    function proveRounds(uint256 cost, int256 count) external holds {
        Step memory s;
        s.budget = type(uint256).max;
        uint256 rounds = Loops.step(s, Op.ROUNDS, cost, uint256(count));
        assert(rounds == _clamp(count, type(uint64).max));
        unchecked {
            assert(type(uint256).max - s.budget == cost * rounds);
        }
    }

    /// @dev Any word and size, after each number of bytes that one round can have added.
    function proveAppend(bytes32 first, int256 size, bytes32 word) external holds {
        Step memory s;
        uint256 added = _clamp(size, 32);
        for (uint256 length = 0; length <= 32; ++length) {
            uint256 buffer = Loops.append(Loops.step(s, Op.BUFFER, 0, 2), length, uint256(first));
            assert(Loops.append(buffer, uint256(size), uint256(word)) == buffer);
            bytes memory joined;
            assembly ("memory-safe") {
                joined := buffer
            }
            assert(joined.length == length + added);
            assembly ("memory-safe") {
                mstore(joined, add(length, 32))
            }
            assert(same(joined, bytes.concat(this.prefix(bytes.concat(first), length), word)));
        }
    }

    function prefix(bytes calldata data, uint256 length) external pure returns (bytes calldata) {
        return data[:length];
    }

    function _clamp(int256 number, uint64 most) private pure returns (uint256) {
        return number < 0 ? 0 : number < int256(uint256(most)) ? uint256(number) : most;
    }

    function _type(uint256 code) private pure returns (ValueType) {
        return ValueType.wrap(uint16(code));
    }
}
