// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {CaseProxy} from "./data/CaseProxy.sol";
import {delegate} from "./lib/Clone.sol";
import {AlreadyStarted, CheckedIn, CheckedInWith, Reentered} from "./Outcomes.sol";
import {checkInElement, complete, requireLive, startCase} from "./rules/Actions.sol";
import {Instance} from "./state/Instance.sol";
import {Step} from "./state/Step.sol";
import {CaseLayout, COMPILED, LOCKED, STARTED} from "./state/Storage.sol";
import {Tree} from "./state/Tree.sol";

/// @notice Takes the steps of every case of every model. It has no state: it runs in the storage of a case's root.
contract Interpreter is CaseLayout {
    /// @notice Queries are answered by the `Reader`.
    fallback() external {
        CaseProxy.refuseDirectCall();
        delegate(CaseProxy.latestVersion().reader(), msg.data);
    }

    /// @notice See `ICase`.
    function start(address sender, bool compiled, uint256 element, uint256[] calldata decisions) external {
        CaseProxy.refuseDirectCall();
        Step memory s;
        _open(s, sender, decisions);
        if (s.root.head & STARTED != 0) revert AlreadyStarted();
        s.root.head |= compiled ? STARTED | COMPILED : STARTED;
        startCase(s, element);
        complete(s);
    }

    /// @notice See `IData`.
    function checkIn(uint256 element, bytes calldata inputs, uint256[] calldata decisions) external {
        _checkIn(0, msg.sender, element, inputs, decisions);
    }

    /// @notice See `ICase`.
    function checkInAt(
        uint8 seat,
        address sender,
        uint256 element,
        bytes calldata inputs,
        uint256[] calldata decisions
    ) external {
        requireLive(Tree.holds(seat, msg.sender));
        _checkIn(seat, sender, element, inputs, decisions);
    }

    function _checkIn(
        uint8 seat,
        address sender,
        uint256 element,
        bytes calldata inputs,
        uint256[] calldata decisions
    ) private {
        Step memory s;
        _open(s, sender, decisions);
        Instance memory i = seat == 0 ? s.root : s.instance(seat);
        checkInElement(s, i, element, inputs);
        complete(s);

        uint256 step = ((i.identity >> 8) << 168) | (element << 160) | uint160(sender);
        if (inputs.length == 0 && decisions.length == 0) emit CheckedIn(step);
        else emit CheckedInWith(step, inputs, decisions);
    }

    function _open(Step memory s, address sender, uint256[] calldata decisions) private view {
        s.open(CaseProxy.recordedVersion());
        if (s.root.head & LOCKED != 0) revert Reentered();
        s.sender = sender;
        if (decisions.length != 0) s.decisions = decisions;
    }
}
