// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Version} from "../encoding/Version.sol";
import {DirectCall} from "../Outcomes.sol";

/// @notice The root of a case. It hands every call to the interpreter of the model's latest version, with two
/// words appended: the version that the case is on, and the latest. It is written in opcodes because each
/// byte costs every case 200 gas; `CompiledData` does the same in Solidity.
library CaseProxy {
    function code(address flow) internal pure returns (bytes memory) {
        return
            abi.encodePacked(
                // Slot 0 begins with the RLP of a nonce, which has k bytes after its first.
                hex"5f5480602052" // mstore(32, sload(0))
                hex"8060ff1c905f1a60031602" // k := (head >> 255) * (byte(0, head) & 3)
                hex"75d694",
                flow,
                hex"8160a81b015f52" // mstore(0, (0xd6 + k) ++ 0x94 ++ flow)
                hex"601701600a20" // recorded := keccak256(10, 23 + k)
                hex"5f81" // successor := recorded
                hex"5b9050" // 0x37: latest := successor
                hex"602860026018833c" // extcodecopy(latest, 24, 2, 40)
                hex"602051" // successor := mload(32)
                hex"803b60375750" // if extcodesize(successor), jump to 0x37
                hex"600c5191" // interpreter := mload(12)
                hex"36523660200152" // put recorded and latest where the calldata will end
                hex"365f5f37" // calldatacopy(0, 0, calldatasize())
                hex"5f5f366040015f845af4" // done := delegatecall(gas(), interpreter, 0, calldatasize() + 64, 0, 0)
                hex"3d5f5f3e" // returndatacopy(0, 0, returndatasize())
                hex"3d5f82606f57fd" // unless done, revert(0, returndatasize())
                hex"5bf3" // 0x6f: return(0, returndatasize())
            );
    }

    /// @dev The version that the case is on.
    function recordedVersion() internal pure returns (Version version) {
        assembly ("memory-safe") {
            version := shr(96, calldataload(sub(calldatasize(), 52)))
        }
    }

    function latestVersion() internal pure returns (Version version) {
        assembly ("memory-safe") {
            version := shr(96, calldataload(sub(calldatasize(), 20)))
        }
    }

    /// @dev Whoever calls a shared contract directly can append any versions. A root's code is much shorter.
    function refuseDirectCall() internal view {
        bool direct;
        assembly ("memory-safe") {
            direct := eq(extcodesize(address()), codesize())
        }
        if (direct) revert DirectCall();
    }
}
