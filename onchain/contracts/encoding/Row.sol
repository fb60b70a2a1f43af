// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Arcs, ElementIndex} from "./Sets.sol";
import {Table} from "./Table.sol";

/// @notice An element, as one word of its node's table. `typeInfo` is its lowest 32 bits.
type Row is uint256;

using Rows for Row global;

// The bits of `typeInfo`: section 1 of SPEC.md. A mask with a family bit is read only in that family.
uint256 constant ACTIVITY = 1 << 0;
uint256 constant GATEWAY = 1 << 1;
uint256 constant EVENT = 1 << 2;

uint256 constant TASK = ACTIVITY | (1 << 3);
uint256 constant HANDLER = ACTIVITY | (1 << 5) | (1 << 12);
uint256 constant SEQUENTIAL = ACTIVITY | (1 << 7);
uint256 constant UNLINKED = ACTIVITY | (1 << 23);
uint256 constant PARALLEL_GATEWAY = GATEWAY | (1 << 5);
uint256 constant INCLUSIVE_JOIN = GATEWAY | (1 << 3) | (1 << 6);
uint256 constant THROWING = EVENT | (1 << 3);
uint256 constant INTERRUPTING = EVENT | (1 << 4);
uint256 constant START = EVENT | (1 << 5);
uint256 constant HANDLER_TRIGGER = EVENT | (1 << 6);
uint256 constant INTERMEDIATE = EVENT | (1 << 7);
uint256 constant BOUNDARY = EVENT | (1 << 8);
uint256 constant TERMINATE = EVENT | (1 << 11);
uint256 constant MESSAGE = EVENT | (1 << 12);
uint256 constant ERROR = EVENT | (1 << 13);
uint256 constant ESCALATION = EVENT | (1 << 14);
uint256 constant SIGNAL = EVENT | (1 << 15);
uint256 constant LINK = EVENT | (1 << 22);

uint256 constant WAITS = 1 << 16;
uint256 constant EXCLUSIVE_CHOICE = 1 << 17;
uint256 constant INCLUSIVE_CHOICE = 1 << 18;
uint256 constant OPEN = 1 << 19;

// Flags in a row's second byte.
/// @dev Its `counter` gives the number of its instances.
uint256 constant COUNTED = 1 << 241;
/// @dev It is a start event or a link with a script.
uint256 constant ENTRY_SCRIPT = 1 << 242;
uint256 constant WATCHER = 1 << 243;
uint256 constant TIMER = 1 << 244;

library Rows {
    /// @dev Whether it has all these bits.
    function has(Row e, uint256 bits) internal pure returns (bool) {
        return Row.unwrap(e) & bits == bits;
    }

    function isChoice(Row e) internal pure returns (bool) {
        return Row.unwrap(e) & (EXCLUSIVE_CHOICE | INCLUSIVE_CHOICE) != 0;
    }

    function isMultiple(Row e) internal pure returns (bool) {
        // Bit 6 or 7, of an activity.
        return (Row.unwrap(e) >> 6 | Row.unwrap(e) >> 7) & Row.unwrap(e) & ACTIVITY != 0;
    }

    function isSubProcess(Row e) internal pure returns (bool) {
        return Row.unwrap(e) & TASK == ACTIVITY;
    }

    function typeInfo(Row e) internal pure returns (uint256) {
        return uint32(Row.unwrap(e));
    }

    function pre(Row e, Table table) internal view returns (Arcs) {
        return table.arcs(Row.unwrap(e) >> 32);
    }

    function post(Row e, Table table) internal view returns (Arcs) {
        return table.arcs(Row.unwrap(e) >> 72);
    }

    function script(Row e) internal pure returns (uint256 ref) {
        return uint24(Row.unwrap(e) >> 112);
    }

    function choice(Row e) internal pure returns (uint256 ref) {
        return uint24(Row.unwrap(e) >> 136);
    }

    function exports(Row e) internal pure returns (uint256 ref) {
        return uint24(Row.unwrap(e) >> 160);
    }

    /// @dev Events only: it lies where an activity has `times` and `child`.
    function code(Row e, Table table) internal view returns (uint256) {
        uint256 ref = uint24(Row.unwrap(e) >> 184);
        return ref == 0 ? 0 : table.word(ref, 0);
    }

    /// @dev Timers only: the field of its counter lies where another event has `code`.
    function dueField(Row e) internal pure returns (uint256 field) {
        return uint24(Row.unwrap(e) >> 184);
    }

    function times(Row e) internal pure returns (uint256) {
        return uint16(Row.unwrap(e) >> 184);
    }

    function child(Row e) internal pure returns (uint16) {
        return uint16(Row.unwrap(e) >> 200);
    }

    function entry(Row e) internal pure returns (ElementIndex) {
        return ElementIndex.wrap(uint8(Row.unwrap(e) >> 216));
    }

    function host(Row e) internal pure returns (ElementIndex) {
        return ElementIndex.wrap(uint8(Row.unwrap(e) >> 224));
    }

    /// @dev Activities only: it lies where an event has `host`.
    function counter(Row e) internal pure returns (uint256 variable) {
        return uint8(Row.unwrap(e) >> 224);
    }

    /// @dev Whether it has exactly one outgoing arc.
    function hasSoleArc(Row e) internal pure returns (bool) {
        return Row.unwrap(e) & (1 << 240) != 0;
    }

    /// @dev The target of that arc.
    function soleTarget(Row e) internal pure returns (ElementIndex) {
        return ElementIndex.wrap(uint8(Row.unwrap(e) >> 232));
    }

    function index(Row e) internal pure returns (ElementIndex) {
        return ElementIndex.wrap(Row.unwrap(e) >> 248);
    }
}
