// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {CaseProxy} from "../data/CaseProxy.sol";
import {Policy, Statement} from "../encoding/Policy.sol";
import {Row, TIMER, WAITS} from "../encoding/Row.sol";
import {ElementIndex} from "../encoding/Sets.sol";
import {requireCode, Table} from "../encoding/Table.sol";
import {Version, Versions} from "../encoding/Version.sol";
import {IModel, RoleRequest, Standing} from "../Interfaces.sol";
import {Bits} from "../lib/Bits.sol";
import {singleton} from "../lib/BitSets.sol";
import {NoPolicy, NotEndorser, NotParticipant, NotPerformer, NotPermitted, WrongStanding} from "../Outcomes.sol";
import {isActive, isWithoutRoles, versionKey} from "../state/Head.sol";
import {ROOT, ROOT_NODE} from "../state/Instance.sol";
import {Binding, CaseLayout, Link, stored} from "../state/Storage.sol";
import {callerOf, creationNumberOf, nodeOf, Tree} from "../state/Tree.sol";
import {requireLive} from "./Actions.sol";
import {bindStandingHolders, requireStarter} from "./Starting.sol";

// "Roles" in SPEC.md. An instance is named by its slot, which the ABI calls `seat`.

/// @notice The part of the `AccessControl` that the interpreter alone calls, as it takes a step.
abstract contract RoleChecks is CaseLayout {
    modifier inACase() {
        CaseProxy.refuseDirectCall();
        _;
    }

    /// @notice Ends the start of a case under a policy.
    function bindCreator(Version latest, address sender) external inACase {
        // `bind-creator`: whoever starts a case is its creator.
        Policy policy = _policy(latest);
        Binding storage binding = bindingOf(ROOT, policy.creator());
        (binding.actor, binding.standing) = (sender, Standing.Bound);
        if (isActive(_case.heads[ROOT])) bindStandingHolders(policy);
    }

    /// @notice Begins a start. Its sender is about to hold the creator's role, and no other.
    function admitStart(Version latest, address sender, uint256 element) external view inACase {
        Policy policy = _policy(latest);
        requirePerformer(policy.performer(ROOT_NODE, element) == policy.creator(), ROOT, element);
        requireStarter(policy, sender, element);
    }

    /// @notice Begins a check-in that makes no decision.
    function admitCheckIn(Version latest, uint8 seat, address sender, uint256 element) external view inACase {
        if (_performs(latest, seat, sender, element)) return;
        requirePerformer(isOpenToAll(latest, seat, element), seat, element);
    }

    /// @notice Begins any other check-in.
    function admitDecider(Version latest, uint8 seat, address sender, uint256 element) external view inACase {
        if (_performs(latest, seat, sender, element)) return;
        requirePerformer(isOpenToAll(latest, seat, element), seat, element);
        requireParticipant(heldBy(seat, _policy(latest).roles(), sender) != 0);
    }

    /// @notice Begins a resume that makes no decision.
    function admitResume(Version latest, address sender) external view inACase {
        requireParticipant(_holdsARole(latest, sender) || governs(latest, sender));
    }

    /// @notice Begins any other resume.
    function admitDecisions(Version latest, address sender) external view inACase {
        requireParticipant(_holdsARole(latest, sender));
    }

    function _performs(Version latest, uint8 seat, address sender, uint256 element) private view returns (bool) {
        _requireRunning();
        return holds(seat, _policy(latest).performer(nodeOf(seat), element), sender);
    }

    function _holdsARole(Version latest, address account) private view returns (bool) {
        _requireRunning();
        return heldBy(ROOT, _policy(latest).roles(), account) != 0;
    }

    function _requireRunning() internal view {
        requireLive(isActive(_case.heads[ROOT]));
    }

    function _policy(Version latest) internal view returns (Policy) {
        address page = latest.policy();
        requireCode(page);
        return Policy.wrap(page);
    }
}

function requirePerformer(bool isPerformer, uint8 slot, uint256 element) view {
    if (!isPerformer) {
        // `refuse-not-performer`: the element is for another role, or nobody holds that yet.
        revert NotPerformer(nodeOf(slot), element);
    }
}

/// @dev Whether the element is a timer on whichever version the case may take its step, if it waits there at all.
function isOpenToAll(Version latest, uint8 slot, uint256 element) view returns (bool) {
    uint16 node = uint16(nodeOf(slot));
    Version version = Versions.locate(latest.flow(), versionKey(stored().heads[ROOT]));
    Table table = version.table(node);
    if (element == 0 || element > table.summary().elementCount()) return false;
    if (!table.row(ElementIndex.wrap(element)).has(TIMER)) return false;
    while (version != latest) {
        version = version.successor();
        Row e = version.table(node).row(ElementIndex.wrap(element));
        if (e.has(WAITS) && !e.has(TIMER)) return false;
    }
    return true;
}

function requireParticipant(bool hasASay) pure {
    if (!hasASay) {
        // `refuse-not-participant`: a stranger has no say in the case, and a governor none in its branches.
        revert NotParticipant();
    }
}

