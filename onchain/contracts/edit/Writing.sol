// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {ACTIVITY} from "../encoding/Row.sol";
import {NO_ARCS} from "../encoding/Sets.sol";
import {Summary} from "../encoding/Table.sol";
import {Bits} from "../lib/Bits.sol";
import {Bytes} from "../lib/Bytes.sol";
import {Binder, newBinder} from "./Binder.sol";
import {derive, Derived, upstream} from "./Derived.sol";
import {relocate} from "./Relocation.sol";
import {Line, readProgram, Routine, Sheet} from "./Sheet.sol";

// From a sheet to its table. Data is placed in the same order as by `src/table/node.rs`, so that a model has one
// encoding however it came to be. A word is built from its highest field down, as docs/contracts.md lists them.

function writeTable(Sheet memory sheet, uint256 room) view returns (Binder memory binder) {
    binder = newBinder(sheet.count, room);
    Derived memory derived = derive(sheet);
    binder.setWord(0, writeSummary(binder, sheet, derived));
    for (uint256 n = 1; n <= sheet.count; ++n) {
        binder.setWord(n, (n << 248) | writeRow(binder, sheet, sheet.lines[n], derived.targets));
    }
}

function writeSummary(Binder memory binder, Sheet memory sheet, Derived memory derived) view returns (uint256 word) {
    uint256 targets = binder.place(derived.targets);
    Summary old = sheet.summary;
    word = (sheet.count << 16) | (old.variableCount() << 8) | old.wordCount();
    word = (word << 8) | Bits.count(derived.catchers);
    word = (word << 8) | Bits.count(derived.joins);
    word = (word << 16) | derived.joinInputCount;
    word = (word << 24) | binder.place(sheet.table.slice(old.variables(), 5 * old.variableCount()));
    Routine memory initialiser = Routine(readProgram(sheet.table, old.initialiser()), "");
    word = (word << 24) | binder.place(relocate(binder, sheet, initialiser, NO_ARCS));
    word = (word << 24) | binder.place(listOf(derived.catchers));
    word = (word << 24) | writeJoins(binder, sheet, derived);
    word = (word << 24) | targets;
    word = (word << 40) | binder.pack(derived.interruptingHandlers);
    word = (word << 40) | binder.pack(derived.joinInputs);
}

function writeJoins(Binder memory binder, Sheet memory sheet, Derived memory derived) pure returns (uint24) {
    bytes memory joins = listOf(derived.joins);
    bytes memory listed = new bytes(4 * joins.length);
    for (uint256 n = 0; n < joins.length; ++n) {
        listed[4 * n] = joins[n];
        Bytes.write24(listed, 4 * n + 1, writeUpstream(binder, sheet, derived, uint8(joins[n])));
    }
    return binder.place(listed);
}

function writeUpstream(
    Binder memory binder,
    Sheet memory sheet,
    Derived memory derived,
    uint8 join
) pure returns (uint24) {
    bytes memory inputs = listOf(sheet.lines[join].pre.word());
    bytes memory sets = new bytes(10 * inputs.length);
    for (uint256 n = 0; n < inputs.length; ++n) {
        (uint256 arcs, uint256 elements) = upstream(sheet, derived, join, uint8(inputs[n]));
        Bytes.write(sets, 10 * n, packBoth(binder, arcs, elements));
    }
    return binder.place(sets);
}

/// @dev All of a row but its index.
function writeRow(
    Binder memory binder,
    Sheet memory sheet,
    Line memory line,
    bytes memory targets
) view returns (uint256) {
    uint256 word = 0;
    if (!line.post.isEmpty() && !line.post.hasSeveral()) {
        word = 0x100 | uint256(uint8(targets[Bits.lowest(line.post.word())]));
    }
    word = ((word << 16) | (uint256(line.host) << 8) | line.entry) << 32;
    if (line.info.has(ACTIVITY)) word |= (uint256(line.child) << 16) | line.times;
    else if (line.code != 0) word |= binder.place(abi.encode(line.code));

    uint256 choice = line.info.isChoice() ? writeChoice(binder, sheet, line) : 0;
    word <<= 24;
    if (line.exports.length != 0) word |= binder.place(abi.encodePacked(uint16(line.exports.length), line.exports));
    word = (word << 24) | choice;
    word = (word << 24) | binder.place(relocate(binder, sheet, line.script, NO_ARCS));
    word = (word << 40) | binder.pack(line.post.word());
    word = (word << 40) | binder.pack(line.pre.word());
    return (word << 32) | line.info.typeInfo();
}

function writeChoice(Binder memory binder, Sheet memory sheet, Line memory line) view returns (uint24) {
    bytes memory conditions = relocate(binder, sheet, line.conditions, line.branches);
    return binder.place(bytes.concat(packBoth(binder, line.branches.word(), line.fallBack.word()), conditions));
}

function packBoth(Binder memory binder, uint256 first, uint256 second) pure returns (bytes memory) {
    uint40 packed = binder.pack(first);
    return abi.encodePacked(packed, binder.pack(second));
}

/// @dev The members of a set, ascending.
function listOf(uint256 set) pure returns (bytes memory list) {
    list = new bytes(Bits.count(set));
    for (uint256 n = 0; n < list.length; ++n) {
        list[n] = bytes1(uint8(Bits.lowest(set)));
        set = Bits.withoutLowest(set);
    }
}
