// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

/// @notice A map in memory from hashes to numbers from 1 to 2^24 - 1. It gives 0 for what it does not have.
struct Memo {
    // Open addressing. An entry is the top of its key above its value.
    uint256[] slots;
    uint256 size;
}

using Memos for Memo global;

library Memos {
    function get(Memo memory memo, bytes32 key) internal pure returns (uint256) {
        return memo.size == 0 ? 0 : uint24(memo.slots[_find(memo.slots, uint256(key))]);
    }

    function set(Memo memory memo, bytes32 key, uint256 value) internal pure {
        uint256[] memory slots = memo.slots;
        if (2 * memo.size >= slots.length) {
            memo.slots = new uint256[](slots.length == 0 ? 64 : 4 * slots.length);
            for (uint256 n = 0; n < slots.length; ++n) {
                if (slots[n] != 0) memo.slots[_find(memo.slots, slots[n])] = slots[n];
            }
        }
        memo.slots[_find(memo.slots, uint256(key))] = ((uint256(key) >> 24) << 24) | value;
        ++memo.size;
    }

    function _find(uint256[] memory slots, uint256 key) private pure returns (uint256 n) {
        key >>= 24;
        n = key % slots.length;
        while (slots[n] != 0 && slots[n] >> 24 != key) n = addmod(n, 1, slots.length);
    }
}
