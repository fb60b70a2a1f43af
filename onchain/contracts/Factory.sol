// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {CaseProxy} from "./data/CaseProxy.sol";
import {Handle} from "./data/Handle.sol";
import {IFactory} from "./Interfaces.sol";
import {cloneOf} from "./lib/Clone.sol";
import {Code} from "./lib/Code.sol";
import {Shared} from "./Shared.sol";

/// @notice Makes the generic IData of any node. What it makes is tied to the caller, so anyone may call it.
contract Factory is IFactory, Shared {
    address private immutable HANDLE = address(new Handle());

    /// @inheritdoc IFactory
    function newCase(uint256 head) external returns (address root, bool compiled) {
        return (Code.create(Code.returningWithHead(CaseProxy.code(msg.sender), head)), false);
    }

    /// @inheritdoc IFactory
    function newChild(uint8 seat) external returns (address child, bool compiled) {
        return (Code.create(Code.returning(cloneOf(HANDLE, msg.sender, seat))), false);
    }
}
