// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Words} from "./Words.sol";

/// @notice A map in memory from hashes to numbers from 1 to 2^24 - 1. It gives 0 for what it does not have.
struct HashMap {
    // Open addressing. An entry is the top of its key above its value.
    uint256[] entries;
    uint256 size;
}

using HashMaps for HashMap global;

library HashMaps {
    function get(HashMap memory map, bytes32 key) internal pure returns (uint256) {
        return map.size == 0 ? 0 : uint24(map.entries[_find(map.entries, uint256(key))]);
    }

    function set(HashMap memory map, bytes32 key, uint256 value) internal pure {
        uint256[] memory entries = map.entries;
        if (2 * map.size >= entries.length) {
            map.entries = new uint256[](entries.length == 0 ? 64 : 4 * entries.length);
            for (uint256 n = 0; n < entries.length; ++n) {
                if (entries[n] != 0) map.entries[_find(map.entries, entries[n])] = entries[n];
            }
        }
        map.entries[_find(map.entries, uint256(key))] = ((uint256(key) >> 24) << 24) | value;
        ++map.size;
    }

    function _find(uint256[] memory entries, uint256 key) private pure returns (uint256 n) {
        key >>= 24;
        // Its length is a power of two.
        uint256 mask = entries.length - 1;
        unchecked {
            for (n = key & mask; ; n = (n + 1) & mask) {
                uint256 entry = Words.get(entries, n);
                if (entry == 0 || entry >> 24 == key) break;
            }
        }
    }
}
