// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {derive, Derived, upstream} from "../../edit/Derived.sol";
import {EditableNode, EditableProgram, EditableRow} from "../../edit/EditableNode.sol";
import {Bits} from "../../lib/Bits.sol";
import {Bytes} from "../../lib/Bytes.sol";
import {readProgram} from "../Program.sol";
import {ACTIVITY} from "../Row.sol";
import {NO_ARCS} from "../Sets.sol";
import {Summary} from "../Table.sol";
import {newPageWriter, PageWriter} from "./PageWriter.sol";
import {relocate} from "./Relocation.sol";

// From a node to its table. Data is placed in the same order as by `src/table/node.rs`, so that a model has one
// encoding however it came to be. A word is built from its highest field down, as docs/contracts.md lists them.

function writeTable(EditableNode memory edited, uint256 room) view returns (PageWriter memory writer) {
    writer = newPageWriter(edited.count, room);
    Derived memory derived = derive(edited);
    writer.setWord(0, writeSummary(writer, edited, derived));
    for (uint256 n = 1; n <= edited.count; ++n) {
        writer.setWord(n, (n << 248) | writeRow(writer, edited, edited.rows[n], derived.targets));
    }
}

function writeSummary(
    PageWriter memory writer,
    EditableNode memory edited,
    Derived memory derived
) view returns (uint256 word) {
    uint256 targets = writer.place(derived.targets);
    Summary old = edited.summary;
    word = (edited.count << 16) | (old.variableCount() << 8) | old.wordCount();
    word = (word << 8) | Bits.count(derived.catchers);
    word = (word << 8) | Bits.count(derived.joins);
    word = (word << 16) | derived.joinInputCount;
    word = (word << 24) | writer.place(edited.table.slice(old.variables(), 5 * old.variableCount()));
    EditableProgram memory initialiser = EditableProgram(readProgram(edited.table, old.initialiser()), "");
    word = (word << 24) | writer.place(relocate(writer, edited, initialiser, NO_ARCS));
    word = (word << 24) | writer.place(listOf(derived.catchers));
    word = (word << 24) | writeJoins(writer, edited, derived);
    word = (word << 24) | targets;
    word = (word << 40) | writer.pack(derived.interruptingHandlers);
    word = (word << 40) | writer.pack(derived.joinInputs);
}

function writeJoins(
    PageWriter memory writer,
    EditableNode memory edited,
    Derived memory derived
) pure returns (uint24) {
    bytes memory joins = listOf(derived.joins);
    bytes memory listed = new bytes(4 * joins.length);
    for (uint256 n = 0; n < joins.length; ++n) {
        listed[4 * n] = joins[n];
        Bytes.write24(listed, 4 * n + 1, writeUpstream(writer, edited, derived, uint8(joins[n])));
    }
    return writer.place(listed);
}

function writeUpstream(
    PageWriter memory writer,
    EditableNode memory edited,
    Derived memory derived,
    uint8 join
) pure returns (uint24) {
    bytes memory inputs = listOf(edited.rows[join].pre.word());
    bytes memory sets = new bytes(10 * inputs.length);
    for (uint256 n = 0; n < inputs.length; ++n) {
        (uint256 arcs, uint256 elements) = upstream(edited, derived, join, uint8(inputs[n]));
        Bytes.write(sets, 10 * n, packBoth(writer, arcs, elements));
    }
    return writer.place(sets);
}

/// @dev All of a row but its index.
function writeRow(
    PageWriter memory writer,
    EditableNode memory edited,
    EditableRow memory row,
    bytes memory targets
) view returns (uint256) {
    uint256 word = 0;
    if (!row.post.isEmpty() && !row.post.hasSeveral()) {
        word = 0x100 | uint256(uint8(targets[Bits.lowest(row.post.word())]));
    }
    word = ((word << 16) | (uint256(row.host) << 8) | row.entry) << 32;
    if (row.info.has(ACTIVITY)) word |= (uint256(row.child) << 16) | row.times;
    else if (row.code != 0) word |= writer.place(abi.encode(row.code));

    uint256 choice = row.info.isChoice() ? writeChoice(writer, edited, row) : 0;
    word <<= 24;
    if (row.exports.length != 0) word |= writer.place(abi.encodePacked(uint16(row.exports.length), row.exports));
    word = (word << 24) | choice;
    word = (word << 24) | writer.place(relocate(writer, edited, row.script, NO_ARCS));
    word = (word << 40) | writer.pack(row.post.word());
    word = (word << 40) | writer.pack(row.pre.word());
    return (word << 32) | row.info.typeInfo();
}

function writeChoice(
    PageWriter memory writer,
    EditableNode memory edited,
    EditableRow memory row
) view returns (uint24) {
    bytes memory conditions = relocate(writer, edited, row.conditions, row.branches);
    return writer.place(bytes.concat(packBoth(writer, row.branches.word(), row.defaultArc.word()), conditions));
}

function packBoth(PageWriter memory writer, uint256 first, uint256 second) pure returns (bytes memory) {
    uint40 packed = writer.pack(first);
    return abi.encodePacked(packed, writer.pack(second));
}

/// @dev The members of a set, ascending.
function listOf(uint256 set) pure returns (bytes memory list) {
    list = new bytes(Bits.count(set));
    for (uint256 n = 0; n < list.length; ++n) {
        list[n] = bytes1(uint8(Bits.lowest(set)));
        set = Bits.withoutLowest(set);
    }
}
