// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Policy, Statement} from "../encoding/Policy.sol";
import {RoleRequest} from "../Interfaces.sol";
import {NotPerformer, Stale} from "../Outcomes.sol";
import {ROOT, ROOT_NODE} from "../state/Instance.sol";
import {bindingOf, conclude, isExcluded, meetsConstraint, requireNotExcluded} from "./Roles.sol";

// "Starting a case" in SPEC.md.

uint256 constant MAX_KEY_BYTES = 255;

/// @dev `taken` is the root of the case that has the key, or zero.
function requireFreeKey(bytes calldata key, address taken) pure {
    if (key.length > MAX_KEY_BYTES || taken != address(0)) {
        // `refuse-key`: one order makes one case, however often it is sent.
        revert Stale();
    }
}

function requireStarter(Policy policy, address sender, uint256 element) view {
    bool isReserved = false;
    for (uint256 index = policy.firstStanding(); index < policy.statementCount(); ++index) {
        (uint8 role, address holder) = policy.standingHolder(index);
        if (role != policy.creator()) continue;
        if (holder == sender) return;
        isReserved = true;
    }
    if (isReserved) {
        // `refuse-not-starter`: the policy says who may start cases.
        revert NotPerformer(ROOT_NODE, element);
    }
}

function bindStandingHolders(Policy policy) {
    uint256 first = policy.firstStanding();
    for (uint256 index = first; index < policy.statementCount(); ++index) {
        RoleRequest memory request;
        (request.role, request.actor) = policy.standingHolder(index);
        if (request.role == policy.creator()) continue;
        requireNotExcluded(!isExcluded(policy, ROOT, request));
        for (uint256 other = 0; other < first; ++other) {
            if (!policy.separates(other)) continue;
            Statement memory statement = policy.statement(other);
            bool isAboutIt = statement.role == request.role && statement.scope == ROOT_NODE;
            requireNotExcluded(!isAboutIt || meetsConstraint(ROOT, statement, request.actor));
        }
        // `bind-standing`: the policy has named the account, so nobody need ask.
        conclude(bindingOf(ROOT, request.role), request, true);
    }
}
