// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {
    BOUNDARY, ERROR, ESCALATION, HANDLER_TRIGGER, INCLUSIVE_JOIN, INTERRUPTING, Row, SIGNAL
} from "../encoding/Row.sol";
import {Bits} from "../lib/Bits.sol";
import {TooLargeToEdit} from "../Outcomes.sol";
import {EditableNode, EditableRow} from "./EditableNode.sol";

// "Derived sets" in SPEC.md.

/// @dev How many members the sets up(g, a) of an edited node may have together.
uint256 constant MAX_UPSTREAM = 15_000;

struct Derived {
    // By arc. The number of arcs stands in for arc 0.
    bytes targets;
    // Sets of elements.
    uint256 catchers;
    uint256 joins;
    // H
    uint256 interruptingHandlers;
    // J, and the sum of |pre(g)| over the joins.
    uint256 joinInputs;
    uint256 joinInputCount;
    // By arc, the elements that have it among their exits. Only a node with a join has them.
    uint256[] sources;
    uint256 upstreamMembers;
}

function derive(EditableNode memory edited) pure returns (Derived memory derived) {
    derived.targets = new bytes(edited.arcCount + 1);
    derived.targets[0] = bytes1(uint8(edited.arcCount));
    for (uint256 n = 1; n <= edited.count; ++n) {
        EditableRow memory row = edited.rows[n];
        Row e = row.info;
        if (row.isQueued()) {
            for (uint256 rest = row.pre.word(); rest != 0; rest = Bits.withoutLowest(rest)) {
                derived.targets[Bits.lowest(rest)] = bytes1(uint8(n));
            }
        } else if (e.has(INCLUSIVE_JOIN)) {
            derived.joins |= 1 << n;
            derived.joinInputs |= row.pre.word();
            derived.joinInputCount += Bits.count(row.pre.word());
        } else if (e.has(ERROR) || e.has(ESCALATION) || e.has(SIGNAL)) {
            derived.catchers |= 1 << n;
        }
        if (e.has(HANDLER_TRIGGER | INTERRUPTING)) derived.interruptingHandlers |= 1 << row.host;
    }
    if (derived.joins != 0) derived.sources = sourcesOf(edited);
}

function sourcesOf(EditableNode memory edited) pure returns (uint256[] memory sources) {
    sources = new uint256[](edited.arcCount + 1);
    for (uint256 n = 1; n <= edited.count; ++n) {
        EditableRow memory row = edited.rows[n];
        uint256 owners = (1 << n) | (row.info.has(BOUNDARY) ? 1 << row.host : 0);
        for (uint256 rest = row.post.word(); rest != 0; rest = Bits.withoutLowest(rest)) {
            sources[Bits.lowest(rest)] |= owners;
        }
    }
}

/// @dev up(g, a): its arcs and its elements.
function upstream(
    EditableNode memory edited,
    Derived memory derived,
    uint256 join,
    uint256 input
) pure returns (uint256, uint256) {
    (uint256 arcs, uint256 elements, uint256 members) = (1 << input, 1 << join, derived.upstreamMembers);
    uint256 unexplored = arcs;
    unchecked {
        for (; unexplored != 0; ++members) {
            uint256 fresh = derived.sources[Bits.lowest(unexplored)] & ~elements;
            (elements, unexplored) = (elements | fresh, Bits.withoutLowest(unexplored));
            for (; fresh != 0; fresh = Bits.withoutLowest(fresh)) {
                uint256 found = edited.rows[Bits.lowest(fresh)].pre.word() & ~arcs;
                (arcs, unexplored) = (arcs | found, unexplored | found);
                ++members;
            }
        }
    }
    if (members > MAX_UPSTREAM) revert TooLargeToEdit();
    derived.upstreamMembers = members;
    return (arcs, elements ^ (1 << join));
}
