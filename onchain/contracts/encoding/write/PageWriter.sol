// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Bits} from "../../lib/Bits.sol";
import {Bytes} from "../../lib/Bytes.sol";
import {HashMap} from "../../lib/HashMap.sol";
import {TooLargeToEdit} from "../../Outcomes.sol";

/// @dev What an edit may write: the node's table, the root's first page and the directory. A byte costs 200 gas.
uint256 constant MAX_EDIT_BYTES = 48_000;

/// @notice The pages of a table while it is written. It places data exactly as `src/table/pages.rs` does.
struct PageWriter {
    // All but one are more than half full, so these are enough for `MAX_EDIT_BYTES`.
    bytes[6] pages;
    uint256[6] lengths;
    // How many more bytes it may take.
    uint256 room;
    HashMap placed;
    // Where code and constants went, by where they came from.
    HashMap copied;
}

using PageWriters for PageWriter global;

/// @dev A table that begins with room for a summary and this many rows.
function newPageWriter(uint256 rows, uint256 room) pure returns (PageWriter memory writer) {
    writer.room = room;
    writer.reserve(32 * (1 + rows));
}

library PageWriters {
    uint256 private constant PAGE = 24_574;
    uint256 private constant FIRST_PAGE = 21_847;

    /// @dev Puts data in the first page that has room, unless the table has it already.
    function place(PageWriter memory writer, bytes memory data) internal pure returns (uint24 ref) {
        if (data.length == 0) return 0;
        bytes32 hash = keccak256(data);
        ref = uint24(writer.placed.get(hash));
        if (ref != 0) return ref;
        ref = reserve(writer, data.length);
        Bytes.write(writer.pages[ref >> 16], uint16(ref), data);
        writer.placed.set(hash, ref);
    }

    function pack(PageWriter memory writer, uint256 set) internal pure returns (uint40) {
        if (set == 0) return 0;
        uint256 shift = Bits.lowest(set);
        if (set >> shift < 1 << 31) return uint40((shift << 32) | (set >> shift));
        return uint40(1 << 31) | place(writer, abi.encode(set));
    }

    /// @dev Sets the summary, which is word 0, or the row of an element.
    function setWord(PageWriter memory writer, uint256 index, uint256 word) internal pure {
        Bytes.write(writer.pages[0], 32 * index, abi.encode(word));
    }

    function page(PageWriter memory writer, uint256 number) internal pure returns (bytes memory) {
        return Bytes.slice(writer.pages[number], 0, writer.lengths[number]);
    }

    function reserve(PageWriter memory writer, uint256 length) internal pure returns (uint24 ref) {
        if (length > writer.room || length > PAGE) revert TooLargeToEdit();
        writer.room -= length;
        uint256 number = 0;
        while (writer.lengths[number] + length > (number == 0 ? FIRST_PAGE : PAGE)) ++number;
        if (writer.lengths[number] == 0) writer.pages[number] = new bytes(PAGE);
        ref = uint24((number << 16) | writer.lengths[number]);
        writer.lengths[number] += length;
    }
}
