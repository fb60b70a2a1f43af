// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Bits} from "../lib/Bits.sol";
import {Bytes} from "../lib/Bytes.sol";
import {Code} from "../lib/Code.sol";
import {Queue} from "../lib/Queue.sol";
import {Words} from "../lib/Words.sol";

/// @notice Each function gives the result of a routine in assembly, and that of its twin in plain Solidity.
contract Twins {
    /// @notice The word must not be 0.
    function lowest(uint256 word) external pure returns (uint256 fast, uint256 plain) {
        fast = Bits.lowest(word);
        while ((word >> plain) & 1 == 0) ++plain;
    }

    /// @notice See `Bits`.
    function length(uint256 word) external pure returns (uint256 fast, uint256 plain) {
        fast = Bits.length(word);
        while (word >> plain != 0) ++plain;
    }

    /// @notice Copies a part of one string into another.
    function copy(
        bytes calldata from,
        uint256 start,
        bytes calldata to,
        uint256 place,
        uint256 size
    ) external pure returns (bytes memory fast, bytes memory plain) {
        (fast, plain) = (to, to);
        Bytes.copy(from, start, fast, place, size);
        for (uint256 n = 0; n < size; ++n) plain[place + n] = from[start + n];
    }

    /// @notice Reads this contract's own code.
    function read(uint256 offset, uint256 size) external view returns (bytes memory fast, bytes memory plain) {
        fast = bytes.concat(bytes32(Code.word(address(this), offset)), Code.slice(address(this), offset, size));
        bytes memory code = address(this).code;
        plain = new bytes(32 + size);
        for (uint256 n = 0; n < plain.length; ++n) {
            uint256 source = offset + (n < 32 ? n : n - 32);
            if (source < code.length) plain[n] = code[source];
        }
    }

    /// @notice Copies a word of `data` to a place in an array of four, and reads it back.
    function words(
        bytes calldata data,
        uint256 offset,
        uint256 index
    ) external pure returns (bytes memory fast, bytes memory plain) {
        (uint256[] memory a, uint256[] memory b) = (new uint256[](4), new uint256[](4));
        Words.set(a, index, Words.read(data, offset));
        b[index] = uint256(bytes32(data[offset:]));
        return (abi.encode(a, Words.get(a, index)), abi.encode(b, b[index]));
    }

    /// @notice Pushes each value but 0, pops at each 0, and lists what was popped.
    function queue(uint224[] calldata values) external pure returns (uint256[] memory fast, uint256[] memory plain) {
        (fast, plain) = (new uint256[](values.length), new uint256[](values.length));
        Queue memory linked;
        uint256[] memory array = new uint256[](values.length);
        (uint256 first, uint256 end) = (0, 0);
        for (uint256 n = 0; n < values.length; ++n) {
            if (values[n] != 0) {
                linked.push(values[n]);
                array[end++] = values[n];
            } else {
                if (!linked.isEmpty()) fast[n] = linked.pop();
                if (first != end) plain[n] = array[first++];
            }
        }
    }
}
