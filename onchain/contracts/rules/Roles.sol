// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {CaseProxy} from "../data/CaseProxy.sol";
import {Policy, Statement} from "../encoding/Policy.sol";
import {Version} from "../encoding/Version.sol";
import {IModel, RoleRequest, Standing} from "../Interfaces.sol";
import {Bits} from "../lib/Bits.sol";
import {singleton} from "../lib/BitSets.sol";
import {NoPolicy, NotEndorser, NotParticipant, NotPerformer, NotPermitted, WrongStanding} from "../Outcomes.sol";
import {isActive, isWithoutRoles} from "../state/Head.sol";
import {ROOT} from "../state/Instance.sol";
import {Binding, CaseLayout, Link, stored} from "../state/Storage.sol";
import {callerOf, creationNumberOf, nodeOf} from "../state/Tree.sol";
import {requireLive} from "./Actions.sol";

// "Roles" in SPEC.md. An instance is named by its slot, which the ABI calls `seat`.

/// @notice The part of the `AccessControl` that the interpreter alone calls, as it takes a step.
abstract contract RoleChecks is CaseLayout {
    modifier inACase() {
        CaseProxy.refuseDirectCall();
        _;
    }

    /// @notice Ends the start of a case under a policy.
    function bindCreator(Version latest, address sender) external inACase {
        // `bind-creator`: anyone may start a case, and is then its creator.
        Binding storage binding = bindingOf(ROOT, _policy(latest).creator());
        (binding.actor, binding.standing) = (sender, Standing.Bound);
    }

    /// @notice Begins a check-in.
    function admitCheckIn(Version latest, uint8 seat, address sender, uint256 element) external view inACase {
        _requireRunning();
        if (!holds(seat, _policy(latest).performer(nodeOf(seat), element), sender)) {
            // `refuse-not-performer`: the element is for another role, or nobody holds that yet.
            revert NotPerformer(nodeOf(seat), element);
        }
    }

    /// @notice Begins a resume, whose sender makes decisions and is `msg.sender` to scripts.
    function admitResume(Version latest, address sender) external view inACase {
        _requireRunning();
        if (heldBy(ROOT, _policy(latest).roles(), sender) != 0) return;
        (address[] memory governors, ) = IModel(latest.flow()).getGovernors();
        for (uint256 n = 0; n < governors.length; ++n) {
            if (governors[n] == sender) return;
        }
        // `refuse-not-participant`: a stranger has no say in the case.
        revert NotParticipant();
    }

    function _requireRunning() internal view {
        requireLive(isActive(_case.heads[ROOT]));
    }

    function _policy(Version latest) internal view returns (Policy) {
        return Policy.wrap(latest.policy());
    }
}

function bindingOf(uint8 slot, uint256 role) view returns (Binding storage) {
    return stored().bindings[creationNumberOf(slot)][role];
}

/// @dev A ballot that was opened under other statements has ended, as if it had been lost.
function standingOf(Policy policy, Binding storage binding) view returns (Standing standing) {
    standing = binding.standing;
    if (binding.policy == policy.number()) return standing;
    if (standing == Standing.Nominated) return Standing.Unbound;
    if (standing == Standing.Releasing) return Standing.Bound;
}

/// @dev Whether the account has the role in the nearest instance, from this one up, where somebody has.
function holds(uint8 slot, uint256 role, address account) view returns (bool) {
    for (; ; slot = stored().links[slot].parent) {
        Binding storage binding = bindingOf(slot, role);
        Standing standing = binding.standing;
        if (standing == Standing.Bound || standing == Standing.Releasing) return binding.actor == account;
        if (slot == ROOT) break;
    }
    return false;
}

/// @dev Which of the roles `among` the account holds.
function heldBy(uint8 slot, uint256 among, address account) view returns (uint256 held) {
    for (; among != 0; among = Bits.withoutLowest(among)) {
        uint256 role = Bits.lowest(among);
        if (holds(slot, role, account)) held |= singleton(role);
    }
}

