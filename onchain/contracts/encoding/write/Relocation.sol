// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {EditableNode, EditableProgram} from "../../edit/EditableNode.sol";
import {Bits} from "../../lib/Bits.sol";
import {Bytes} from "../../lib/Bytes.sol";
import {HashMap} from "../../lib/HashMap.sol";
import {TooLargeToEdit} from "../../Outcomes.sol";
import {requireValid} from "../../rules/Versions.sol";
import {Op} from "../Opcodes.sol";
import {programOf} from "../Program.sol";
import {Arcs} from "../Sets.sol";
import {Table} from "../Table.sol";
import {PageWriter} from "./PageWriter.sol";

// Copies programs into a new table, in the order in which `src/table/emit.rs` places their parts.

/// @dev Where a program's code is read from.
struct Source {
    Table table;
    // If there is one, it is a client's, and it stands in for the table.
    bytes page;
    // Tells sources apart.
    bytes32 name;
    // What a client's code may name.
    HashMap fields;
    Arcs branches;
}

/// @dev Every piece but the last has 8 KB or more, so no more fit in an edit.
uint256 constant MAX_PIECES = 6;

// Sets of opcodes, which are quicker to test than each member.
uint256 constant OPS_WITH_A_REF = (1 << Op.WORD) | (1 << Op.TEXT) | (1 << Op.CONTINUE_AT);
uint256 constant LAST_OPS = (1 << Op.STOP) | (1 << Op.CONTINUE_AT);

/// @dev Copies the code of a program, and gives its header in the new table.
function relocate(
    PageWriter memory to,
    EditableNode memory edited,
    EditableProgram memory program,
    Arcs branches
) view returns (bytes memory) {
    if (program.header.length == 0) return program.header;
    Source memory from;
    from.table = edited.table;
    if (program.page.length != 0) {
        (from.page, from.name, from.branches) = (program.page, keccak256(program.page), branches);
        for (uint256 n = 0; n < edited.summary.variableCount(); ++n) {
            from.fields.set(keyOf(from, 0, uint24(edited.table.word(edited.summary.variables(), 5 * n) >> 216)), 1);
        }
    }
    bytes memory header = bytes.concat(program.header);
    Bytes.write24(header, 7, copy(to, from, Op.CONTINUE_AT, programOf(header).code(), 1));
    return header;
}

/// @dev Copies what an instruction refers to, once, and gives the new ref.
function copy(
    PageWriter memory to,
    Source memory from,
    uint256 op,
    uint256 ref,
    uint256 pieces
) view returns (uint256 moved) {
    bytes32 key = keyOf(from, op, ref);
    moved = to.copied.get(key);
    if (moved != 0) return moved;
    if (op == Op.WORD) moved = to.place(read(from, ref, 32));
    else if (op == Op.TEXT) moved = to.place(read(from, ref, 2 + uint16(bytes2(read(from, ref, 2)))));
    else moved = to.place(copyPiece(to, from, ref, pieces));
    to.copied.set(key, moved);
}

/// @dev The piece of code at `ref`, with all that it refers to copied.
function copyPiece(
    PageWriter memory to,
    Source memory from,
    uint256 ref,
    uint256 pieces
) view returns (bytes memory piece) {
    if (pieces > MAX_PIECES) revert TooLargeToEdit();
    piece = read(from, ref, pieceLength(from, ref));
    bool isClients = from.page.length != 0;
    unchecked {
        for ((uint256 place, uint256 end) = (0, piece.length); place < end; place += 4) {
            uint256 instruction = Bytes.read32(piece, place);
            uint256 op = instruction >> 24;
            if (Bits.has(OPS_WITH_A_REF, op)) {
                Bytes.write24(piece, place + 1, copy(to, from, op, uint24(instruction), pieces + 1));
            } else if (isClients) {
                checkInstruction(from, op, uint24(instruction));
            }
        }
    }
}

/// @dev The variables and arcs that code names are indexes in its row.
function checkInstruction(Source memory from, uint256 op, uint256 argument) pure {
    if (op == Op.VARIABLE || op == Op.SIGNED_VARIABLE || op == Op.SET_VARIABLE) {
        requireValid(from.fields.get(keyOf(from, 0, argument)) != 0);
    } else if (op == Op.BRANCH || op == Op.ONLY_BRANCH) {
        requireValid(Bits.has(from.branches.word(), argument));
    }
}

function pieceLength(Source memory from, uint256 ref) view returns (uint256 length) {
    bool isClients = from.page.length != 0;
    uint256 ahead = 0;
    uint256 op;
    unchecked {
        do {
            if (isClients) {
                requireValid(ref + length + 4 <= from.page.length);
                ahead = Bytes.read32(from.page, ref + length) << 224;
            } else {
                ahead = length % 32 == 0 ? from.table.word(ref, length) : ahead << 32;
            }
            (op, length) = (ahead >> 248, length + 4);
        } while (!Bits.has(LAST_OPS, op));
    }
}

function read(Source memory from, uint256 ref, uint256 length) view returns (bytes memory) {
    if (from.page.length == 0) return from.table.slice(ref, length);
    requireValid(ref + length <= from.page.length);
    return Bytes.slice(from.page, ref, length);
}

function keyOf(Source memory from, uint256 op, uint256 argument) pure returns (bytes32 key) {
    // In scratch space, since this runs for most instructions.
    (bytes32 name, uint256 instruction) = (from.name, (op << 24) | argument);
    assembly ("memory-safe") {
        mstore(0, name)
        mstore(32, instruction)
        key := keccak256(0, 64)
    }
}
