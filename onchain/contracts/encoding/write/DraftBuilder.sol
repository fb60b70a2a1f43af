// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {EditableNode} from "../../edit/EditableNode.sol";
import {IPages} from "../../Interfaces.sol";
import {Bytes} from "../../lib/Bytes.sol";
import {Code} from "../../lib/Code.sol";
import {PAGE_HEADER} from "../Table.sol";
import {Admission, DIRECTORY_ENTRY, Draft, MAX_INLINE_NODES, Version, Versions} from "../Version.sol";
import {MAX_EDIT_BYTES, PageWriter} from "./PageWriter.sol";
import {writeTable} from "./TableWriter.sol";

/// @notice The next version while an operation makes it from the last.
struct DraftBuilder {
    IPages pages;
    // The data of the root's first page, and the addresses of its other pages.
    bytes root;
    bytes rootPages;
    bytes directory;
    address terms;
}

using DraftBuilders for DraftBuilder global;

function builderFrom(IPages pages, Version last) view returns (DraftBuilder memory builder) {
    builder.pages = pages;
    address account = Version.unwrap(last);
    (uint256 start, uint256 length) = (Versions.TABLE + last.directory(), DIRECTORY_ENTRY * last.nodeCount());
    builder.root = Code.slice(account, Versions.TABLE, last.directory());
    if (last.nodeCount() > MAX_INLINE_NODES) (account, start) = (Code.addressAt(account, start), PAGE_HEADER);
    builder.directory = Code.slice(account, start, length);
    builder.rootPages = last.rootPages();
}

library DraftBuilders {
    /// @dev Writes the table of a node anew.
    function setTable(DraftBuilder memory builder, uint16 node, EditableNode memory edited) internal {
        uint256 room = MAX_EDIT_BYTES - builder.directory.length - (node == 0 ? 0 : builder.root.length);
        PageWriter memory writer = writeTable(edited, room);
        bytes memory others;
        for (uint256 n = 1; n < writer.lengths.length && writer.lengths[n] != 0; ++n) {
            others = abi.encodePacked(builder.pages.storePage(writer.page(n)), others);
        }
        if (node == 0) {
            (builder.root, builder.rootPages) = (writer.page(0), others);
        } else {
            address table = builder.pages.storeFirstPage(writer.page(0), others);
            Bytes.write(builder.directory, DIRECTORY_ENTRY * node, abi.encodePacked(table));
        }
    }

    function setFactory(DraftBuilder memory builder, uint16 node, address factory) internal pure {
        Bytes.write(builder.directory, DIRECTORY_ENTRY * node + 20, abi.encodePacked(factory));
    }

    /// @dev Gives it terms that say only this: a summary, a clause at 32, and at 52 an index that ends with the node.
    function declareNewData(DraftBuilder memory builder, uint16 node) internal {
        bytes memory terms = new bytes(52 + 3 * (uint256(node) + 1));
        Bytes.write(terms, 0, abi.encodePacked(node + 1, uint24(52)));
        terms[32 + 15] = 0x01;
        Bytes.write24(terms, terms.length - 3, 32);
        builder.terms = builder.pages.storePage(terms);
    }

    function toDraft(DraftBuilder memory builder) internal returns (Draft memory draft) {
        bytes memory directory = builder.directory;
        (draft.terms, draft.admission) = (builder.terms, Admission.Raw);
        (draft.nodeCount, draft.directory) = (uint16(directory.length / DIRECTORY_ENTRY), uint16(builder.root.length));
        if (draft.nodeCount > MAX_INLINE_NODES) directory = abi.encodePacked(builder.pages.storePage(directory));
        draft.table = bytes.concat(builder.root, directory, builder.rootPages);
    }
}
