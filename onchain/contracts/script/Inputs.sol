// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {BYTES, ENUM, firstType, hasList, LIST, otherTypes, Program, STRING, ValueType} from "../encoding/Program.sol";
import {Words} from "../lib/Words.sol";
import {takeLists} from "../rules/Budget.sol";
import {Instance} from "../state/Instance.sol";
import {Step} from "../state/Step.sol";
import {reserveFrame} from "./Machine.sol";
import {Texts} from "./Texts.sol";

// "Values and inputs" in SPEC.md.

uint256 constant MAX_TEXT = 1024;
uint256 constant MAX_ITEMS = 100;
uint256 constant PLACES = 18;
/// @dev 18 digits before the point, and all its places.
uint256 constant DECIMAL_LIMIT = 1e36;

/// @dev Whether `inputs` encodes the imports of a script. If so, they are now the first locals of the frame.
function readInputs(
    Step memory s,
    Instance memory i,
    Program program,
    uint256 types,
    bytes calldata inputs
) returns (bool) {
    if (hasList(types, program.importCount())) takeLists(s, inputs.length);
    uint256[] memory frame = reserveFrame(s, program);
    uint256 end = program.importCount() << 5;
    if (inputs.length < end) return false;

    uint256 textLeft = MAX_TEXT;
    for (uint256 n = 0; n < program.importCount(); ++n) {
        ValueType ty = firstType(types);
        types = otherTypes(types);
        uint256 value = Words.read(inputs, n << 5);
        if (ty.kind() == STRING || ty.kind() >= LIST) {
            bool isList = ty.kind() != STRING;
            if (value != end || !isText(inputs[end:], isList ? inputs.length : textLeft)) return false;
            unchecked {
                bytes calldata text = inputs[end + 32:][:Words.read(inputs, end)];
                end += 32 + padded(text.length);
                if (!isList) textLeft -= text.length;
                else if (!areItems(ty.item(), text)) return false;
                if (!i.isCompiled()) value = Texts.intern(text);
            }
        } else if (!isWordOf(ty, value)) {
            return false;
        } else if (ty.kind() == BYTES) {
            value >>= ty.spareBits();
        }
        Words.set(frame, n, value);
    }
    return inputs.length == end;
}

/// @dev Whether this is the ABI word of a value of the type.
function isWordOf(ValueType ty, uint256 word) pure returns (bool) {
    if (ty.kind() < BYTES) return word == ty.fit(word);
    if (ty.kind() == BYTES) return word & ~(type(uint256).max << ty.spareBits()) == 0;
    if (ty.kind() == ENUM) return word <= ty.lastMember();
    unchecked {
        if (int256(word) < 0) word = 0 - word;
        return word < DECIMAL_LIMIT && word % 10 ** (PLACES - ty.places()) == 0;
    }
}

function areItems(ValueType ty, bytes calldata list) pure returns (bool) {
    unchecked {
        uint256 stride = ty.kind() == STRING ? 64 : 32;
        bool valid = list.length % stride == 0 && list.length <= MAX_ITEMS * stride;
        for (uint256 start = 0; valid && start < list.length; start += stride) {
            uint256 word = Words.read(list, start);
            if (stride == 32) {
                valid = isWordOf(ty, word);
            } else {
                // A string is its length in a byte, its bytes, and zeros.
                uint256 used = 8 * (1 + (word >> 248));
                uint256 second = Words.read(list, start + 32);
                valid = used <= 512 && (used < 256 ? (word << used) | second : second << (used - 256)) == 0;
            }
        }
        return valid;
    }
}

/// @dev Whether `data` begins with a length of at most `most`, that many bytes, and zeros up to a whole word.
function isText(bytes calldata data, uint256 most) pure returns (bool) {
    unchecked {
        if (data.length < 32) return false;
        uint256 length = Words.read(data, 0);
        if (length > most || data.length < 32 + padded(length)) return false;
        return length % 32 == 0 || Words.read(data, padded(length)) << (8 * (length % 32)) == 0;
    }
}

function padded(uint256 length) pure returns (uint256) {
    unchecked {
        return (length + 31) & ~uint256(31);
    }
}