function governs(Version latest, address account) view returns (bool) {
    (address[] memory governors, ) = IModel(latest.flow()).getGovernors();
    for (uint256 n = 0; n < governors.length; ++n) {
        if (governors[n] == account) return true;
    }
    return false;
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
function voices(uint8 slot, uint256 among, address sender, RoleRequest memory request) view returns (uint256) {
    uint256 own = among & singleton(request.role);
    return heldBy(slot, among ^ own, sender) | (sender == request.actor ? own : 0);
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

function has(uint8 slot, uint256 role, address account) view returns (bool) {
    Binding storage binding = bindingOf(slot, role);
    return binding.actor == account && (binding.standing == Standing.Bound || binding.standing == Standing.Releasing);
}

/// @dev Which of the roles `among` the account holds, or has in an instance below.
function reachedBy(uint8 slot, uint256 among, address account) view returns (uint256 reached) {
    reached = heldBy(slot, among, account);
    for (uint8 below = Tree.following(slot, slot); below != ROOT; below = Tree.following(below, slot)) {
        for (uint256 rest = among & ~reached; rest != 0; rest = Bits.withoutLowest(rest)) {
            if (has(below, Bits.lowest(rest), account)) reached |= singleton(Bits.lowest(rest));
        }
    }
}

function meetsConstraint(uint8 slot, Statement memory statement, address actor) view returns (bool) {
    uint256[] memory sets = statement.constraint;
    if (sets.length == 0) return true;
    if (statement.negated) return !someWithin(sets, reachedBy(slot, union(sets), actor));
    return someWithin(sets, heldBy(slot, union(sets), actor));
}

/// @dev Whether the account has the statement's role where that applies: in this instance, above it or below it.
function isSubjectTo(uint8 slot, Statement memory statement, address account) view returns (bool) {
    for (uint8 below = Tree.following(slot, slot); below != ROOT; below = Tree.following(below, slot)) {
        if (appliesIn(below, statement) && has(below, statement.role, account)) return true;
    }
    for (; ; slot = stored().links[slot].parent) {
        if (appliesIn(slot, statement) && has(slot, statement.role, account)) return true;
        if (slot == ROOT) break;
    }
    return false;
}

/// @dev Whether the nominee has a role whose `not in` the new one would break.
function isExcluded(Policy policy, uint8 slot, RoleRequest memory request) view returns (bool) {
    uint256 role = singleton(request.role);
    for (uint256 index = request.releases ? 0 : policy.statementCount(); index != 0; --index) {
        if (!policy.separates(index - 1)) continue;
        Statement memory other = policy.statement(index - 1);
        uint256[] memory sets = other.constraint;
        if (union(sets) & role == 0 || !isSubjectTo(slot, other, request.actor)) continue;
        uint256 afterwards = reachedBy(slot, union(sets), request.actor) | role;
        for (uint256 n = 0; n < sets.length; ++n) {
            if (sets[n] & role != 0 && sets[n] & ~afterwards == 0) return true;
        }
    }
    return false;
}

/// @dev Whether the sender may call off the ballot that this request is the opposite of.
function mayWithdraw(
    Policy policy,
    uint8 slot,
    address sender,
    RoleRequest memory request,
    uint8 allowing
) view returns (bool) {
    uint256 entitled = singleton(policy.statement(allowing).by);
    if (request.releases) {
        entitled |= singleton(request.role);
        for (uint256 index = 0; index < policy.statementCount(); ++index) {
            Statement memory other = policy.statement(index);
            if (other.releases || other.role != request.role || !appliesIn(slot, other)) continue;
            entitled |= singleton(other.by);
        }
    }
    return voices(slot, entitled, sender, request) != 0;
}

function requireNotExcluded(bool isFree) pure {
    if (!isFree) {
        // `refuse-excluded`: `not in` holds whichever role comes first.
        revert NotPermitted();
    }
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

function ask(Policy policy, uint8 slot, address sender, RoleRequest memory request) {
    Binding storage binding = bindingOf(slot, request.role);
    Standing standing = policy.roles() & singleton(request.role) == 0 ? Standing.Unbound : standingOf(policy, binding);
    bool isOpposed = standing == (request.releases ? Standing.Nominated : Standing.Releasing);
    if (isOpposed && binding.actor == request.actor && mayWithdraw(policy, slot, sender, request, binding.statement)) {
        // `withdraw-ballot`: the role is as it was before the ballot, which is what this request asks for.
        return conclude(binding, request, true);
    }
    bool isBoundToActor = standing == Standing.Bound && binding.actor == request.actor;
    if (request.releases ? !isBoundToActor : standing != Standing.Unbound) {
        // `refuse-standing`: only an unbound role is nominated, and only a bound one released.
        revert WrongStanding();
    }
    (uint256 index, Statement memory statement) = permission(policy, slot, sender, request);
    requireNotExcluded(!isExcluded(policy, slot, request));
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
    address sender,
    RoleRequest memory request
) view returns (uint256 index, Statement memory statement) {
    for (uint256 count = request.actor == address(0) ? 0 : policy.statementCount(); index < count; ++index) {
        statement = policy.statement(index);
        if (
            statement.releases == request.releases &&
            statement.role == request.role &&
            appliesIn(slot, statement) &&
            voices(slot, singleton(statement.by), sender, request) != 0 &&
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
    uint256 unheard = union(statement.endorsers) & ~uint256(binding.accepted | binding.refused);
    uint256 votes = voices(slot, unheard, msg.sender, request);
    if (votes == 0) {
        // `refuse-not-endorser`: each role votes once.
        revert NotEndorser();
    }
    if (accepts) binding.accepted |= uint128(votes);
    else binding.refused |= uint128(votes);

    bool isEndorsed = someWithin(statement.endorsers, binding.accepted);
    if (isEndorsed && meetsConstraint(slot, statement, request.actor) && !isExcluded(policy, slot, request)) {
        // `carry-ballot`: the constraints must still hold.
        conclude(binding, request, true);
    } else if (isEndorsed || !someWithin(statement.endorsers, ~uint256(binding.refused))) {
        // `lose-ballot`: no further vote could carry it.
        conclude(binding, request, false);
    } else {
        // `count-vote`: it is still open.
        return;
    }
}
