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
                hex"60015f5480602052" // mstore(32, sload(0))
                hex"5f1a1b60811c" // k := (1 << byte(0, head)) >> 0x81
                hex"75d694",
                flow,
                hex"8160a81b015f52" // mstore(0, (0xd6 + k) ++ 0x94 ++ flow)
                hex"601701600a20" // recorded := keccak256(10, 23 + k)
                hex"80" // latest := recorded
                hex"5b602a5f81833c" // 0x33: extcodecopy(latest, 42, 0, 42)
                hex"6034513b606757" // if extcodesize(mload(52)), the successor, jump to 0x67
                hex"60205191" // interpreter := mload(32)
                hex"36523660200152" // put recorded and latest where the calldata will end
                hex"365f5f37" // calldatacopy(0, 0, calldatasize())
                hex"5f5f366040015f845af4" // done := delegatecall(gas(), interpreter, 0, calldatasize() + 64, 0, 0)
                hex"3d5f5f3e" // returndatacopy(0, 0, returndatasize())
                hex"3d5f82606557fd" // unless done, revert(0, returndatasize())
                hex"5bf3" // 0x65: return(0, returndatasize())
                hex"5b506020805f5f5f515afa" // 0x67: asked := staticcall(gas(), flow, 0, 0, 32, 32)
                hex"60205190603357fe" // latest := mload(32); if asked, jump to 0x33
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

    /// @dev The call as the root got it.
    function callData() internal pure returns (bytes calldata) {
        return msg.data[:msg.data.length - 64];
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
