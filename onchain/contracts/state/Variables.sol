// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {BYTES, SIGNED, STRING, ValueType} from "../encoding/Program.sol";
import {ICompiledData} from "../Interfaces.sol";
import {Instance} from "./Instance.sol";
import {stored} from "./Storage.sol";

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
    // A variable is listed as its type (16 bits) and its field (24).
    uint256 listed = i.table.word(i.summary.variables(), 5 * variable);
    ValueType ty = ValueType.wrap(uint16(listed >> 240));
    isText = ty.kind() == STRING;
    if (i.isCompiled()) {
        text = ICompiledData(i.account()).readVariable(variable);
        word = uint256(bytes32(text));
    } else {
        word = i.get(uint24(listed >> 216));
        if (ty.kind() == SIGNED) word = ty.fit(word);
        else if (ty.kind() == BYTES) word <<= ty.spareBits();
    }
}
