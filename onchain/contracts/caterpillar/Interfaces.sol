// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Version} from "../encoding/Version.sol";

/// @notice What the data contracts call of Caterpillar's interpreter.
interface ICaterpillarInterpreter {
    function createInstance(address flow) external returns (address);

    function executeElements(address instance, uint256 element) external;
}

/// @notice What they call of its IFlow.
interface ICaterpillarFlow {
    function getInterpreterInst() external view returns (address);
}

/// @notice What an instance needs of the `CaterpillarDesk` that made it.
interface ICaterpillarFactory {
    function offer(uint256[] calldata decisions) external;

    function takeDecision() external returns (uint256[] memory oneOrNone);

    function requireAllTaken() external view;

    function tables(address flow) external view returns (Version version, uint16 node);
}
