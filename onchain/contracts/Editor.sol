// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Binder, MAX_EDIT_BYTES, newBinder} from "./edit/Binder.sol";
import {Edition, editionOf, ENTRY} from "./edit/Edition.sol";
import {attach, Details, lineOf, putLine, setLink, subProcessAt} from "./edit/Operations.sol";
import {relocate} from "./edit/Relocation.sol";
import {Line, readSheet, Routine, Sheet} from "./edit/Sheet.sol";
import {checkEntry, checkSheet, demand} from "./edit/WellFormed.sol";
import {Arcs} from "./encoding/Sets.sol";
import {Draft, Version} from "./encoding/Version.sol";
import {IPages} from "./Interfaces.sol";
import {FixedData, TooLargeToEdit} from "./Outcomes.sol";

/// @notice Works out the raw version that one of the paper's operations makes from the last. It stores pages and
/// gives a draft, but publishes nothing, so anyone may call it. `IFlow` says what each operation means.
contract Editor {
    /// @dev A longer directory would not fit in a page.
    uint256 private constant MAX_NODES = 600;

    IPages private immutable PAGES;

    constructor(IPages pages) {
        PAGES = pages;
    }

    /// @notice See `IFlow`.
    function setElement(
        Version last,
        uint16 node,
        uint256 eInd,
        uint256[3] calldata preCPostCTypeInfo,
        Details calldata more
    ) external returns (Draft memory) {
        Sheet memory sheet = _read(last, node);
        Line memory line = lineOf(preCPostCTypeInfo[0], preCPostCTypeInfo[1], preCPostCTypeInfo[2], more);
        Line memory old = putLine(sheet, eInd, line);
        Edition memory edition = _write(last, node, sheet);
        if (
            _isNew(sheet, old.script, line.script, line.branches) ||
            _isNew(sheet, old.conditions, line.conditions, line.branches)
        ) {
            if (_hasFixedData(last.factory(node))) revert FixedData(node);
            edition.declareNewData(node);
        }
        return edition.toDraft();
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
        Sheet memory sheet = _read(last, node);
        Line memory line = subProcessAt(sheet, eInd);
        checkEntry(sheet, last, node, child, entry);
        setLink(line, child, entry);
        if (line.info.isMultiple()) line.times = times;
        attach(sheet, attached, uint8(eInd));
        return _write(last, node, sheet).toDraft();
    }

    /// @notice See `IFlow`.
    function unlinkSubprocess(Version last, uint16 node, uint256 eInd) external returns (Draft memory) {
        Sheet memory sheet = _read(last, node);
        setLink(subProcessAt(sheet, eInd), 0, 0);
        return _write(last, node, sheet).toDraft();
    }

    /// @notice See `IFlow`.
    function addNode(Version last, address factory) external returns (Draft memory) {
        uint16 node = uint16(last.nodeCount());
        if (node >= MAX_NODES) revert TooLargeToEdit();
        Edition memory edition = editionOf(PAGES, last);
        edition.directory = bytes.concat(edition.directory, new bytes(ENTRY));
        Sheet memory empty;
        edition.setTable(node, empty);
        edition.setFactory(node, factory);
        return edition.toDraft();
    }

    /// @notice See `IFlow`.
    function setFactory(Version last, uint16 node, address factory) external returns (Draft memory) {
        demand(node < last.nodeCount());
        Edition memory edition = editionOf(PAGES, last);
        edition.setFactory(node, factory);
        return edition.toDraft();
    }

    function _write(Version last, uint16 node, Sheet memory sheet) private returns (Edition memory edition) {
        checkSheet(sheet, last, node);
        edition = editionOf(PAGES, last);
        edition.setTable(node, sheet);
    }

    function _read(Version last, uint16 node) private view returns (Sheet memory) {
        demand(node < last.nodeCount());
        return readSheet(last.table(node));
    }

    /// @dev Two programs are the same if a table would hold them once.
    function _isNew(
        Sheet memory sheet,
        Routine memory old,
        Routine memory given,
        Arcs branches
    ) private view returns (bool) {
        if (given.header.length == 0) return false;
        if (given.header.length != old.header.length) return true;
        Binder memory both = newBinder(0, MAX_EDIT_BYTES);
        return keccak256(relocate(both, sheet, old, branches)) != keccak256(relocate(both, sheet, given, branches));
    }

    /// @dev Only a `CompiledFactory` has this function.
    function _hasFixedData(address factory) private view returns (bool) {
        (bool answered, bytes memory answer) = factory.staticcall(abi.encodeWithSignature("hasFixedData()"));
        return answered && uint256(bytes32(answer)) == 1;
    }
}
