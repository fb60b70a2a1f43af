// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Bytes} from "../../lib/Bytes.sol";
import {Words} from "../../lib/Words.sol";
import {Proof, same, VM, window} from "./Proof.sol";

/// @notice `Bytes` and `Words`. halmos needs to know each place in memory, so loops go through those.
contract MemoryProofs is Proof {
    /// @custom:halmos --array-lengths from=98,to=98
    function proveCopy(bytes calldata from, bytes calldata to) external holds {
        uint8[2][3] memory offsets = [[0, 0], [1, 33], [33, 7]];
        for (uint256 n = 0; n < offsets.length; ++n) {
            (uint256 start, uint256 place) = (offsets[n][0], offsets[n][1]);
            for (uint256 size = 0; size <= 65; ++size) {
                bytes memory copied = to;
                Bytes.copy(from, start, copied, place, size);
                assert(same(copied, bytes.concat(to[:place], from[start:start + size], to[place + size:])));
            }
        }
    }

    function proveCopyOutOfBoundsFails(uint256 start, uint256 place, uint256 size) external holds {
        VM.assume(size > 40 || start > 40 - size || place > 70 - size);
        try this.copy(new bytes(40), start, new bytes(70), place, size) {
            assert(false);
        } catch Panic(uint256 code) {
            assert(code == 0x01 || code == 0x11);
        }
    }

    /// @custom:halmos --array-lengths data=40,part=40
    function proveSliceAndWrite(bytes calldata data, bytes calldata part) external holds {
        for (uint256 start = 0; start <= data.length; ++start) {
            assert(same(Bytes.slice(data, start, data.length - start), data[start:]));
            bytes memory written = data;
            Bytes.write(written, start, part[start:]);
            assert(same(written, bytes.concat(data[:start], part[start:])));
        }
    }

    /// @custom:halmos --array-lengths data=40
    function proveNumbersInBytes(bytes calldata data, uint256 number) external holds {
        for (uint256 place = 0; place + 4 <= data.length; ++place) {
            assert(Bytes.read32(data, place) == uint32(bytes4(data[place:])));
            bytes memory written = data;
            Bytes.write24(written, place, number);
            assert(same(written, abi.encodePacked(data[:place], uint24(number), data[place + 3:])));
        }
    }

    /// @custom:halmos --array-lengths words=4,data=65
    function proveWords(uint256[] calldata words, uint256 word, bytes calldata data) external holds {
        for (uint256 index = 0; index < words.length; ++index) {
            (uint256[] memory fast, uint256[] memory plain) = (words, words);
            assert(Words.get(fast, index) == words[index]);
            Words.set(fast, index, word);
            plain[index] = word;
            assert(same(abi.encode(fast), abi.encode(plain)));
        }
        for (uint256 offset = 0; offset + 32 <= data.length; ++offset) {
            assert(Words.read(data, offset) == uint256(bytes32(window(data, offset, 32))));
        }
    }

    function copy(bytes memory from, uint256 start, bytes memory to, uint256 place, uint256 size) public pure {
        Bytes.copy(from, start, to, place, size);
    }
}
