// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Code} from "../lib/Code.sol";
import {ADDRESS_BYTES, PAGE_HEADER, PAGE_MARK, Table, tableAt} from "./Table.sol";

/// @notice One version of a model: a contract whose code is a header and then the root node's table.
/// Version n is the nth contract that the model's root IFlow makes.
type Version is address;

using Versions for Version global;
using {otherVersion as !=} for Version global;

function otherVersion(Version a, Version b) pure returns (bool) {
    return Version.unwrap(a) != Version.unwrap(b);
}

/// @notice Which running cases move to a version from the one before.
enum Admission {
    NewCasesOnly,
    Guarded,
    Raw
}

/// @notice The shared contracts that run a model's cases.
struct Parts {
    address interpreter;
    address reader;
    address mover;
    address access;
}

/// @notice What a version is made from. It is never in storage.
// solhint-disable-next-line gas-struct-packing
struct Draft {
    // The hash of the files that it was made from, or zero. It is only logged.
    bytes32 source;
    // The page of a new policy, or zero to keep the last.
    address policy;
    // The first page of its guard and arrival values, if it has any.
    address terms;
    Admission admission;
    uint16 nodeCount;
    // Where in `table` the table and the factory of each node are listed, or the page is named that lists them.
    uint16 directory;
    bytes table;
}

/// @dev The directory of a model with more nodes is a page of its own.
uint256 constant MAX_INLINE_NODES = 32;
/// @dev A directory lists a node as its table and its factory.
uint256 constant DIRECTORY_ENTRY = 2 * ADDRESS_BYTES;

library Versions {
    uint256 private constant INTERPRETER = 2;
    uint256 private constant SUCCESSOR = 22;
    uint256 private constant READER = 42;
    uint256 private constant MOVER = 62;
    uint256 private constant FLOW = 82;
    uint256 private constant TERMS = 102;
    uint256 private constant ADMISSION = 122;
    uint256 private constant NUMBER = 123;
    uint256 private constant NODE_COUNT = 125;
    uint256 private constant DIRECTORY = 127;
    uint256 private constant ACCESS = 129;
    uint256 private constant POLICY = 149;
    uint256 internal constant TABLE = 169;

    /// @dev The code of version `n` of the model whose root IFlow is `root`.
    function encode(
        Parts memory shared,
        Draft memory draft,
        address root,
        uint16 n
    ) internal pure returns (bytes memory) {
        Version next = locate(root, key(n + 1));
        return
            bytes.concat(
                abi.encodePacked(PAGE_MARK, hex"00", shared.interpreter, next, shared.reader, shared.mover, root),
                abi.encodePacked(draft.terms, draft.admission, n, draft.nodeCount, draft.directory),
                abi.encodePacked(shared.access, draft.policy),
                draft.table
            );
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

    function mover(Version version) internal view returns (address) {
        return _address(version, MOVER);
    }

    function access(Version version) internal view returns (address) {
        return _address(version, ACCESS);
    }

    function parts(Version version) internal view returns (Parts memory all) {
        (all.interpreter, all.reader) = (interpreter(version), reader(version));
        (all.mover, all.access) = (mover(version), access(version));
    }

    /// @dev The page of the policy, or zero if the model has none.
    function policy(Version version) internal view returns (address) {
        return _address(version, POLICY);
    }

    /// @dev The raw version that has the same tables.
    function copy(Version version) internal view returns (Draft memory draft) {
        address account = Version.unwrap(version);
        (draft.admission, draft.table) = (Admission.Raw, Code.slice(account, TABLE, account.code.length - TABLE));
        (draft.nodeCount, draft.directory) = (uint16(nodeCount(version)), uint16(directory(version)));
    }

    function termsPage(Version version) internal view returns (address) {
        return _address(version, TERMS);
    }

    function admission(Version version) internal view returns (Admission) {
        return Admission(Code.word(Version.unwrap(version), ADMISSION) >> 248);
    }

    function directory(Version version) internal view returns (uint256 offset) {
        return Code.word(Version.unwrap(version), DIRECTORY) >> 240;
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
        return _listed(version, node, ADDRESS_BYTES);
    }

    /// @dev The addresses of the root node's other pages, which follow the directory.
    function rootPages(Version version) internal view returns (bytes memory) {
        (address account, uint256 count) = (Version.unwrap(version), nodeCount(version));
        uint256 start = TABLE + directory(version);
        start += count > MAX_INLINE_NODES ? ADDRESS_BYTES : DIRECTORY_ENTRY * count;
        return Code.slice(account, start, account.code.length - start);
    }

    function _listed(Version version, uint256 node, uint256 offset) private view returns (address) {
        unchecked {
            // The directory's offset follows the number of nodes.
            uint256 header = Code.word(Version.unwrap(version), NODE_COUNT);
            (address account, uint256 start) = (Version.unwrap(version), TABLE + uint16(header >> 224));
            if (header >> 240 > MAX_INLINE_NODES) (account, start) = (_address(version, start), PAGE_HEADER);
            return Code.addressAt(account, start + DIRECTORY_ENTRY * node + offset);
        }
    }

    function _address(Version version, uint256 offset) private view returns (address) {
        return Code.addressAt(Version.unwrap(version), offset);
    }
}
