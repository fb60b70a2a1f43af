// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Code} from "../lib/Code.sol";
import {PAGE_HEADER} from "./Table.sol";

/// @notice A role-binding policy: one page, which docs/contracts.md lays out. A set of roles has bit r for role r.
type Policy is address;

using Policies for Policy global;

/// @notice Lets the holder of role `by` nominate or release `role` in the instances of node `scope`.
// solhint-disable-next-line gas-struct-packing
struct Statement {
    bool releases;
    uint256 scope;
    // The call activity that must have made the instance, as its node above its element (8 bits), or 0 for any.
    uint256 caller;
    uint256 by;
    uint256 role;
    bool negated;
    // Each is a list of alternative sets of roles.
    uint256[] constraint;
    uint256[] endorsers;
}

library Policies {
    uint256 private constant NUMBER = 0;
    uint256 private constant CREATOR = 2;
    uint256 private constant ROLES = 3;
    uint256 private constant STATEMENT_COUNT = 19;
    uint256 private constant NODE_COUNT = 20;
    uint256 private constant OFFSETS = 22;
    uint256 private constant STATEMENT_HEAD = 11;
    uint256 private constant SET = 16;

    function number(Policy policy) internal view returns (uint16) {
        return uint16(_read(policy, NUMBER, 2));
    }

    function creator(Policy policy) internal view returns (uint256) {
        return _read(policy, CREATOR, 1);
    }

    /// @dev All its roles. Those that it has dropped are left out.
    function roles(Policy policy) internal view returns (uint256) {
        return _read(policy, ROLES, SET);
    }

    function statementCount(Policy policy) internal view returns (uint256) {
        return _read(policy, STATEMENT_COUNT, 1);
    }

    /// @dev The role that may check in an element: the one that is listed for it, or else the creator's.
    function performer(Policy policy, uint256 node, uint256 element) internal view returns (uint256 role) {
        if (node < _read(policy, NODE_COUNT, 2)) {
            uint256 list = _read(policy, OFFSETS + 2 * (statementCount(policy) + node), 2);
            if (element != 0 && element <= _read(policy, list, 1)) role = _read(policy, list + element, 1);
        }
        return role == 0 ? creator(policy) : role;
    }

    function statement(Policy policy, uint256 index) internal view returns (Statement memory found) {
        uint256 offset = _read(policy, OFFSETS + 2 * index, 2);
        uint256 head = _read(policy, offset, STATEMENT_HEAD);
        (found.releases, found.scope, found.caller) = (head >> 80 != 0, uint16(head >> 64), uint24(head >> 40));
        (found.by, found.role, found.negated) = (uint8(head >> 32), uint8(head >> 24), uint8(head >> 16) != 0);
        found.constraint = _sets(policy, offset + STATEMENT_HEAD, uint8(head >> 8));
        found.endorsers = _sets(policy, offset + STATEMENT_HEAD + SET * found.constraint.length, uint8(head));
    }

    /// @dev Whether that statement is a nomination with `not in`. It is cheaper than reading the statement.
    function separates(Policy policy, uint256 index) internal view returns (bool) {
        uint256 head = _read(policy, _read(policy, OFFSETS + 2 * index, 2), STATEMENT_HEAD);
        return head >> 80 == 0 && uint8(head >> 16) != 0;
    }

    /// @dev Where the standing holders begin. They are the last statements, and have no node as their scope.
    function firstStanding(Policy policy) internal view returns (uint256 index) {
        for (index = statementCount(policy); index != 0; --index) {
            if (_read(policy, _read(policy, OFFSETS + 2 * (index - 1), 2) + 1, 2) != type(uint16).max) break;
        }
    }

    /// @dev The account's word takes the place of two sets of endorsers.
    function standingHolder(Policy policy, uint256 index) internal view returns (uint8 role, address account) {
        Statement memory found = statement(policy, index);
        return (uint8(found.role), address(uint160((found.endorsers[0] << 128) | found.endorsers[1])));
    }

    function _sets(Policy policy, uint256 offset, uint256 count) private view returns (uint256[] memory sets) {
        sets = new uint256[](count);
        for (uint256 n = 0; n < count; ++n) sets[n] = _read(policy, offset + SET * n, SET);
    }

    function _read(Policy policy, uint256 offset, uint256 size) private view returns (uint256) {
        unchecked {
            return Code.word(Policy.unwrap(policy), PAGE_HEADER + offset) >> (256 - 8 * size);
        }
    }
}
