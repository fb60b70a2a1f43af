// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {CaseProxy} from "./data/CaseProxy.sol";
import {Policy} from "./encoding/Policy.sol";
import {Version} from "./encoding/Version.sol";
import {BindingView, Party, RoleRequest, Standing} from "./Interfaces.sol";
import {Bits} from "./lib/Bits.sol";
import {NotAllowed, Reentered, RoleAsked, RoleVoted} from "./Outcomes.sol";
import {requireLive} from "./rules/Actions.sol";
import {ask, bindingOf, castVote, requireRoles, RoleChecks, standingOf} from "./rules/Roles.sol";
import {Shared} from "./Shared.sol";
import {ROOT} from "./state/Instance.sol";
import {Binding, HAS_ROLES, LOCKED} from "./state/Storage.sol";
import {creationNumberOf, Tree} from "./state/Tree.sol";

/// @notice Binds and enforces the roles of every case, by the policy of its model's latest version. It has no state:
/// it runs in the storage of a case's root. The interpreter passes on to it only the functions that are declared here.
contract AccessControl is RoleChecks, Shared {
    /// @notice Asks that `actor` hold a role in a live instance of this case.
    function nominate(address instance, uint8 role, address actor) external inACase {
        _ask(instance, RoleRequest({releases: false, role: role, actor: actor}));
    }

    /// @notice See `ICase`. The IFlow's event tells of it.
    function nominateParty(address sender, Party calldata party) external inACase {
        Version latest = CaseProxy.latestVersion();
        if (msg.sender != latest.flow()) revert NotAllowed();
        uint8 slot = _slotOf(address(this));
        ask(_policy(latest), slot, sender, RoleRequest({releases: false, role: party.role, actor: party.actor}));
    }

    /// @notice Asks that `actor` lose it.
    function release(address instance, uint8 role, address actor) external inACase {
        _ask(instance, RoleRequest({releases: true, role: role, actor: actor}));
    }

    /// @notice Votes on either, for every endorsing role that the sender holds.
    function vote(address instance, RoleRequest calldata request, bool accepts) external inACase {
        uint8 slot = _slotOf(instance);
        castVote(_policy(CaseProxy.latestVersion()), slot, request, accepts);
        emit RoleVoted(creationNumberOf(slot), msg.sender, request, accepts);
    }

    /// @notice Whether the case has roles, and each that is not unbound in a live instance.
    function getRoles() external view inACase returns (bool hasRoles, BindingView[] memory bindings) {
        hasRoles = _case.heads[ROOT] & HAS_ROLES != 0;
        if (!hasRoles) return (false, bindings);
        bindings = new BindingView[](_list(bindings));
        _list(bindings);
    }

    function _ask(address instance, RoleRequest memory request) private {
        uint8 slot = _slotOf(instance);
        ask(_policy(CaseProxy.latestVersion()), slot, msg.sender, request);
        emit RoleAsked(creationNumberOf(slot), msg.sender, request);
    }

    /// @dev Counts the bindings, and fills in as many as the list has room for.
    function _list(BindingView[] memory list) private view returns (uint256 count) {
        Policy policy = _policy(CaseProxy.latestVersion());
        for (uint256 slots = Tree.slots(); slots != 0; slots = Bits.withoutLowest(slots)) {
            uint8 slot = uint8(Bits.lowest(slots));
            for (uint256 roles = policy.roles(); roles != 0; roles = Bits.withoutLowest(roles)) {
                Binding storage binding = bindingOf(slot, Bits.lowest(roles));
                Standing standing = standingOf(policy, binding);
                if (standing == Standing.Unbound || ++count > list.length) continue;
                BindingView memory shown = list[count - 1];
                (shown.instance, shown.role) = (_account(slot), uint8(Bits.lowest(roles)));
                (shown.actor, shown.standing) = (binding.actor, standing);
                if (standing == Standing.Bound) continue;
                shown.statement = binding.statement;
                (shown.accepted, shown.refused) = (binding.accepted, binding.refused);
            }
        }
    }

    /// @dev The slot of the instance that a request about roles is for.
    function _slotOf(address instance) private view returns (uint8) {
        if (_case.heads[ROOT] & LOCKED != 0) revert Reentered();
        _requireRunning();
        uint256 slots = Tree.slots();
        while (slots != 0 && _account(uint8(Bits.lowest(slots))) != instance) slots = Bits.withoutLowest(slots);
        requireLive(slots != 0);
        requireRoles();
        return uint8(Bits.lowest(slots));
    }

    function _account(uint8 slot) private view returns (address) {
        return slot == ROOT ? address(this) : _case.links[slot].account;
    }
}
