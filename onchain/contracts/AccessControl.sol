// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {ask, bindingOf, birthOf, castVote, heldBy, holds, nodeOf, standingOf} from "./access/Roles.sol";
import {CaseProxy} from "./data/CaseProxy.sol";
import {Policy} from "./encoding/Policy.sol";
import {Version} from "./encoding/Version.sol";
import {BindingView, IModel, RoleRequest, Standing} from "./Interfaces.sol";
import {Bits} from "./lib/Bits.sol";
import {NoPolicy, NotParticipant, NotPerformer, Reentered, RoleAsked, RoleVoted} from "./Outcomes.sol";
import {requireLive} from "./rules/Actions.sol";
import {Binding, CaseLayout, HAS_HIGH_TOKENS, HAS_ROLES, HAS_RUNNING, LOCKED, LOW_TOKENS} from "./state/Storage.sol";
import {Tree} from "./state/Tree.sol";

/// @notice Binds and enforces the roles of every case, by the policy of its model's latest version. It has no state:
/// it runs in the storage of a case's root. The interpreter passes on to it only `nominate`, `release`, `vote` and
/// `getRoles`, and alone calls the rest.
contract AccessControl is CaseLayout {
    modifier inACase() {
        CaseProxy.refuseDirectCall();
        _;
    }

    /// @notice Asks that `actor` hold a role in a live instance of this case.
    function nominate(address instance, uint8 role, address actor) external inACase {
        _ask(instance, RoleRequest({releases: false, role: role, actor: actor}));
    }

    /// @notice Asks that `actor` lose it.
    function release(address instance, uint8 role, address actor) external inACase {
        _ask(instance, RoleRequest({releases: true, role: role, actor: actor}));
    }

    /// @notice Votes on either, for every endorsing role that the sender holds.
    function vote(address instance, RoleRequest calldata request, bool accepts) external inACase {
        uint8 seat = _seatOf(instance);
        castVote(_policy(CaseProxy.latestVersion()), seat, request, accepts);
        emit RoleVoted(birthOf(seat), msg.sender, request, accepts);
    }

    /// @notice Ends the start of a case under a policy.
    function bindCreator(Version latest, address sender) external inACase {
        // `bind-creator`: anyone may start a case, and is then its creator.
        Binding storage binding = bindingOf(0, _policy(latest).creator());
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
        if (heldBy(0, _policy(latest).roles(), sender) != 0) return;
        (address[] memory governors, ) = IModel(latest.flow()).getGovernors();
        for (uint256 n = 0; n < governors.length; ++n) {
            if (governors[n] == sender) return;
        }
        // `refuse-not-participant`: a stranger has no say in the case.
        revert NotParticipant();
    }

    /// @notice Whether the case has roles, and each that is not unbound in a live instance.
    function getRoles() external view inACase returns (bool hasRoles, BindingView[] memory bindings) {
        hasRoles = _case.heads[0] & HAS_ROLES != 0;
        if (!hasRoles) return (false, bindings);
        bindings = new BindingView[](_list(bindings));
        _list(bindings);
    }

    function _ask(address instance, RoleRequest memory request) private {
        uint8 seat = _seatOf(instance);
        ask(_policy(CaseProxy.latestVersion()), seat, request);
        emit RoleAsked(birthOf(seat), msg.sender, request);
    }

    /// @dev Counts the bindings, and fills in as many as the list has room for.
    function _list(BindingView[] memory list) private view returns (uint256 count) {
        Policy policy = _policy(CaseProxy.latestVersion());
        for (uint256 seats = Tree.seats(); seats != 0; seats = Bits.withoutLowest(seats)) {
            uint8 seat = uint8(Bits.lowest(seats));
            for (uint256 roles = policy.roles(); roles != 0; roles = Bits.withoutLowest(roles)) {
                Binding storage binding = bindingOf(seat, Bits.lowest(roles));
                Standing standing = standingOf(policy, binding);
                if (standing == Standing.Unbound || ++count > list.length) continue;
                BindingView memory shown = list[count - 1];
                (shown.instance, shown.role) = (_account(seat), uint8(Bits.lowest(roles)));
                (shown.actor, shown.standing) = (binding.actor, standing);
                if (standing == Standing.Bound) continue;
                shown.statement = binding.statement;
                (shown.accepted, shown.refused) = (binding.accepted, binding.refused);
            }
        }
    }

    /// @dev The seat of the instance that a request about roles is for.
    function _seatOf(address instance) private view returns (uint8) {
        if (_case.heads[0] & LOCKED != 0) revert Reentered();
        _requireRunning();
        uint256 seats = Tree.seats();
        while (seats != 0 && _account(uint8(Bits.lowest(seats))) != instance) seats = Bits.withoutLowest(seats);
        requireLive(seats != 0);
        if (_case.heads[0] & HAS_ROLES == 0) {
            // `refuse-no-policy`: the case began with none, and is open to all.
            revert NoPolicy();
        }
        return uint8(Bits.lowest(seats));
    }

    function _account(uint8 seat) private view returns (address) {
        return seat == 0 ? address(this) : _case.links[seat].account;
    }

    function _requireRunning() private view {
        requireLive(_case.heads[0] & (LOW_TOKENS | HAS_HIGH_TOKENS | HAS_RUNNING) != 0);
    }

    function _policy(Version latest) private view returns (Policy) {
        return Policy.wrap(latest.policy());
    }
}
