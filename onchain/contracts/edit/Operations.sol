// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {ACTIVITY, BOUNDARY, HANDLER_TRIGGER, Row, THROWING, UNLINKED} from "../encoding/Row.sol";
import {Arcs} from "../encoding/Sets.sol";
import {Bits} from "../lib/Bits.sol";
import {Bytes} from "../lib/Bytes.sol";
import {headerLength, Line, programOf, Routine, Sheet} from "./Sheet.sol";
import {checkLine, demand, lineAt} from "./WellFormed.sol";

// "Making a version" in SPEC.md: what the paper's operations do to a node.

/// @notice What a row has besides `preC`, `postC` and `typeInfo`. A number that its kind has no use for is ignored.
struct Details {
    uint8 host;
    uint8 entry;
    uint16 times;
    bytes32 code;
    // The default of a choice, as a set.
    uint256 fallBack;
    // Arcs and variables, a byte each.
    bytes branches;
    bytes exports;
    // Each is empty, or a page that begins with a program and holds all that this refers to.
    bytes script;
    bytes conditions;
}

/// @dev Puts a row in the sheet, and gives the one that was there.
function putLine(Sheet memory sheet, uint256 element, Line memory line) pure returns (Line memory old) {
    demand(element != 0 && element <= sheet.count + 1 && element <= type(uint8).max);
    old = sheet.lines[element];
    if (line.info.isSubProcess()) {
        bool linked = old.info.isSubProcess() && !old.info.has(UNLINKED);
        setLink(line, linked ? old.child : 0, linked ? old.entry : 0);
    }
    checkLine(line, sheet.summary.variableCount());
    sheet.lines[element] = line;
    if (element > sheet.count) sheet.count = element;
    uint256 arcCount = Bits.length((line.pre | line.post).word() >> 1);
    if (arcCount > sheet.arcCount) sheet.arcCount = arcCount;
}

function lineOf(uint256 preC, uint256 postC, uint256 typeInfo, Details calldata more) pure returns (Line memory line) {
    Row e = Row.wrap(typeInfo);
    (line.info, line.pre, line.post) = (e, Arcs.wrap(preC), Arcs.wrap(postC));
    if (e.has(BOUNDARY) || e.has(HANDLER_TRIGGER)) line.host = more.host;
    if (e.has(HANDLER_TRIGGER)) line.entry = more.entry;
    if (e.has(ACTIVITY)) line.times = e.isMultiple() ? more.times : 1;
    if (e.has(THROWING) || line.isCatchEvent()) line.code = uint256(more.code);
    for (uint256 n = 0; n < more.branches.length; ++n) {
        Arcs branch = Arcs.wrap(1 << uint8(more.branches[n]));
        demand(!line.branches.meets(branch));
        line.branches = line.branches | branch;
    }
    (line.fallBack, line.exports) = (Arcs.wrap(more.fallBack), more.exports);
    (line.script, line.conditions) = (routineOf(more.script), routineOf(more.conditions));
}

function routineOf(bytes memory page) pure returns (Routine memory routine) {
    if (page.length == 0) return routine;
    uint256 length = headerLength(programOf(page));
    demand(length <= page.length);
    return Routine(Bytes.slice(page, 0, length), page);
}

function subProcessAt(Sheet memory sheet, uint256 element) pure returns (Line memory line) {
    line = lineAt(sheet, element);
    demand(line.info.isSubProcess());
}

/// @dev With entry 0, the sub-process is unlinked.
function setLink(Line memory line, uint16 child, uint8 entry) pure {
    uint256 bits = Row.unwrap(line.info) | UNLINKED;
    line.info = Row.wrap(entry == 0 ? bits : (bits ^ UNLINKED) | ACTIVITY);
    (line.child, line.entry) = (child, entry);
}

function attach(Sheet memory sheet, uint256 events, uint8 host) pure {
    for (; events != 0; events = Bits.withoutLowest(events)) {
        Line memory line = lineAt(sheet, Bits.lowest(events));
        demand(line.info.has(BOUNDARY));
        line.host = host;
    }
}
