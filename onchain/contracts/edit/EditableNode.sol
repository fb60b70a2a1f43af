// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Choice, CONDITIONS_OFFSET} from "../encoding/Choice.sol";
import {readProgram} from "../encoding/Program.sol";
import {ACTIVITY, EVENT, INCLUSIVE_JOIN, LINK, OPEN, Row, START, TASK, THROWING, WAITS} from "../encoding/Row.sol";
import {Arcs, ElementIndex} from "../encoding/Sets.sol";
import {Summary, Table} from "../encoding/Table.sol";

/// @notice A script, or the conditions of a choice, with what it takes to find its code.
struct EditableProgram {
    // A program as a table holds it, or nothing if there is none.
    bytes header;
    // What its refs point into, if that is not the table that the node was read from.
    bytes page;
}

/// @notice A row with nothing packed.
struct EditableRow {
    // Only `typeInfo`.
    Row info;
    Arcs pre;
    Arcs post;
    uint8 host;
    uint8 entry;
    uint16 child;
    uint16 times;
    uint256 code;
    Arcs branches;
    Arcs defaultArc;
    bytes exports;
    EditableProgram script;
    EditableProgram conditions;
}

/// @notice A node while it is edited. What no operation changes stays in its table.
struct EditableNode {
    Table table;
    Summary summary;
    uint256 arcCount;
    uint256 count;
    // By element, with room for one more.
    EditableRow[] rows;
}

using EditableRows for EditableRow global;

function readNode(Table table) view returns (EditableNode memory edited) {
    (edited.table, edited.summary) = (table, table.summary());
    (edited.arcCount, edited.count) = (edited.summary.arcCount(table), edited.summary.elementCount());
    edited.rows = new EditableRow[](edited.count + 2);
    for (uint256 n = 1; n <= edited.count; ++n) readRow(table, table.row(ElementIndex.wrap(n)), edited.rows[n]);
}

function readRow(Table table, Row e, EditableRow memory row) view {
    (row.info, row.pre, row.post) = (Row.wrap(e.typeInfo()), e.pre(table), e.post(table));
    (row.host, row.entry) = (uint8(e.host().number()), uint8(e.entry().number()));
    if (e.has(ACTIVITY)) (row.child, row.times) = (e.child(), uint16(e.times()));
    else row.code = e.code(table);
    if (e.exports() != 0) row.exports = table.text(e.exports());
    row.script.header = readProgram(table, e.script());
    if (e.isChoice()) {
        Choice choice = Choice.wrap(table.word(e.choice(), 0));
        (row.branches, row.defaultArc) = (table.arcs(choice.branches()), table.arcs(choice.defaultArc()));
        if (!e.has(OPEN)) row.conditions.header = readProgram(table, e.choice() + CONDITIONS_OFFSET);
    }
}

/// @notice The classes of section 1 of SPEC.md that only an edit needs.
library EditableRows {
    function isCatchEvent(EditableRow memory row) internal pure returns (bool) {
        return row.info.typeInfo() & (THROWING | START | LINK) == EVENT;
    }

    function isQueued(EditableRow memory row) internal pure returns (bool) {
        Row e = row.info;
        return !(isCatchEvent(row) || e.has(INCLUSIVE_JOIN) || (e.has(TASK | WAITS) && !e.isMultiple()));
    }
}
