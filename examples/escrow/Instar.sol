// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

// solhint-disable one-contract-per-file

/// @notice What the escrow needs of a model's root IFlow.
interface IFlow {
    function getCaseByKey(bytes calldata key) external view returns (ICase root);
}

/// @notice What it needs of the root of a case.
interface ICase {
    function checkIn(uint256 element, bytes calldata inputs, uint256[] calldata decisions) external;

    function checkOut(uint256 element) external view returns (bytes memory exports);

    function getVersions() external view returns (uint256 recorded, uint256 afterMove);
}
