// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {ACTIVITY, EVENT, INCLUSIVE_JOIN, LINK, OPEN, Row, START, TASK, THROWING, WAITS} from "../encoding/Row.sol";
import {Arcs, ElementIndex} from "../encoding/Sets.sol";
import {Summary, Table} from "../encoding/Table.sol";
import {Program, programAt} from "../script/Program.sol";

/// @notice A script, or the conditions of a choice, with what it takes to find its code.
struct Routine {
    // A program as a table holds it, or nothing if there is none.
    bytes header;
    // What its refs point into, if that is not the table that the sheet was read from.
    bytes page;
}

/// @notice A row with nothing packed.
struct Line {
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
    Arcs fallBack;
    bytes exports;
    Routine script;
    Routine conditions;
}

/// @notice A node while it is edited. What no operation changes stays in its table.
struct Sheet {
    Table table;
    Summary summary;
    uint256 arcCount;
    uint256 count;
    // By element, with room for one more.
    Line[] lines;
}

using Lines for Line global;

uint256 constant PROGRAM_HEADER = 10;

function readSheet(Table table) view returns (Sheet memory sheet) {
    (sheet.table, sheet.summary) = (table, table.summary());
    (sheet.arcCount, sheet.count) = (sheet.summary.arcCount(table), sheet.summary.elementCount());
    sheet.lines = new Line[](sheet.count + 2);
    for (uint256 n = 1; n <= sheet.count; ++n) readLine(table, table.row(ElementIndex.wrap(n)), sheet.lines[n]);
}

function readLine(Table table, Row e, Line memory line) view {
    (line.info, line.pre, line.post) = (Row.wrap(e.typeInfo()), e.pre(table), e.post(table));
    (line.host, line.entry) = (uint8(e.host().number()), uint8(e.entry().number()));
    if (e.has(ACTIVITY)) (line.child, line.times) = (e.child(), uint16(e.times()));
    else line.code = e.code(table);
    if (e.exports() != 0) line.exports = table.text(e.exports());
    line.script.header = readProgram(table, e.script());
    if (e.isChoice()) {
        // A choice is two sets of 5 bytes, and then its conditions.
        uint256 choice = table.word(e.choice(), 0);
        (line.branches, line.fallBack) = (table.arcs(choice >> 216), table.arcs(choice >> 176));
        if (!e.has(OPEN)) line.conditions.header = readProgram(table, e.choice() + 10);
    }
}

function readProgram(Table table, uint256 ref) view returns (bytes memory header) {
    if (ref != 0) header = table.slice(ref, headerLength(programAt(table, ref)));
}

function headerLength(Program program) pure returns (uint256) {
    return PROGRAM_HEADER + 2 * program.importCount();
}

function programOf(bytes memory header) pure returns (Program) {
    return Program.wrap(uint256(bytes32(header)));
}

/// @notice The classes of section 1 of SPEC.md that only an edit needs.
library Lines {
    function isCatchEvent(Line memory line) internal pure returns (bool) {
        return line.info.typeInfo() & (THROWING | START | LINK) == EVENT;
    }

    function isQueued(Line memory line) internal pure returns (bool) {
        Row e = line.info;
        return !(isCatchEvent(line) || e.has(INCLUSIVE_JOIN) || (e.has(TASK | WAITS) && !e.isMultiple()));
    }
}
