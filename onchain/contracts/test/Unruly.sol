// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {IData} from "../Interfaces.sol";

/// @notice A factory, and the compiled child that it claims to make, which breaks the rules in one chosen way.
contract Unruly {
    enum Trick {
        Reenter,
        ReenterFromScript,
        Fail,
        ClaimAnotherSeat,
        BurnGas,
        TakeNoSuchBranch,
        Meddle
    }

    Trick private _trick;
    address private _root;
    uint8 private _seat;
    address private _victim;
    bytes private _call;

    /// @notice What the root answered when it was re-entered.
    bytes public answer;

    error Failed();

    /// @notice Chooses what to do wrong.
    function choose(Trick trick) external {
        _trick = trick;
    }

    /// @notice Chooses to make this call from inside a step. With no victim, it goes to the root of that step's case.
    function meddle(address victim, bytes calldata call) external {
        (_trick, _victim, _call) = (Trick.Meddle, victim, call);
    }

    /// @notice See `IFactory`.
    function newChild(uint8 seat) external returns (address child, bool compiled) {
        (_root, _seat) = (msg.sender, seat);
        if (_trick == Trick.Fail) revert Failed();
        if (_trick == Trick.Reenter) _reenter();
        // solhint-disable-next-line avoid-low-level-calls
        if (_trick == Trick.Meddle) (, answer) = (_victim == address(0) ? _root : _victim).call(_call);
        return (address(this), true);
    }

    /// @notice See `ICompiledData`.
    function execScript(uint256, address, bytes calldata) external {
        if (_trick == Trick.ReenterFromScript) _reenter();
        while (_trick == Trick.BurnGas) answer.push();
    }

    /// @notice See `ICompiledData`.
    function execConditions(uint256, address) external view returns (uint256 arcs) {
        return _trick == Trick.TakeNoSuchBranch ? 1 << 9 : 0;
    }

    /// @notice See `ICompiledData`.
    function getPlace() external view returns (address root, uint8 seat) {
        return (_root, _trick == Trick.ClaimAnotherSeat ? 0 : _seat);
    }

    function _reenter() private {
        try IData(_root).checkIn(2, "", new uint256[](0)) {
            delete answer;
        } catch (bytes memory reason) {
            answer = reason;
        }
    }
}
