// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Code} from "../lib/Code.sol";
import {Missing} from "../Outcomes.sol";
import {Row} from "./Row.sol";
import {Arcs, ElementIndex, Elements} from "./Sets.sol";

/// @notice Where the table of a node is: an account, and above it the offset at which the table begins in its code.
type Table is uint256;
/// @notice The first word of a table, which describes the node as a whole.
type Summary is uint256;

using Tables for Table global;
using Summaries for Summary global;

/// @dev A page's code is `PAGE_MARK`, how many other pages its data ends with, and then that data.
uint256 constant PAGE_HEADER = 2;
/// @dev INVALID, so that no call can leave ether in a page or a version.
bytes1 constant PAGE_MARK = 0xfe;
uint256 constant ADDRESS_BYTES = 20;

/// @dev An account with no code reads as zeros, which would be a guard that bars nothing or a node that does nothing.
function requireCode(address account) view {
    if (account.code.length == 0) revert Missing(account);
}

function tableAt(address account, uint256 offset) pure returns (Table) {
    return Table.wrap((offset << 160) | uint160(account));
}

/// @notice Reads a table. A `ref` is a page (8 bits) and an offset in it (16); 0 refers to nothing.
library Tables {
    uint256 private constant FAR_SET = 1 << 31;

    /// @dev No summary is 0. The registry of release 0.1.0 takes versions whose pages are not stored.
    function summary(Table table) internal view returns (Summary) {
        uint256 first = _read(table, 0);
        if (first == 0) revert Missing(account(table));
        return Summary.wrap(first);
    }

    /// @dev The element must exist.
    function row(Table table, ElementIndex element) internal view returns (Row) {
        return Row.wrap(_read(table, element.number() << 5));
    }

    /// @dev The 32 bytes at `ref + offset`.
    function word(Table table, uint256 ref, uint256 offset) internal view returns (uint256) {
        if (ref > type(uint16).max) (table, ref) = (_page(table, ref), uint16(ref));
        unchecked {
            return _read(table, ref + offset);
        }
    }

    /// @dev The element whose index is the byte at `ref + offset`.
    function listedElement(Table table, uint256 ref, uint256 offset) internal view returns (ElementIndex) {
        return ElementIndex.wrap(word(table, ref, offset) >> 248);
    }

    /// @dev The bytes at `ref`, which come after their length.
    function text(Table table, uint256 ref) internal view returns (bytes memory) {
        if (ref > type(uint16).max) (table, ref) = (_page(table, ref), uint16(ref));
        unchecked {
            return Code.slice(account(table), (Table.unwrap(table) >> 160) + ref + 2, _read(table, ref) >> 240);
        }
    }

    function slice(Table table, uint256 ref, uint256 length) internal view returns (bytes memory) {
        if (ref > type(uint16).max) (table, ref) = (_page(table, ref), uint16(ref));
        return Code.slice(account(table), (Table.unwrap(table) >> 160) + ref, length);
    }

    /// @dev The set of arcs that is packed into the lowest 40 bits of `packed`.
    function arcs(Table table, uint256 packed) internal view returns (Arcs) {
        return Arcs.wrap(_set(table, packed));
    }

    /// @dev The same for elements.
    function elements(Table table, uint256 packed) internal view returns (Elements) {
        return Elements.wrap(_set(table, packed));
    }

    function account(Table table) internal pure returns (address) {
        return address(uint160(Table.unwrap(table)));
    }

    /// @dev Most sets are 31 bits and a shift. A wider one is a reference to its word.
    function _set(Table table, uint256 packed) private view returns (uint256) {
        if (packed & FAR_SET != 0) return word(table, uint24(packed), 0);
        return uint256(uint32(packed)) << uint8(packed >> 32);
    }

    function _read(Table table, uint256 offset) private view returns (uint256) {
        unchecked {
            return Code.word(account(table), (Table.unwrap(table) >> 160) + offset);
        }
    }

    /// @dev The page that `ref` is in. Page 0 ends with the addresses of the others, last first.
    function _page(Table table, uint256 ref) private view returns (Table) {
        unchecked {
            address first = account(table);
            address page = Code.addressAt(first, first.code.length - ADDRESS_BYTES * (ref >> 16));
            requireCode(page);
            return tableAt(page, PAGE_HEADER);
        }
    }
}

