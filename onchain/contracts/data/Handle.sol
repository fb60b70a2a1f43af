// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {ICase, IData} from "../Interfaces.sol";
import {Cloned} from "../lib/Clone.sol";

/// @notice The IData of a child instance. Its state is in the root of its case, which it asks for everything.
contract Handle is IData, Cloned {
    /// @inheritdoc IData
    function checkIn(uint256 element, bytes calldata inputs, uint256[] calldata decisions) external {
        (address root, uint8 seat) = getPlace();
        ICase(root).checkInAt(seat, msg.sender, element, inputs, decisions);
    }

    /// @inheritdoc IData
    function checkOut(uint256 element) public view returns (bytes memory) {
        (address root, uint8 seat) = getPlace();
        return ICase(root).checkOutAt(seat, element);
    }

    /// @inheritdoc IData
    function getMarking() external view returns (uint256 tokens) {
        (address root, uint8 seat) = getPlace();
        (tokens, ) = ICase(root).getStateAt(seat);
    }

    /// @inheritdoc IData
    function getStartedActivities() external view returns (uint256 running) {
        (address root, uint8 seat) = getPlace();
        (, running) = ICase(root).getStateAt(seat);
    }

    /// @notice The root of its case, and its seat there.
    function getPlace() public view returns (address root, uint8 seat) {
        (address maker, uint16 index) = _arguments();
        return (index == 0 ? address(this) : maker, uint8(index));
    }
}
