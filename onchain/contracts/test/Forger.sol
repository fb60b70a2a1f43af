// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Code} from "../lib/Code.sol";

/// @notice Ends up with a registry's runtime code, and on the way makes a model whose storage it has chosen.
contract Forger {
    /// @notice As the registry logs it.
    event ModelRegistered(address indexed governor, address flow);

    /// @dev The model could not be given its first version.
    error NotInitialised();

    constructor(bytes memory flowCreation, bytes memory cloneCreation, bytes memory initialise, bytes memory runtime) {
        Code.create(flowCreation);
        address flow = Code.create(cloneCreation);
        // solhint-disable-next-line avoid-low-level-calls
        (bool done, ) = flow.call(initialise);
        if (!done) revert NotInitialised();
        emit ModelRegistered(msg.sender, flow);
        assembly ("memory-safe") {
            return(add(runtime, 32), mload(runtime))
        }
    }
}
