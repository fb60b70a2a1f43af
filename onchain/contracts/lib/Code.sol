// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

/// @notice Code as data. `address.code` would copy all of it for every read.
library Code {
    /// @dev The chain refused to make a contract: it is too large, or its address is taken.
    error CreationFailed();

    /// @dev 32 bytes of an account's code, with zeros past its end.
    function word(address account, uint256 offset) internal view returns (uint256 value) {
        assembly ("memory-safe") {
            extcodecopy(account, 0, offset, 32)
            value := mload(0)
        }
    }

    function addressAt(address account, uint256 offset) internal view returns (address) {
        return address(uint160(word(account, offset) >> 96));
    }

    function slice(address account, uint256 offset, uint256 length) internal view returns (bytes memory data) {
        data = new bytes(length);
        assembly ("memory-safe") {
            extcodecopy(account, add(data, 32), offset, length)
        }
    }

    /// @dev The creation code of a contract with this runtime code.
    function returning(bytes memory runtime) internal pure returns (bytes memory) {
        // PUSH3 size, DUP1, PUSH1 11, PUSH0, CODECOPY, PUSH0, RETURN
        return abi.encodePacked(hex"62", uint24(runtime.length), hex"80600b5f395ff3", runtime);
    }

    /// @dev The same, for a contract that begins with `head` in slot 0.
    function returningWithHead(bytes memory runtime, uint256 head) internal pure returns (bytes memory) {
        // PUSH32 head, PUSH0, SSTORE, PUSH1 size, DUP1, PUSH1 44, PUSH0, CODECOPY, PUSH0, RETURN
        return abi.encodePacked(hex"7f", head, hex"5f5560", uint8(runtime.length), hex"80602c5f395ff3", runtime);
    }

    function create(bytes memory creation) internal returns (address account) {
        assembly ("memory-safe") {
            account := create(0, add(creation, 32), mload(creation))
        }
        if (account == address(0)) revert CreationFailed();
    }

    /// @dev Makes the contract at `predict(address(this), creation)`, unless it is there already.
    function createOnce(bytes memory creation) internal returns (address account) {
        account = predict(address(this), creation);
        if (account.code.length != 0) return account;
        assembly ("memory-safe") {
            account := create2(0, add(creation, 32), mload(creation), 0)
        }
        if (account == address(0)) revert CreationFailed();
    }

    function predict(address creator, bytes memory creation) internal pure returns (address) {
        bytes32 hash = keccak256(abi.encodePacked(hex"ff", creator, bytes32(0), keccak256(creation)));
        return address(uint160(uint256(hash)));
    }
}
