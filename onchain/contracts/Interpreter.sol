// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {AccessControl} from "./AccessControl.sol";
import {CaseProxy} from "./data/CaseProxy.sol";
import {packCheckIn} from "./encoding/CheckIn.sol";
import {NO_ELEMENTS} from "./encoding/Sets.sol";
import {TIMED} from "./encoding/Table.sol";
import {Version} from "./encoding/Version.sol";
import {IModel, Repair} from "./Interfaces.sol";
import {borrow, delegate} from "./lib/Clone.sol";
import {Mover} from "./Mover.sol";
import {AlreadyStarted, CheckedIn, CheckedInWith, Enacted, Reentered, Repaired, Resumed} from "./Outcomes.sol";
import {checkInElement, complete, requireLive, runJobs, startCase} from "./rules/Actions.sol";
import {beginWake, resumeCase} from "./rules/Moving.sol";
import {RoleChecks} from "./rules/Roles.sol";
import {setTimers} from "./rules/Timers.sol";
import {Shared} from "./Shared.sol";
import {Shortcut} from "./Shortcut.sol";
import {newHead} from "./state/Head.sol";
import {Instance, ROOT} from "./state/Instance.sol";
import {Step} from "./state/Step.sol";
import {CaseLayout, HAS_ROLES, LOCKED, STARTED} from "./state/Storage.sol";
import {Tree} from "./state/Tree.sol";

