// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {
    ACTIVITY, BOUNDARY, ERROR, EVENT, EXCLUSIVE_CHOICE, GATEWAY, HANDLER, HANDLER_TRIGGER, INCLUSIVE_CHOICE,
    INTERMEDIATE, INTERRUPTING, LINK, OPEN, Row, START, TASK, TERMINATE, THROWING, UNLINKED, WAITS
} from "../encoding/Row.sol";
import {Arcs, NO_ARCS} from "../encoding/Sets.sol";
import {Version} from "../encoding/Version.sol";
import {Bits} from "../lib/Bits.sol";
import {Malformed} from "../Outcomes.sol";
import {Line, programOf, Sheet} from "./Sheet.sol";

// "Well-formed models" in SPEC.md.

uint256 constant MAX_IMPORTS = 16;

// Groups of bits in `typeInfo`, of which an element has at most one each.
uint256 constant MULTIPLE_KINDS = 0x3 << 6;
uint256 constant TASK_KINDS = 0x1f << 10;
uint256 constant GATEWAY_KINDS = 0xf << 4;
uint256 constant TRIGGERS = (0x3f << 10) | (0x7 << 20);

uint256 constant CALL_ACTIVITY = ACTIVITY | (1 << 4);
uint256 constant EMBEDDED = ACTIVITY | (1 << 5) | (1 << 10);
uint256 constant JOIN = GATEWAY | (1 << 3);
uint256 constant END = EVENT | (1 << 9);

function demand(bool holds) pure {
    if (!holds) {
        // `refuse-malformed`: no version is made.
        revert Malformed();
    }
}

/// @dev What a new row must be by itself, in a node with so many variables.
function checkLine(Line memory line, uint256 variableCount) pure {
    Row e = line.info;
    uint256 kind = Row.unwrap(e) & ~(EXCLUSIVE_CHOICE | INCLUSIVE_CHOICE | OPEN);
    demand(isKind(kind, line.pre));
    demand(!Bits.has((line.pre | line.post).word(), 0));
    demand(kind != 0 || (line.pre | line.post).isEmpty());

    Arcs chosen = line.branches | line.fallBack;
    demand(e.isChoice() ? !line.branches.isEmpty() : chosen.isEmpty() && !e.has(OPEN));
    demand(line.post.containsAll(chosen) && !line.fallBack.meets(line.branches) && !line.fallBack.hasSeveral());
    demand(!e.has(EXCLUSIVE_CHOICE) || (!e.has(INCLUSIVE_CHOICE) && chosen.containsAll(line.post)));
    demand((line.conditions.header.length != 0) == (e.isChoice() && !e.has(OPEN)));
    demand(programOf(line.conditions.header).importCount() == 0);

    uint256 imports = programOf(line.script.header).importCount();
    demand(line.script.header.length == 0 || e.has(TASK) || e.has(WAITS));
    demand(e.has(WAITS) ? imports <= MAX_IMPORTS : imports + line.exports.length == 0);
    for (uint256 n = 0; n < line.exports.length; ++n) demand(uint8(line.exports[n]) < variableCount);
}

/// @dev Whether these bits of `typeInfo`, which say nothing of a choice, describe one kind of element.
function isKind(uint256 bits, Arcs pre) pure returns (bool) {
    if (bits == 0) return true;
    if (bits & GATEWAY != 0) {
        return Bits.count(bits & GATEWAY_KINDS) == 1 && bits & ~GATEWAY_KINDS == (pre.hasSeveral() ? JOIN : GATEWAY);
    }
    if (bits & ACTIVITY != 0) {
        if (Bits.count(bits & MULTIPLE_KINDS) > 1) return false;
        bits &= ~MULTIPLE_KINDS;
        if (bits & ~(TASK_KINDS | WAITS) == TASK) return Bits.count(bits & TASK_KINDS) <= 1;
        return bits == HANDLER || bits | UNLINKED == EMBEDDED | UNLINKED || bits | UNLINKED == CALL_ACTIVITY | UNLINKED;
    }
    if (Bits.count(bits & TRIGGERS) != 1) return false;
    if (bits & LINK == LINK) return bits == LINK | INTERMEDIATE;
    uint256 place = bits & ~TRIGGERS;
    if (place == START || place == THROWING | END || place == THROWING | INTERMEDIATE) return true;
    if (bits & EVENT == 0 || bits & TERMINATE == TERMINATE) return false;
    place &= ~WAITS;
    if (place == INTERMEDIATE) return true;
    place |= INTERRUPTING;
    return place == BOUNDARY | INTERRUPTING || place == HANDLER_TRIGGER | INTERRUPTING;
}

/// @dev What the rows of a node must be together. No operation takes an index away, so other nodes stay well formed.
function checkSheet(Sheet memory sheet, Version last, uint16 node) view {
    Arcs claimed = NO_ARCS;
    bool starts = false;
    for (uint256 n = 1; n <= sheet.count; ++n) {
        Line memory line = sheet.lines[n];
        Row e = line.info;
        starts = starts || e.has(START);
        if (line.isQueued()) {
            demand(!claimed.meets(line.pre));
            claimed = claimed | line.pre;
        }
        if (e.has(HANDLER)) demand(line.pre.isEmpty() && !e.isMultiple() && !e.has(UNLINKED));
        if (!e.has(BOUNDARY) && !e.has(HANDLER_TRIGGER)) continue;

        demand(line.pre.isEmpty() && (e.has(INTERRUPTING) || !e.has(ERROR)));
        Line memory host = lineAt(sheet, line.host);
        demand(host.info.has(ACTIVITY) && host.info.has(HANDLER) == e.has(HANDLER_TRIGGER));
        if (e.has(HANDLER_TRIGGER)) checkEntry(sheet, last, node, host.child, line.entry);
    }
    demand(starts || node != 0);
}

/// @dev `sheet` is node `node`, which may be its own child.
function checkEntry(Sheet memory sheet, Version last, uint16 node, uint256 child, uint256 entry) view {
    demand(child < last.nodeCount() && entry != 0);
    demand(entry <= (child == node ? sheet.count : last.table(uint16(child)).summary().elementCount()));
}

function lineAt(Sheet memory sheet, uint256 element) pure returns (Line memory) {
    demand(element != 0 && element <= sheet.count);
    return sheet.lines[element];
}
