// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";

/// @notice Something to pay with.
contract Token is ERC20 {
    constructor(address holder, uint256 supply) ERC20("Example", "EXA") {
        _mint(holder, supply);
    }
}
