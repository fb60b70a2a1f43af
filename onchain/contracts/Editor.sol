// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {EditableNode, EditableProgram, EditableRow, readNode} from "./edit/EditableNode.sol";
import {attach, Details, putRow, rowOf, setLink, subProcessAt} from "./edit/Operations.sol";
import {checkEntry, checkNode} from "./edit/WellFormed.sol";
import {Arcs} from "./encoding/Sets.sol";
import {TIED} from "./encoding/Table.sol";
import {DIRECTORY_ENTRY, Draft, Version} from "./encoding/Version.sol";
import {builderFrom, DraftBuilder} from "./encoding/write/DraftBuilder.sol";
import {MAX_EDIT_BYTES, newPageWriter, PageWriter} from "./encoding/write/PageWriter.sol";
import {relocate} from "./encoding/write/Relocation.sol";
import {IPages} from "./Interfaces.sol";
import {FixedData, TooLargeToEdit} from "./Outcomes.sol";
import {requireValid} from "./rules/Versions.sol";

/// @notice Works out the raw version that one of the paper's operations makes from the last. It stores pages and
/// gives a draft, but publishes nothing, so anyone may call it. `IFlow` says what each operation means.
contract Editor {
    /// @dev A longer directory would not fit in a page.
    uint256 private constant MAX_NODES = 600;

    /// @dev The registry makes it.
    IPages private immutable PAGES = IPages(msg.sender);

    /// @notice See `IFlow`.
    function setElement(
        Version last,
        uint16 node,
        uint256 eInd,
        uint256[3] calldata preCPostCTypeInfo,
        Details calldata more
    ) external returns (Draft memory) {
        EditableNode memory edited = _read(last, node);
        EditableRow memory row = rowOf(preCPostCTypeInfo[0], preCPostCTypeInfo[1], preCPostCTypeInfo[2], more);
        EditableRow memory old = putRow(edited, eInd, row);
        DraftBuilder memory builder = _write(last, node, edited);
        if (
            _isNew(edited, old.script, row.script, row.branches) ||
            _isNew(edited, old.conditions, row.conditions, row.branches)
        ) {
            if (_hasFixedData(last.factory(node))) revert FixedData(node);
            builder.declareNewData(node);
        }
        return builder.toDraft();
    }

    /// @notice See `IFlow`.
    function linkSubprocess(
        Version last,
        uint16 node,
        uint256 eInd,
        uint16 child,
        uint8 entry,
        uint16 times,
        uint256 attached
    ) external returns (Draft memory) {
        EditableNode memory edited = _read(last, node);
        EditableRow memory row = subProcessAt(edited, eInd);
        checkEntry(edited, last, node, child, entry);
        setLink(row, child, entry);
        if (row.info.isMultiple()) row.times = times;
        attach(edited, attached, uint8(eInd));
        return _write(last, node, edited).toDraft();
    }

    /// @notice See `IFlow`.
    function unlinkSubprocess(Version last, uint16 node, uint256 eInd) external returns (Draft memory) {
        EditableNode memory edited = _read(last, node);
        setLink(subProcessAt(edited, eInd), 0, 0);
        return _write(last, node, edited).toDraft();
    }

    /// @notice See `IFlow`.
    function addNode(Version last, address factory) external returns (Draft memory) {
        uint16 node = uint16(last.nodeCount());
        requireValid(!_isTied(last));
        if (node >= MAX_NODES) revert TooLargeToEdit();
        DraftBuilder memory builder = builderFrom(PAGES, last);
        builder.directory = bytes.concat(builder.directory, new bytes(DIRECTORY_ENTRY));
        EditableNode memory empty;
        builder.setTable(node, empty);
        builder.setFactory(node, factory);
        return builder.toDraft();
    }

    /// @notice See `IFlow`.
    function setFactory(Version last, uint16 node, address factory) external returns (Draft memory) {
        requireValid(node < last.nodeCount());
        DraftBuilder memory builder = builderFrom(PAGES, last);
        builder.setFactory(node, factory);
        return builder.toDraft();
    }

    function _write(
        Version last,
        uint16 node,
        EditableNode memory edited
    ) private returns (DraftBuilder memory builder) {
        checkNode(edited, last, node);
        builder = builderFrom(PAGES, last);
        builder.setTable(node, edited);
    }

    function _read(Version last, uint16 node) private view returns (EditableNode memory) {
        requireValid(node < last.nodeCount() && !_isTied(last));
        return readNode(last.table(node));
    }

    function _isTied(Version last) private view returns (bool) {
        return last.rootTable().summary().hasAny(TIED);
    }

    /// @dev Two programs are the same if a table would hold them once.
    function _isNew(
        EditableNode memory edited,
        EditableProgram memory old,
        EditableProgram memory given,
        Arcs branches
    ) private view returns (bool) {
        if (given.header.length == 0) return false;
        if (given.header.length != old.header.length) return true;
        PageWriter memory both = newPageWriter(0, MAX_EDIT_BYTES);
        return keccak256(relocate(both, edited, old, branches)) != keccak256(relocate(both, edited, given, branches));
    }

    /// @dev Only a `CompiledFactory` has this function.
    function _hasFixedData(address factory) private view returns (bool) {
        (bool answered, bytes memory answer) = factory.staticcall(abi.encodeWithSignature("hasFixedData()"));
        return answered && uint256(bytes32(answer)) == 1;
    }
}