/// @dev A table has at most 64 pages, so a ref leaves two bits over. These flags lie in those of a summary's.
uint256 constant REF = (1 << 22) - 1;
/// @dev The node has variables that stand for outer ones.
uint256 constant REACHES_OUT = 1 << 199;
uint256 constant HAS_FINALISER = 1 << 198;
/// @dev Some node of the model has a watcher.
uint256 constant WATCHED = 1 << 151;
/// @dev The model has what the paper's operations do not know.
uint256 constant TIED = 1 << 150;
/// @dev Some node of the model has a timer.
uint256 constant TIMED = 1 << 127;
/// @dev The number of inclusive joins.
uint256 constant JOINS = 0xff << 216;

library Summaries {
    function hasAny(Summary node, uint256 bits) internal pure returns (bool) {
        return Summary.unwrap(node) & bits != 0;
    }

    function elementCount(Summary node) internal pure returns (uint256) {
        return Summary.unwrap(node) >> 248;
    }

    function variableCount(Summary node) internal pure returns (uint256) {
        return uint8(Summary.unwrap(node) >> 240);
    }

    /// @dev How many words its variables take besides the head.
    function wordCount(Summary node) internal pure returns (uint256) {
        return uint8(Summary.unwrap(node) >> 232);
    }

    function catcherCount(Summary node) internal pure returns (uint256) {
        return uint8(Summary.unwrap(node) >> 224);
    }

    function joinCount(Summary node) internal pure returns (uint256) {
        return uint8(Summary.unwrap(node) >> 216);
    }

    /// @dev The sum of |pre(g)| over the inclusive joins.
    function joinInputCount(Summary node) internal pure returns (uint256) {
        return uint16(Summary.unwrap(node) >> 200);
    }

    function variables(Summary node) internal pure returns (uint256 ref) {
        return (Summary.unwrap(node) >> 176) & REF;
    }

    function initialiser(Summary node) internal pure returns (uint256 ref) {
        return uint24(Summary.unwrap(node) >> 152);
    }

    function catchers(Summary node) internal pure returns (uint256 ref) {
        return (Summary.unwrap(node) >> 128) & REF;
    }

    function joins(Summary node) internal pure returns (uint256 ref) {
        return (Summary.unwrap(node) >> 104) & REF;
    }

    function targets(Summary node) internal pure returns (uint256 ref) {
        return uint24(Summary.unwrap(node) >> 80);
    }

    /// @dev It stands where the target of arc 0 would.
    function arcCount(Summary node, Table table) internal view returns (uint256) {
        return table.word(targets(node), 0) >> 248;
    }

    /// @dev It follows the catchers, in a node that has one.
    function finaliser(Summary node, Table table) internal view returns (ElementIndex) {
        return table.listedElement(catchers(node), catcherCount(node));
    }

    /// @dev A variable's type (16 bits) and its field (24), from the highest bit.
    function listed(Summary node, Table table, uint256 variable) internal view returns (uint256) {
        unchecked {
            return table.word(variables(node), 5 * variable);
        }
    }

    /// @dev From the highest bit: the node plus 1 (16 bits) and the field (24) of what a variable stands for,
    /// or zeros; and then its own field.
    function outer(Summary node, Table table, uint256 variable) internal view returns (uint256) {
        unchecked {
            return table.word(variables(node), 5 * variableCount(node) + 8 * variable);
        }
    }

    /// @dev H
    function interruptingHandlers(Summary node, Table table) internal view returns (Elements) {
        return table.elements(Summary.unwrap(node) >> 40);
    }

    /// @dev J
    function joinInputs(Summary node, Table table) internal view returns (Arcs) {
        return table.arcs(Summary.unwrap(node));
    }
}
