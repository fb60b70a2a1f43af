// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {CaseProxy} from "./data/CaseProxy.sol";
import {MULTIPLE_KINDS} from "./encoding/Kinds.sol";
import {
    ERROR, ESCALATION, EXCLUSIVE_CHOICE, GATEWAY, INCLUSIVE_CHOICE, MESSAGE, PARALLEL_GATEWAY, Row, SIGNAL, TASK,
    TERMINATE, THROWING, WAITS
} from "./encoding/Row.sol";
import {Arcs, ElementIndex, NO_ELEMENT} from "./encoding/Sets.sol";
import {JOINS, Summary, Table, TIMED, WATCHED} from "./encoding/Table.sol";
import {Bits} from "./lib/Bits.sol";
import {isActive} from "./state/Head.sol";
import {ROOT} from "./state/Instance.sol";
import {HAS_HIGH_TOKENS, HAS_ROLES, LOCKED, LOW_TOKENS, stored} from "./state/Storage.sol";

// A block that has only the mark of a rule shows where that applies, and a traced build puts a probe there.
// solhint-disable no-empty-blocks

/// @notice The commonest check-in: a task of the root with no script is done, and its token runs through joins to an
/// element that waits, or to an end. That needs no `Step` in memory, which saves over 2,000 gas.
/// The files of rules/ are its plain twin. It refuses no step: if it meets anything else, it leaves all of it to them.
/// Its tests stand one to a line, since solc makes `||` dearer than two of them.
library Shortcut {
    /// @dev So few elements cannot use up the budget.
    uint256 private constant MOST_ELEMENTS = 8;
    uint256 private constant CHOICES = EXCLUSIVE_CHOICE | INCLUSIVE_CHOICE;
    uint256 private constant THROWN = MESSAGE | TERMINATE | SIGNAL | ERROR | ESCALATION;

    /// @dev For a check-in with no inputs or decisions. Unless it is done, nothing has changed.
    function checkIn(uint8 slot, uint256 element) internal returns (bool done) {
        if (slot != ROOT) return false;
        if (CaseProxy.recordedVersion() != CaseProxy.latestVersion()) return false;
        Table table = CaseProxy.recordedVersion().rootTable();
        uint256 head = stored().heads[ROOT];
        if (head & (HAS_ROLES | LOCKED | HAS_HIGH_TOKENS) != 0) return false;
        Summary summary = table.summary();
        if (summary.hasAny(JOINS | WATCHED | TIMED)) return false;
        unchecked {
            // 0 wraps around.
            if (element - 1 >= summary.elementCount()) return false;
        }
        Row e = table.row(ElementIndex.wrap(element));
        if (e.typeInfo() & (TASK | WAITS | MULTIPLE_KINDS) != TASK | WAITS) return false;

        Arcs tokens = Arcs.wrap(head & LOW_TOKENS);
        for (uint256 n = 0; n < MOST_ELEMENTS; ++n) {
            Arcs post = e.post(table);
            if (e.script() | (e.typeInfo() & CHOICES) | Bits.withoutLowest(post.word()) != 0) return false;
            Arcs taken = e.pre(table);
            if (e.has(PARALLEL_GATEWAY)) {
                if (!tokens.containsAll(taken)) {
                    // `skip-job`: it lacks a token.
                    return _rest(head, tokens);
                }
                // `join-all`: a parallel gateway takes a token from every incoming arc.
            } else {
                taken = taken & tokens;
                if (taken.isEmpty()) return false;
                if (taken.hasSeveral()) return false;
                // `take-one`: there is just one.
                if (e.has(GATEWAY)) {
                    // `pass-through`: the element has nothing to do.
                }
            }
            tokens = tokens - taken;
            if (post.meets(tokens | Arcs.wrap(~LOW_TOKENS))) return false;
            // `split-all`: its outgoing arc gets a token, if it has one.
            // `put-tokens`: and the arc's target is next, unless that waits.
            tokens = tokens | post;
            if (e.soleTarget() == NO_ELEMENT) return _rest(head, tokens);

            e = table.row(e.soleTarget());
            if (e.has(GATEWAY)) continue;
            if (e.typeInfo() & (THROWING | THROWN) != THROWING) return false;
            // `throw-event`: what follows depends on what is thrown.
            // `throw-nothing`: a plain end event or milestone.
        }
    }

    function _rest(uint256 head, Arcs tokens) private returns (bool done) {
        // `check-in-task`: the task is done.
        head = (head & ~LOW_TOKENS) | tokens.word();
        stored().heads[ROOT] = head;
        if (!isActive(head)) {
            // `end-case`: the root stays, with its variables.
        }
        return true;
    }
}
