// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {HashMap} from "../../lib/HashMap.sol";
import {Queue} from "../../lib/Queue.sol";
import {Proof, VM} from "./Proof.sol";

/// @notice `Queue` and `HashMap`, against arrays.
contract CollectionProofs is Proof {
    /// @dev Every sequence of five pushes, pops and clears, and then pops until it is empty.
    function proveQueue(uint256[5] calldata actions, uint256[5] calldata values) external holds {
        Queue memory queue;
        uint256[5] memory plain;
        (uint256 first, uint256 end) = (0, 0);
        for (uint256 n = 0; n < actions.length; ++n) {
            assert(queue.isEmpty() == (first == end));
            if (actions[n] == 0) {
                queue.push(plain[end++] = uint224(values[n]));
            } else if (first != end && actions[n] == 1) {
                assert(queue.pop() == plain[first++]);
            } else {
                queue.clear();
                first = end;
            }
        }
        while (first != end) assert(!queue.isEmpty() && queue.pop() == plain[first++]);
        assert(queue.isEmpty());
    }

    /// @dev Three keys, equal or not, that all belong in the last entry, so that the search goes round the end.
    function proveHashMapWithCollisions(uint256[3] calldata hashes, uint256[3] calldata values, uint256 asked)
        external
        holds
    {
        HashMap memory map;
        bytes32 wanted = _key(asked, 63);
        uint256 plain = 0;
        for (uint256 n = 0; n < hashes.length; ++n) {
            assert(map.get(wanted) == plain);
            bytes32 key = _key(hashes[n], 63);
            map.set(key, _value(values[n]));
            if (key >> 24 == wanted >> 24) plain = _value(values[n]);
        }
        assert(map.get(wanted) == plain);
    }

    /// @dev The 33rd key makes the table grow.
    function proveHashMapThatGrows(uint256[33] calldata hashes, uint256[33] calldata values) external holds {
        HashMap memory map;
        for (uint8 n = 0; n < hashes.length; ++n) map.set(_key(hashes[n], 7 * n + 1), _value(values[n]));
        for (uint8 n = 0; n < hashes.length; ++n) assert(map.get(_key(hashes[n], 7 * n + 1)) == _value(values[n]));
        assert(map.entries.length == 256 && map.get(_key(hashes[0], 2)) == 0);
    }

    /// @dev A hash with a known byte where the map takes its first guess from.
    function _key(uint256 hash, uint8 guess) private pure returns (bytes32) {
        return bytes32((hash & ~uint256(0xff << 24)) | (uint256(guess) << 24));
    }

    function _value(uint256 word) private pure returns (uint256 value) {
        value = uint24(word);
        VM.assume(value != 0);
    }
}
