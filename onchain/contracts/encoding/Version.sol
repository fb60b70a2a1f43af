// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Code} from "../lib/Code.sol";
import {FORMAT, PAGE_HEADER, Table, tableAt} from "./Table.sol";

/// @notice One version of a model: a contract whose code is a header and then the root node's table.
/// Version n is the nth contract that the model's root IFlow makes.
type Version is address;

using Versions for Version global;

/// @notice What a version is made from.
struct Draft {
    address interpreter;
    address reader;
    uint16 nodeCount;
    // Where, in `table`, the table and the factory of each node are listed.
    uint24 directory;
    bytes table;
}

library Versions {
    uint256 private constant INTERPRETER = 2;
    uint256 private constant SUCCESSOR = 22;
    uint256 private constant READER = 42;
    uint256 private constant FLOW = 62;
    uint256 private constant NUMBER = 82;
    uint256 private constant NODE_COUNT = 84;
    uint256 private constant DIRECTORY = 86;
    uint256 private constant TABLE = 89;

    /// @dev The code of version `n` of the model whose root IFlow is `root`.
    function encode(Draft calldata draft, address root, uint16 n) internal pure returns (bytes memory) {
        bytes memory header = abi.encodePacked(
            hex"00",
            FORMAT,
            draft.interpreter,
            locate(root, key(n + 1)),
            draft.reader,
            root
        );
        return abi.encodePacked(header, n, draft.nodeCount, draft.directory, draft.table);
    }

    /// @dev How a case records version `n`: as the RLP of that nonce, from which an address is quick to compute.
    function key(uint16 n) internal pure returns (bytes3) {
        if (n < 0x80) return bytes3(uint24(n) << 16);
        if (n < 0x100) return bytes3(0x810000 | (uint24(n) << 8));
        return bytes3(0x820000 | uint24(n));
    }

    function locate(address root, bytes3 nonce) internal pure returns (Version) {
        bytes memory list;
        if (nonce[0] < 0x80) list = abi.encodePacked(hex"d694", root, nonce[0]);
        else if (nonce[0] == 0x81) list = abi.encodePacked(hex"d794", root, bytes2(nonce));
        else list = abi.encodePacked(hex"d894", root, nonce);
        return Version.wrap(address(uint160(uint256(keccak256(list)))));
    }

    function interpreter(Version version) internal view returns (address) {
        return _address(version, INTERPRETER);
    }

    /// @dev Where the next version is, or will be.
    function successor(Version version) internal view returns (Version) {
        return Version.wrap(_address(version, SUCCESSOR));
    }

    function exists(Version version) internal view returns (bool) {
        return Version.unwrap(version).code.length != 0;
    }

    function reader(Version version) internal view returns (address) {
        return _address(version, READER);
    }

    function flow(Version version) internal view returns (address) {
        return _address(version, FLOW);
    }

    function number(Version version) internal view returns (uint256) {
        return Code.word(Version.unwrap(version), NUMBER) >> 240;
    }

    function nodeCount(Version version) internal view returns (uint256) {
        return Code.word(Version.unwrap(version), NODE_COUNT) >> 240;
    }

    function rootTable(Version version) internal pure returns (Table) {
        return tableAt(Version.unwrap(version), TABLE);
    }

    function table(Version version, uint16 node) internal view returns (Table) {
        return node == 0 ? rootTable(version) : tableAt(_listed(version, node, 0), PAGE_HEADER);
    }

    function factory(Version version, uint16 node) internal view returns (address) {
        return _listed(version, node, 20);
    }

    function _listed(Version version, uint256 node, uint256 offset) private view returns (address) {
        unchecked {
            uint256 directory = Code.word(Version.unwrap(version), DIRECTORY) >> 232;
            return address(uint160(rootTable(version).word(directory, 40 * node + offset) >> 96));
        }
    }

    function _address(Version version, uint256 offset) private view returns (address) {
        return address(uint160(Code.word(Version.unwrap(version), offset) >> 96));
    }
}
