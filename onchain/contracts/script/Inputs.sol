// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {BYTES, ENUM, firstType, otherTypes, Program, STRING, ValueType} from "../encoding/Program.sol";
import {Words} from "../lib/Words.sol";
import {Instance} from "../state/Instance.sol";
import {Step} from "../state/Step.sol";
import {reserveFrame} from "./Machine.sol";
import {Texts} from "./Texts.sol";

// "Values and inputs" in SPEC.md.

uint256 constant MAX_TEXT = 1024;

/// @dev Whether `inputs` encodes the imports of a script. If so, they are now the first locals of the frame.
function readInputs(
    Step memory s,
    Instance memory i,
    Program program,
    uint256 types,
    bytes calldata inputs
) returns (bool) {
    uint256[] memory frame = reserveFrame(s, program);
    uint256 end = program.importCount() << 5;
    if (inputs.length < end) return false;

    uint256 textLeft = MAX_TEXT;
    for (uint256 n = 0; n < program.importCount(); ++n) {
        ValueType ty = firstType(types);
        types = otherTypes(types);
        uint256 value = Words.read(inputs, n << 5);
        if (ty.kind() == STRING) {
            if (value != end || !isText(inputs[end:], textLeft)) return false;
            unchecked {
                bytes calldata text = inputs[end + 32:][:Words.read(inputs, end)];
                (end, textLeft) = (end + 32 + padded(text.length), textLeft - text.length);
                if (!i.isCompiled()) value = Texts.intern(text);
            }
        } else if (ty.kind() == BYTES) {
            if (value & ~(type(uint256).max << ty.spareBits()) != 0) return false;
            value >>= ty.spareBits();
        } else if (ty.kind() == ENUM ? value > ty.lastMember() : value != ty.fit(value)) {
            return false;
        }
        Words.set(frame, n, value);
    }
    return inputs.length == end;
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
