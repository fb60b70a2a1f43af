// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {PAGE_HEADER} from "../encoding/Table.sol";
import {Admission, Draft, MAX_INLINE_NODES, Version, Versions} from "../encoding/Version.sol";
import {IPages} from "../Interfaces.sol";
import {Bytes} from "../lib/Bytes.sol";
import {Code} from "../lib/Code.sol";
import {Binder, MAX_EDIT_BYTES} from "./Binder.sol";
import {Sheet} from "./Sheet.sol";
import {writeTable} from "./Writing.sol";

/// @notice The next version while an operation makes it from the last.
struct Edition {
    IPages pages;
    // The data of the root's first page, and the addresses of its other pages.
    bytes root;
    bytes rootPages;
    bytes directory;
    address terms;
}

using Editions for Edition global;

/// @dev A directory lists a node as its table and its factory.
uint256 constant ENTRY = 40;

function editionOf(IPages pages, Version last) view returns (Edition memory edition) {
    edition.pages = pages;
    address account = Version.unwrap(last);
    (uint256 start, uint256 length) = (Versions.TABLE + last.directory(), ENTRY * last.nodeCount());
    edition.root = Code.slice(account, Versions.TABLE, last.directory());
    if (last.nodeCount() > MAX_INLINE_NODES) {
        edition.directory = Code.slice(address(bytes20(bytes32(Code.word(account, start)))), PAGE_HEADER, length);
        length = 20;
    } else {
        edition.directory = Code.slice(account, start, length);
    }
    edition.rootPages = Code.slice(account, start + length, account.code.length - start - length);
}

library Editions {
    /// @dev Makes the table of a node from a sheet.
    function setTable(Edition memory edition, uint16 node, Sheet memory sheet) internal {
        uint256 room = MAX_EDIT_BYTES - edition.directory.length - (node == 0 ? 0 : edition.root.length);
        Binder memory binder = writeTable(sheet, room);
        bytes memory others;
        for (uint256 n = 1; n < binder.lengths.length && binder.lengths[n] != 0; ++n) {
            others = abi.encodePacked(edition.pages.storePage(binder.page(n)), others);
        }
        if (node == 0) {
            (edition.root, edition.rootPages) = (binder.page(0), others);
        } else {
            address table = edition.pages.storePage(bytes.concat(binder.page(0), others));
            Bytes.write(edition.directory, ENTRY * node, abi.encodePacked(table));
        }
    }

    function setFactory(Edition memory edition, uint16 node, address factory) internal pure {
        Bytes.write(edition.directory, ENTRY * node + 20, abi.encodePacked(factory));
    }

    /// @dev Gives it terms that say only this: a summary, a clause at 32, and at 52 an index that ends with the node.
    function declareNewData(Edition memory edition, uint16 node) internal {
        bytes memory terms = new bytes(52 + 3 * (uint256(node) + 1));
        Bytes.write(terms, 0, abi.encodePacked(node + 1, uint24(52)));
        terms[32 + 15] = 0x01;
        Bytes.write24(terms, terms.length - 3, 32);
        edition.terms = edition.pages.storePage(terms);
    }

    function toDraft(Edition memory edition) internal returns (Draft memory draft) {
        bytes memory directory = edition.directory;
        (draft.terms, draft.admission) = (edition.terms, Admission.Raw);
        (draft.nodeCount, draft.directory) = (uint16(directory.length / ENTRY), uint16(edition.root.length));
        if (draft.nodeCount > MAX_INLINE_NODES) directory = abi.encodePacked(edition.pages.storePage(directory));
        draft.table = bytes.concat(edition.root, directory, edition.rootPages);
    }
}