/// @notice Takes the steps of every case of every model. It has no state: it runs in the storage of a case's root.
contract Interpreter is CaseLayout, Shared {
    /// @notice Calls about roles go to the `AccessControl`, `checkInAll` to the `Mover`,
    /// queries to the `Reader`.
    fallback() external {
        CaseProxy.refuseDirectCall();
        bool isAboutRoles = msg.sig == AccessControl.nominate.selector ||
            msg.sig == AccessControl.nominateParty.selector ||
            msg.sig == AccessControl.release.selector ||
            msg.sig == AccessControl.vote.selector ||
            msg.sig == AccessControl.getRoles.selector;
        Version latest = CaseProxy.latestVersion();
        address part = msg.sig == Mover.checkInAll.selector ? latest.mover() : latest.reader();
        delegate(isAboutRoles ? latest.access() : part, msg.data);
    }

    /// @notice See `ICase`.
    function start(address sender, bool compiled, uint256 element, uint256[] calldata decisions) external {
        _start(sender, compiled, element, msg.data[:0], decisions);
    }

    /// @notice See `ICase`.
    function startWith(
        address sender,
        bool compiled,
        uint256 element,
        bytes calldata inputs,
        uint256[] calldata decisions
    ) external {
        _start(sender, compiled, element, inputs, decisions);
    }

    /// @notice See `IData`.
    function checkIn(uint256 element, bytes calldata inputs, uint256[] calldata decisions) external {
        _checkIn(ROOT, msg.sender, element, inputs, decisions);
    }

    /// @notice See `ICase`.
    function checkInAt(
        uint8 seat,
        address sender,
        uint256 element,
        bytes calldata inputs,
        uint256[] calldata decisions
    ) external {
        // The root calls itself only in `checkInAll`, which has found the instance to be live.
        requireLive(msg.sender == address(this) || Tree.holds(seat, msg.sender));
        _checkIn(seat, sender, element, inputs, decisions);
    }

    /// @notice Lets the case move to a later version, and does what that has enabled.
    function resume(uint256[] calldata decisions) external {
        CaseProxy.refuseDirectCall();
        Step memory s;
        _open(s, msg.sender, decisions);
        if (s.root.head & HAS_ROLES != 0) {
            bytes4 check = decisions.length == 0 ? RoleChecks.admitResume.selector : RoleChecks.admitDecisions.selector;
            _callAccess(abi.encodeWithSelector(check, CaseProxy.latestVersion(), msg.sender));
        }
        resumeCase(s, _move(s, abi.encodeCall(Mover.move, (s.version))));
        complete(s);
        emit Resumed(msg.sender, decisions);
    }

    /// @notice Gives the case another marking. It needs the governors' approval.
    function repair(Repair calldata wanted, uint256[] calldata decisions) external {
        CaseProxy.refuseDirectCall();
        Step memory s;
        _open(s, msg.sender, decisions);
        emit Enacted(msg.sender, IModel(s.version.flow()).authorise(msg.sender, keccak256(CaseProxy.callData())));
        _move(s, abi.encodeCall(Mover.moveAndRepair, (s.version, wanted)));
        beginWake(s);
        complete(s);
        emit Repaired(msg.sender, wanted, decisions);
    }

    function _start(
        address sender,
        bool compiled,
        uint256 element,
        bytes calldata inputs,
        uint256[] calldata decisions
    ) private {
        CaseProxy.refuseDirectCall();
        Step memory s;
        _open(s, sender, decisions);
        if (s.root.head & STARTED != 0) revert AlreadyStarted();
        s.root.head |= newHead(compiled);
        if (s.version.policy() != address(0)) {
            s.root.head |= HAS_ROLES;
            _callAccess(abi.encodeCall(RoleChecks.admitStart, (s.version, sender, element)));
        }
        startCase(s, element, inputs);
        complete(s);
        if (s.root.head & HAS_ROLES != 0) _callAccess(abi.encodeCall(RoleChecks.bindCreator, (s.version, sender)));
    }

    function _checkIn(
        uint8 slot,
        address sender,
        uint256 element,
        bytes calldata inputs,
        uint256[] calldata decisions
    ) private {
        uint256 creationNumber = 0;
        bool isBare = inputs.length | decisions.length == 0;
        if (!isBare || !Shortcut.checkIn(slot, element)) {
            creationNumber = _checkInByRules(slot, sender, element, inputs, decisions);
        }
        uint256 step = packCheckIn(creationNumber, element, sender);
        if (isBare) emit CheckedIn(step);
        else emit CheckedInWith(step, inputs, decisions);
    }

    function _checkInByRules(
        uint8 slot,
        address sender,
        uint256 element,
        bytes calldata inputs,
        uint256[] calldata decisions
    ) private returns (uint256 creationNumber) {
        Step memory s;
        _open(s, sender, decisions);
        if (s.root.head & HAS_ROLES != 0) {
            bytes4 check = decisions.length == 0 ? RoleChecks.admitCheckIn.selector : RoleChecks.admitDecider.selector;
            _callAccess(abi.encodeWithSelector(check, CaseProxy.latestVersion(), slot, sender, element));
        }
        if (CaseProxy.recordedVersion() != CaseProxy.latestVersion()) _catchUp(s, slot);
        Instance memory i = slot == ROOT ? s.root : s.instance(slot);
        checkInElement(s, i, element, inputs);
        complete(s);
        return i.creationNumber();
    }

    /// @dev How a check-in begins when there is a later version.
    function _catchUp(Step memory s, uint8 slot) private {
        CaseProxy.refuseDirectCall();
        if (!_move(s, abi.encodeCall(Mover.move, (s.version)))) return;
        uint256 identity = s.instance(slot).identity;
        beginWake(s);
        runJobs(s);
        if (s.root.summary.hasAny(TIMED)) setTimers(s);
        requireLive(s.isLive(identity));
    }

    /// @dev Has the `Mover` work on the stored case, reads the root again, and tells whether the version changed.
    function _move(Step memory s, bytes memory data) private returns (bool moved) {
        bytes memory answer = borrow(CaseProxy.latestVersion().mover(), data);
        (Version version, uint256 budget) = abi.decode(answer, (Version, uint256));
        moved = version != s.version;
        s.root.running = NO_ELEMENTS;
        s.open(version);
        s.budget = budget;
    }

    function _callAccess(bytes memory data) private {
        borrow(CaseProxy.latestVersion().access(), data);
    }

    function _open(Step memory s, address sender, uint256[] calldata decisions) private view {
        s.open(CaseProxy.recordedVersion());
        if (s.root.head & LOCKED != 0) revert Reentered();
        s.sender = sender;
        if (decisions.length != 0) s.decisions = decisions;
    }
}
