// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Table} from "./Table.sol";

/// @notice The header of a script, or of all the conditions of a choice. The types of its imports follow it.
type Program is uint256;
/// @notice A type: its kind (8 bits), then its bits less one or, for an enum, its last member (8).
type ValueType is uint16;

using Programs for Program global;
using ValueTypes for ValueType global;

// The kinds of type. `bool` and `address` are unsigned numbers of 1 and 160 bits.
uint256 constant UNSIGNED = 0;
uint256 constant SIGNED = 1;
uint256 constant BYTES = 2;
uint256 constant STRING = 3;
uint256 constant ENUM = 4;
// Only an import is of these. A decimal has its places where a number has its bits.
uint256 constant DECIMAL = 5;
/// @dev This is added to the kind of a list's items.
uint256 constant LIST = 0x80;

/// @dev The bytes of a header before the types of its imports.
uint256 constant PROGRAM_HEADER = 10;
/// @dev The ref of a script that is not there.
uint256 constant NO_SCRIPT = 0;

function programAt(Table table, uint256 ref) view returns (Program) {
    return Program.wrap(table.word(ref, 0));
}

function readProgram(Table table, uint256 ref) view returns (bytes memory header) {
    if (ref != 0) header = table.slice(ref, headerLength(programAt(table, ref)));
}

function headerLength(Program program) pure returns (uint256) {
    return PROGRAM_HEADER + 2 * program.importCount();
}

function programOf(bytes memory header) pure returns (Program) {
    return Program.wrap(uint256(bytes32(header)));
}

/// @dev The type of the signed variable in this field.
function signedTypeOf(uint256 field) pure returns (ValueType) {
    return ValueType.wrap(uint16((SIGNED << 8) | uint8(field)));
}

/// @dev `types` is what `importTypes` gives, or the rest of that.
function firstType(uint256 types) pure returns (ValueType) {
    return ValueType.wrap(uint16(types >> 240));
}

function otherTypes(uint256 types) pure returns (uint256) {
    return types << 16;
}

/// @dev Whether one of the first `count` types is a list.
function hasList(uint256 types, uint256 count) pure returns (bool) {
    unchecked {
        return (types >> (256 - 16 * count)) & ((type(uint256).max / 0xffff) * (LIST << 8)) != 0;
    }
}

library Programs {
    function cost(Program program) internal pure returns (uint256) {
        return Program.unwrap(program) >> 232;
    }

    /// @dev How many words its locals and its stack need together.
    function frameSize(Program program) internal pure returns (uint256) {
        return uint16(Program.unwrap(program) >> 216);
    }

    function localCount(Program program) internal pure returns (uint256) {
        return uint8(Program.unwrap(program) >> 208);
    }

    function importCount(Program program) internal pure returns (uint256) {
        return uint8(Program.unwrap(program) >> 200);
    }

    /// @dev The types of its imports, from the highest bit. Eleven are in the same word as the header.
    function importTypes(Program program, Table table, uint256 ref) internal view returns (uint256) {
        return importCount(program) > 11 ? table.word(ref, 10) : Program.unwrap(program) << 80;
    }

    function code(Program program) internal pure returns (uint256 ref) {
        return uint24(Program.unwrap(program) >> 176);
    }
}

/// @notice The machine holds a value as the ABI does, except that `bytesN` is a number and a string is a hash.
library ValueTypes {
    function kind(ValueType ty) internal pure returns (uint256) {
        return ValueType.unwrap(ty) >> 8;
    }

    function lastMember(ValueType ty) internal pure returns (uint256) {
        return uint8(ValueType.unwrap(ty));
    }

    function places(ValueType ty) internal pure returns (uint256) {
        return uint8(ValueType.unwrap(ty));
    }

    function item(ValueType list) internal pure returns (ValueType) {
        return ValueType.wrap(ValueType.unwrap(list) ^ uint16(LIST << 8));
    }

    /// @dev How many bits of a word a number or a `bytesN` leaves over.
    function spareBits(ValueType ty) internal pure returns (uint256) {
        return uint8(~ValueType.unwrap(ty));
    }

    /// @dev Cuts a word down to a number of this type.
    function fit(ValueType ty, uint256 word) internal pure returns (uint256) {
        uint256 spare = spareBits(ty);
        return kind(ty) == SIGNED ? uint256(int256(word << spare) >> spare) : (word << spare) >> spare;
    }
}
