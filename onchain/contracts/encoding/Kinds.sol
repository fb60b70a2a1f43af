// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Bits} from "../lib/Bits.sol";
import {
    ACTIVITY, BOUNDARY, EVENT, GATEWAY, HANDLER, HANDLER_TRIGGER, INTERMEDIATE, INTERRUPTING, LINK, START, TASK,
    TERMINATE, THROWING, UNLINKED, WAITS
} from "./Row.sol";
import {Arcs} from "./Sets.sol";

// Which values of `typeInfo` are kinds of element. Only an edit has to ask.

// Groups of bits in `typeInfo`, of which an element has at most one each.
uint256 constant MULTIPLE_KINDS = 0x3 << 6;
uint256 constant TASK_KINDS = 0x1f << 10;
uint256 constant GATEWAY_KINDS = 0xf << 4;
uint256 constant TRIGGERS = (0x3f << 10) | (0x7 << 20);

uint256 constant CALL_ACTIVITY = ACTIVITY | (1 << 4);
uint256 constant EMBEDDED = ACTIVITY | (1 << 5) | (1 << 10);
uint256 constant JOIN = GATEWAY | (1 << 3);
uint256 constant END = EVENT | (1 << 9);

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
