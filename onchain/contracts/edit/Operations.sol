// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {headerLength, programOf} from "../encoding/Program.sol";
import {ACTIVITY, BOUNDARY, HANDLER_TRIGGER, Row, THROWING, UNLINKED} from "../encoding/Row.sol";
import {Arcs} from "../encoding/Sets.sol";
import {Bits} from "../lib/Bits.sol";
import {Bytes} from "../lib/Bytes.sol";
import {requireValid} from "../rules/Versions.sol";
import {EditableNode, EditableProgram, EditableRow} from "./EditableNode.sol";
import {checkRow, rowAt} from "./WellFormed.sol";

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

/// @dev Puts a row in the node, and gives the one that was there.
function putRow(
    EditableNode memory edited,
    uint256 element,
    EditableRow memory row
) pure returns (EditableRow memory old) {
    requireValid(element != 0 && element <= edited.count + 1 && element <= type(uint8).max);
    old = edited.rows[element];
    if (row.info.isSubProcess()) {
        bool linked = old.info.isSubProcess() && !old.info.has(UNLINKED);
        setLink(row, linked ? old.child : 0, linked ? old.entry : 0);
    }
    checkRow(row, edited.summary.variableCount());
    edited.rows[element] = row;
    if (element > edited.count) edited.count = element;
    uint256 arcCount = Bits.length((row.pre | row.post).word() >> 1);
    if (arcCount > edited.arcCount) edited.arcCount = arcCount;
}

function rowOf(
    uint256 preC,
    uint256 postC,
    uint256 typeInfo,
    Details calldata more
) pure returns (EditableRow memory row) {
    Row e = Row.wrap(typeInfo);
    (row.info, row.pre, row.post) = (e, Arcs.wrap(preC), Arcs.wrap(postC));
    if (e.has(BOUNDARY) || e.has(HANDLER_TRIGGER)) row.host = more.host;
    if (e.has(HANDLER_TRIGGER)) row.entry = more.entry;
    if (e.has(ACTIVITY)) row.times = e.isMultiple() ? more.times : 1;
    if (e.has(THROWING) || row.isCatchEvent()) row.code = uint256(more.code);
    for (uint256 n = 0; n < more.branches.length; ++n) {
        Arcs branch = Arcs.wrap(1 << uint8(more.branches[n]));
        requireValid(!row.branches.meets(branch));
        row.branches = row.branches | branch;
    }
    (row.defaultArc, row.exports) = (Arcs.wrap(more.fallBack), more.exports);
    (row.script, row.conditions) = (readPage(more.script), readPage(more.conditions));
}

function readPage(bytes memory page) pure returns (EditableProgram memory program) {
    if (page.length == 0) return program;
    uint256 length = headerLength(programOf(page));
    requireValid(length <= page.length);
    return EditableProgram(Bytes.slice(page, 0, length), page);
}

function subProcessAt(EditableNode memory edited, uint256 element) pure returns (EditableRow memory row) {
    row = rowAt(edited, element);
    requireValid(row.info.isSubProcess());
}

/// @dev With entry 0, the sub-process is unlinked.
function setLink(EditableRow memory row, uint16 child, uint8 entry) pure {
    uint256 bits = Row.unwrap(row.info) | UNLINKED;
    row.info = Row.wrap(entry == 0 ? bits : (bits ^ UNLINKED) | ACTIVITY);
    (row.child, row.entry) = (child, entry);
}

function attach(EditableNode memory edited, uint256 events, uint8 host) pure {
    for (; events != 0; events = Bits.withoutLowest(events)) {
        EditableRow memory row = rowAt(edited, Bits.lowest(events));
        requireValid(row.info.has(BOUNDARY));
        row.host = host;
    }
}
