// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Policy, Statement} from "../encoding/Policy.sol";
import {RoleRequest, Standing} from "../Interfaces.sol";
import {Bits} from "../lib/Bits.sol";
import {NotEndorser, NotPermitted, WrongStanding} from "../Outcomes.sol";
import {Binding, Link, stored} from "../state/Storage.sol";

// "Roles" in SPEC.md. An instance is named by its seat.

function birthOf(uint8 seat) view returns (uint256) {
    return seat == 0 ? 0 : stored().links[seat].birth;
}

function nodeOf(uint8 seat) view returns (uint256) {
    return seat == 0 ? 0 : stored().links[seat].node;
}

function bindingOf(uint8 seat, uint256 role) view returns (Binding storage) {
    return stored().bindings[birthOf(seat)][role];
}

/// @dev A ballot that was opened under other statements has ended, as if it had been lost.
function standingOf(Policy policy, Binding storage binding) view returns (Standing standing) {
    standing = binding.standing;
    if (binding.policy == policy.number()) return standing;
    if (standing == Standing.Nominated) return Standing.Unbound;
    if (standing == Standing.Releasing) return Standing.Bound;
}

/// @dev Whether the account has the role in the nearest instance, from this one up, where somebody has.
function holds(uint8 seat, uint256 role, address account) view returns (bool) {
    for (; ; seat = stored().links[seat].parent) {
        Binding storage binding = bindingOf(seat, role);
        Standing standing = binding.standing;
        if (standing == Standing.Bound || standing == Standing.Releasing) return binding.actor == account;
        if (seat == 0) break;
    }
    return false;
}

/// @dev Which of the roles `among` the account holds.
function heldBy(uint8 seat, uint256 among, address account) view returns (uint256 held) {
    for (; among != 0; among = Bits.withoutLowest(among)) {
        uint256 role = Bits.lowest(among);
        if (holds(seat, role, account)) held |= 1 << role;
    }
}

/// @dev Which of the roles `among` the sender speaks for. The role in question is spoken for by its actor.
function voices(uint8 seat, uint256 among, RoleRequest memory request) view returns (uint256) {
    uint256 own = among & (1 << request.role);
    return heldBy(seat, among ^ own, msg.sender) | (msg.sender == request.actor ? own : 0);
}

function union(uint256[] memory sets) pure returns (uint256 all) {
    for (uint256 n = 0; n < sets.length; ++n) all |= sets[n];
}

function someWithin(uint256[] memory sets, uint256 roles) pure returns (bool) {
    for (uint256 n = 0; n < sets.length; ++n) {
        if (sets[n] & ~roles == 0) return true;
    }
    return false;
}

function appliesIn(uint8 seat, Statement memory statement) view returns (bool) {
    if (statement.scope != nodeOf(seat)) return false;
    Link storage link = stored().links[seat];
    return statement.caller == 0 || statement.caller == (nodeOf(link.parent) << 8) | link.element;
}

function meetsConstraint(uint8 seat, Statement memory statement, address actor) view returns (bool) {
    uint256[] memory sets = statement.constraint;
    return sets.length == 0 || someWithin(sets, heldBy(seat, union(sets), actor)) != statement.negated;
}

/// @dev Leaves the role as the nomination or release wants it, or as it was before that.
function decide(Binding storage binding, RoleRequest memory request, bool granted) {
    bool bound = granted != request.releases;
    (binding.actor, binding.standing) = bound ? (request.actor, Standing.Bound) : (address(0), Standing.Unbound);
    (binding.statement, binding.policy, binding.accepted, binding.refused) = (0, 0, 0, 0);
}

function ask(Policy policy, uint8 seat, RoleRequest memory request) {
    Binding storage binding = bindingOf(seat, request.role);
    Standing standing = policy.roles() & (1 << request.role) == 0 ? Standing.Unbound : standingOf(policy, binding);
    bool isBoundToActor = standing == Standing.Bound && binding.actor == request.actor;
    if (request.releases ? !isBoundToActor : standing != Standing.Unbound) {
        // `refuse-standing`: only an unbound role is nominated, and only a bound one released.
        revert WrongStanding();
    }
    (uint256 index, Statement memory statement) = permission(policy, seat, request);
    if (statement.endorsers.length == 0) {
        // `grant-request`: nobody need endorse it.
        return decide(binding, request, true);
    }
    // `open-ballot`: nobody has voted yet, the sender included.
    (binding.actor, binding.standing) = (request.actor, request.releases ? Standing.Releasing : Standing.Nominated);
    (binding.statement, binding.policy, binding.accepted, binding.refused) = (uint8(index), policy.number(), 0, 0);
}

/// @dev The first statement that allows the request.
function permission(
    Policy policy,
    uint8 seat,
    RoleRequest memory request
) view returns (uint256 index, Statement memory statement) {
    for (uint256 count = request.actor == address(0) ? 0 : policy.statementCount(); index < count; ++index) {
        statement = policy.statement(index);
        if (
            statement.releases == request.releases &&
            statement.role == request.role &&
            appliesIn(seat, statement) &&
            voices(seat, 1 << statement.by, request) != 0 &&
            meetsConstraint(seat, statement, request.actor)
        ) return (index, statement);
    }
    // `refuse-not-permitted`: no statement allows it.
    revert NotPermitted();
}

function castVote(Policy policy, uint8 seat, RoleRequest memory request, bool accepts) {
    Binding storage binding = bindingOf(seat, request.role);
    Standing expected = request.releases ? Standing.Releasing : Standing.Nominated;
    if (standingOf(policy, binding) != expected || binding.actor != request.actor) {
        // `refuse-no-ballot`: a vote names what it is for, so that it cannot count for anything else.
        revert WrongStanding();
    }
    Statement memory statement = policy.statement(binding.statement);
    uint256 votes = voices(seat, union(statement.endorsers) & ~uint256(binding.accepted | binding.refused), request);
    if (votes == 0) {
        // `refuse-not-endorser`: each role votes once.
        revert NotEndorser();
    }
    if (accepts) binding.accepted |= uint128(votes);
    else binding.refused |= uint128(votes);

    bool isEndorsed = someWithin(statement.endorsers, binding.accepted);
    if (isEndorsed && meetsConstraint(seat, statement, request.actor)) {
        // `carry-ballot`: the constraint must still hold.
        decide(binding, request, true);
    } else if (isEndorsed || !someWithin(statement.endorsers, ~uint256(binding.refused))) {
        // `lose-ballot`: no further vote could carry it.
        decide(binding, request, false);
    } else {
        // `count-vote`: it is still open.
        return;
    }
}
