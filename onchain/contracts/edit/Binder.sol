// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Bits} from "../lib/Bits.sol";
import {Bytes} from "../lib/Bytes.sol";
import {Memo} from "../lib/Memo.sol";
import {TooLargeToEdit} from "../Outcomes.sol";

/// @dev What an edit may write: the node's table, the root's first page and the directory. A byte costs 200 gas.
uint256 constant MAX_EDIT_BYTES = 48_000;

/// @notice The pages of a table while it is written. It places data exactly as `src/table/pages.rs` does.
struct Binder {
    // All but one are more than half full, so these are enough for `MAX_EDIT_BYTES`.
    bytes[6] pages;
    uint256[6] lengths;
    // How many more bytes it may take.
    uint256 room;
    Memo placed;
    // Where code and constants went, by where they came from.
    Memo copied;
}

using Binders for Binder global;

/// @dev A table that begins with room for a summary and this many rows.
function newBinder(uint256 rows, uint256 room) pure returns (Binder memory binder) {
    binder.room = room;
    binder.reserve(32 * (1 + rows));
}

library Binders {
    uint256 private constant PAGE = 24_574;
    uint256 private constant FIRST_PAGE = 21_847;

    /// @dev Puts data in the first page that has room, unless the table has it already.
    function place(Binder memory binder, bytes memory data) internal pure returns (uint24 ref) {
        if (data.length == 0) return 0;
        bytes32 hash = keccak256(data);
        ref = uint24(binder.placed.get(hash));
        if (ref != 0) return ref;
        ref = reserve(binder, data.length);
        Bytes.write(binder.pages[ref >> 16], uint16(ref), data);
        binder.placed.set(hash, ref);
    }

    function pack(Binder memory binder, uint256 set) internal pure returns (uint40) {
        if (set == 0) return 0;
        uint256 shift = Bits.lowest(set);
        if (set >> shift < 1 << 31) return uint40((shift << 32) | (set >> shift));
        return uint40(1 << 31) | place(binder, abi.encode(set));
    }

    /// @dev Sets the summary, which is word 0, or the row of an element.
    function setWord(Binder memory binder, uint256 index, uint256 word) internal pure {
        Bytes.write(binder.pages[0], 32 * index, abi.encode(word));
    }

    function page(Binder memory binder, uint256 number) internal pure returns (bytes memory) {
        return Bytes.slice(binder.pages[number], 0, binder.lengths[number]);
    }

    function reserve(Binder memory binder, uint256 length) internal pure returns (uint24 ref) {
        if (length > binder.room || length > PAGE) revert TooLargeToEdit();
        binder.room -= length;
        uint256 number = 0;
        while (binder.lengths[number] + length > (number == 0 ? FIRST_PAGE : PAGE)) ++number;
        if (binder.lengths[number] == 0) binder.pages[number] = new bytes(PAGE);
        ref = uint24((number << 16) | binder.lengths[number]);
        binder.lengths[number] += length;
    }
}