/// @dev Which of the roles `among` the sender speaks for. The role in question is spoken for by its actor.
function voices(uint8 slot, uint256 among, RoleRequest memory request) view returns (uint256) {
    uint256 own = among & singleton(request.role);
    return heldBy(slot, among ^ own, msg.sender) | (msg.sender == request.actor ? own : 0);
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

function appliesIn(uint8 slot, Statement memory statement) view returns (bool) {
    if (statement.scope != nodeOf(slot)) return false;
    Link storage link = stored().links[slot];
    return statement.caller == 0 || statement.caller == callerOf(link);
}

function meetsConstraint(uint8 slot, Statement memory statement, address actor) view returns (bool) {
    uint256[] memory sets = statement.constraint;
    return sets.length == 0 || someWithin(sets, heldBy(slot, union(sets), actor)) != statement.negated;
}

function requireRoles() view {
    if (isWithoutRoles(stored().heads[ROOT])) {
        // `refuse-no-policy`: the case began with none, and is open to all.
        revert NoPolicy();
    }
}

/// @dev Leaves the role as the nomination or release wants it, or as it was before that.
function conclude(Binding storage binding, RoleRequest memory request, bool granted) {
    bool bound = granted != request.releases;
    (binding.actor, binding.standing) = bound ? (request.actor, Standing.Bound) : (address(0), Standing.Unbound);
    (binding.statement, binding.policy, binding.accepted, binding.refused) = (0, 0, 0, 0);
}

function ask(Policy policy, uint8 slot, RoleRequest memory request) {
    Binding storage binding = bindingOf(slot, request.role);
    Standing standing = policy.roles() & singleton(request.role) == 0 ? Standing.Unbound : standingOf(policy, binding);
    bool isBoundToActor = standing == Standing.Bound && binding.actor == request.actor;
    if (request.releases ? !isBoundToActor : standing != Standing.Unbound) {
        // `refuse-standing`: only an unbound role is nominated, and only a bound one released.
        revert WrongStanding();
    }
    (uint256 index, Statement memory statement) = permission(policy, slot, request);
    if (statement.endorsers.length == 0) {
        // `grant-request`: nobody need endorse it.
        return conclude(binding, request, true);
    }
    // `open-ballot`: nobody has voted yet, the sender included.
    (binding.actor, binding.standing) = (request.actor, request.releases ? Standing.Releasing : Standing.Nominated);
    (binding.statement, binding.policy, binding.accepted, binding.refused) = (uint8(index), policy.number(), 0, 0);
}

/// @dev The first statement that allows the request.
function permission(
    Policy policy,
    uint8 slot,
    RoleRequest memory request
) view returns (uint256 index, Statement memory statement) {
    for (uint256 count = request.actor == address(0) ? 0 : policy.statementCount(); index < count; ++index) {
        statement = policy.statement(index);
        if (
            statement.releases == request.releases &&
            statement.role == request.role &&
            appliesIn(slot, statement) &&
            voices(slot, singleton(statement.by), request) != 0 &&
            meetsConstraint(slot, statement, request.actor)
        ) return (index, statement);
    }
    // `refuse-not-permitted`: no statement allows it.
    revert NotPermitted();
}

function castVote(Policy policy, uint8 slot, RoleRequest memory request, bool accepts) {
    Binding storage binding = bindingOf(slot, request.role);
    Standing expected = request.releases ? Standing.Releasing : Standing.Nominated;
    if (standingOf(policy, binding) != expected || binding.actor != request.actor) {
        // `refuse-no-ballot`: a vote names what it is for, so that it cannot count for anything else.
        revert WrongStanding();
    }
    Statement memory statement = policy.statement(binding.statement);
    uint256 votes = voices(slot, union(statement.endorsers) & ~uint256(binding.accepted | binding.refused), request);
    if (votes == 0) {
        // `refuse-not-endorser`: each role votes once.
        revert NotEndorser();
    }
    if (accepts) binding.accepted |= uint128(votes);
    else binding.refused |= uint128(votes);

    bool isEndorsed = someWithin(statement.endorsers, binding.accepted);
    if (isEndorsed && meetsConstraint(slot, statement, request.actor)) {
        // `carry-ballot`: the constraint must still hold.
        conclude(binding, request, true);
    } else if (isEndorsed || !someWithin(statement.endorsers, ~uint256(binding.refused))) {
        // `lose-ballot`: no further vote could carry it.
        conclude(binding, request, false);
    } else {
        // `count-vote`: it is still open.
        return;
    }
}
