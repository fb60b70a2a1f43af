// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {BYTES, SIGNED, STRING, ValueType} from "../encoding/Program.sol";
import {REACHES_OUT} from "../encoding/Table.sol";
import {ICompiledData} from "../Interfaces.sol";
import {Instance} from "./Instance.sol";
import {Step} from "./Step.sol";
import {stored} from "./Storage.sol";

/// @dev How many instances above its own a variable can reach.
uint256 constant MAX_REACH = 8;

/// @dev What an instance notes of the one so many levels above it: its node plus 1 (16 bits) and its slot (8).
function noteOn(Instance memory j, uint256 level) pure returns (uint256) {
    unchecked {
        return (((j.node + 1) << 8) | j.slot()) << (24 * level);
    }
}

/// @dev The instance and the field that hold what a variable stands for. `i` has reached out.
function holderOf(Step memory s, Instance memory i, uint256 variable) view returns (Instance memory, uint256 field) {
    uint256 outer = i.summary.outer(i.table, variable);
    for (uint256 notes = i.notes >> 24; notes != 0; notes >>= 24) {
        if (uint16(notes >> 8) == outer >> 240) return (s.instance(uint8(notes)), uint24(outer >> 216));
    }
    return (i, uint24(outer >> 192));
}

/// @dev The value of a variable: a text if it is a string, and otherwise its ABI word.
function valueOf(Instance memory i, uint256 variable) view returns (bool isText, uint256 word, bytes memory text) {
    (isText, word, text) = withoutStoredText(i, variable);
    if (isText && !i.isCompiled()) text = stored().texts[word];
}

/// @dev Its ABI word, or for a string its Keccak-256, or 0 if that is empty.
function wordOf(Instance memory i, uint256 variable) view returns (uint256) {
    (bool isText, uint256 word, bytes memory text) = withoutStoredText(i, variable);
    return isText && text.length != 0 ? uint256(keccak256(text)) : word;
}

function withoutStoredText(
    Instance memory i,
    uint256 variable
) view returns (bool isText, uint256 word, bytes memory text) {
    uint256 listed = i.summary.listed(i.table, variable);
    ValueType ty = ValueType.wrap(uint16(listed >> 240));
    isText = ty.kind() == STRING;
    if (i.isCompiled()) {
        text = ICompiledData(i.account()).readVariable(variable);
        word = uint256(bytes32(text));
    } else {
        word = abiWord(ty, i.get(uint24(listed >> 216)));
    }
}

/// @dev The value that a script would read in a variable, as `valueOf` gives it. `i` has reached out, if it does.
function valueSeen(
    Step memory s,
    Instance memory i,
    uint256 variable
) view returns (bool isText, uint256 word, bytes memory text) {
    if (!i.summary.hasAny(REACHES_OUT)) return valueOf(i, variable);
    ValueType ty = ValueType.wrap(uint16(i.summary.listed(i.table, variable) >> 240));
    (Instance memory owner, uint256 field) = holderOf(s, i, variable);
    (isText, word) = (ty.kind() == STRING, abiWord(ty, owner.get(field)));
    if (isText) text = stored().texts[word];
}

function abiWord(ValueType ty, uint256 held) pure returns (uint256) {
    if (ty.kind() == SIGNED) return ty.fit(held);
    return ty.kind() == BYTES ? held << ty.spareBits() : held;
}
