// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

/// @notice Parts of byte strings in memory, which Solidity can only copy a byte at a time.
library Bytes {
    /// @dev Copies `length` bytes to another string, and panics unless both have them. MCOPY would need fork Cancun.
    function copy(bytes memory from, uint256 start, bytes memory to, uint256 place, uint256 length) internal pure {
        assert(start + length <= from.length && place + length <= to.length);
        assembly ("memory-safe") {
            // From the end down, so that only the last word has bytes that must be kept: those before the target.
            from := add(from, start)
            to := add(to, place)
            for {} gt(length, 31) {
                length := sub(length, 32)
            } {
                mstore(add(to, length), mload(add(from, length)))
            }
            let kept := shl(shl(3, length), not(0))
            to := add(to, length)
            mstore(to, or(and(mload(to), kept), and(mload(add(from, length)), not(kept))))
        }
    }

    function slice(bytes memory data, uint256 start, uint256 length) internal pure returns (bytes memory part) {
        part = new bytes(length);
        copy(data, start, part, 0, length);
    }

    function write(bytes memory data, uint256 place, bytes memory part) internal pure {
        copy(part, 0, data, place, part.length);
    }

    /// @dev The four bytes at a place that the caller knows to be in bounds.
    function read32(bytes memory data, uint256 place) internal pure returns (uint256 value) {
        assembly ("memory-safe") {
            value := shr(224, mload(add(add(data, 32), place)))
        }
    }

    function write24(bytes memory data, uint256 place, uint256 number) internal pure {
        bytes3 three = bytes3(uint24(number));
        (data[place], data[place + 1], data[place + 2]) = (three[0], three[1], three[2]);
    }
}
