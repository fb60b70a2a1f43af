// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {IFactory} from "../Interfaces.sol";
import {cloneOf} from "../lib/Clone.sol";
import {Code} from "../lib/Code.sol";
import {CompiledData} from "./CompiledData.sol";

/// @notice The base of the factory of a compiled IData. It makes clones, so an instance costs what the budget allows.
abstract contract CompiledFactory is IFactory {
    address private immutable IMPLEMENTATION;

    constructor(CompiledData implementation) {
        IMPLEMENTATION = address(implementation);
    }

    /// @notice Tells those who would change a node's variables, scripts or conditions that its instances cannot follow.
    function hasFixedData() external pure returns (bool) {
        return true;
    }

    /// @inheritdoc IFactory
    function newCase(uint256 head) external returns (address root, bool compiled) {
        return (Code.create(Code.returningWithHead(cloneOf(IMPLEMENTATION, msg.sender, 0), head)), true);
    }

    /// @inheritdoc IFactory
    function newChild(uint8 seat) external returns (address child, bool compiled) {
        return (Code.create(Code.returning(cloneOf(IMPLEMENTATION, msg.sender, seat))), true);
    }
}
