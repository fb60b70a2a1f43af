// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Proof, VM} from "./Proof.sol";

/// @notice Claims that must not count as proved.
contract Controls is Proof {
    error Rare();

    function proveThatReverts(uint256 a) external holds {
        if (a == 42) revert Rare();
    }

    function proveWithFalsePremises(uint256 a, uint256 b) external holds {
        VM.assume(a < b);
        VM.assume(b < a);
    }

    /// @custom:halmos --loop 2
    function proveWithALongLoop(uint256 rounds) external holds {
        for (uint256 n = 0; n < rounds; ++n) assert(n < 1000);
    }

    function proveAtAnyPlaceInMemory(uint8 index) external holds {
        assert(new uint256[](256)[index] == 0);
    }

    function proveThatIsHard(uint128 a, uint128 b) external holds {
        unchecked {
            if (b != 0) assert((uint256(a) * b) / b == a);
        }
    }
}
