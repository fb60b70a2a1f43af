// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {isKind} from "../encoding/Kinds.sol";
import {programOf} from "../encoding/Program.sol";
import {
    ACTIVITY, BOUNDARY, ERROR, EXCLUSIVE_CHOICE, HANDLER, HANDLER_TRIGGER, INCLUSIVE_CHOICE, INTERRUPTING, OPEN,
    Row, START, TASK, UNLINKED, WAITS
} from "../encoding/Row.sol";
import {Arcs, NO_ARCS} from "../encoding/Sets.sol";
import {Version} from "../encoding/Version.sol";
import {Bits} from "../lib/Bits.sol";
import {requireValid} from "../rules/Versions.sol";
import {EditableNode, EditableRow} from "./EditableNode.sol";

// "Well-formed models" in SPEC.md.

uint256 constant MAX_IMPORTS = 16;

/// @dev What a new row must be by itself, in a node with so many variables.
function checkRow(EditableRow memory row, uint256 variableCount) pure {
    Row e = row.info;
    uint256 kind = Row.unwrap(e) & ~(EXCLUSIVE_CHOICE | INCLUSIVE_CHOICE | OPEN);
    requireValid(isKind(kind, row.pre));
    requireValid(!Bits.has((row.pre | row.post).word(), 0));
    requireValid(kind != 0 || (row.pre | row.post).isEmpty());

    Arcs chosen = row.branches | row.defaultArc;
    requireValid(e.isChoice() ? !row.branches.isEmpty() : chosen.isEmpty() && !e.has(OPEN));
    requireValid(row.post.containsAll(chosen) && !row.defaultArc.meets(row.branches) && !row.defaultArc.hasSeveral());
    requireValid(!e.has(EXCLUSIVE_CHOICE) || (!e.has(INCLUSIVE_CHOICE) && chosen.containsAll(row.post)));
    requireValid((row.conditions.header.length != 0) == (e.isChoice() && !e.has(OPEN)));
    requireValid(programOf(row.conditions.header).importCount() == 0);

    uint256 imports = programOf(row.script.header).importCount();
    requireValid(row.script.header.length == 0 || e.has(TASK) || e.has(WAITS));
    requireValid(e.has(WAITS) ? imports <= MAX_IMPORTS : imports + row.exports.length == 0);
    for (uint256 n = 0; n < row.exports.length; ++n) requireValid(uint8(row.exports[n]) < variableCount);
}

/// @dev What the rows of a node must be together. No operation takes an index away, so other nodes stay well formed.
function checkNode(EditableNode memory edited, Version last, uint16 node) view {
    Arcs claimed = NO_ARCS;
    bool starts = false;
    for (uint256 n = 1; n <= edited.count; ++n) {
        EditableRow memory row = edited.rows[n];
        Row e = row.info;
        starts = starts || e.has(START);
        if (row.isQueued()) {
            requireValid(!claimed.meets(row.pre));
            claimed = claimed | row.pre;
        }
        if (e.has(HANDLER)) requireValid(row.pre.isEmpty() && !e.isMultiple() && !e.has(UNLINKED));
        if (!e.has(BOUNDARY) && !e.has(HANDLER_TRIGGER)) continue;

        requireValid(row.pre.isEmpty() && (e.has(INTERRUPTING) || !e.has(ERROR)));
        EditableRow memory host = rowAt(edited, row.host);
        requireValid(host.info.has(ACTIVITY) && host.info.has(HANDLER) == e.has(HANDLER_TRIGGER));
        if (e.has(HANDLER_TRIGGER)) checkEntry(edited, last, node, host.child, row.entry);
    }
    requireValid(starts || node != 0);
}

/// @dev `edited` is node `node`, which may be its own child.
function checkEntry(EditableNode memory edited, Version last, uint16 node, uint256 child, uint256 entry) view {
    requireValid(child < last.nodeCount() && entry != 0);
    requireValid(entry <= (child == node ? edited.count : last.table(uint16(child)).summary().elementCount()));
}

function rowAt(EditableNode memory edited, uint256 element) pure returns (EditableRow memory) {
    requireValid(element != 0 && element <= edited.count);
    return edited.rows[element];
}
