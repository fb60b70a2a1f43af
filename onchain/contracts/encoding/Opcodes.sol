// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

/// @notice An instruction is an opcode (8 bits) and an argument (24). docs/contracts.md says what each does.
library Op {
    uint256 internal constant STOP = 0x00;

    // These push a value.
    uint256 internal constant VARIABLE = 0x01;
    uint256 internal constant LOCAL = 0x02;
    uint256 internal constant SMALL = 0x03;
    uint256 internal constant WORD = 0x04;
    uint256 internal constant TEXT = 0x05;
    uint256 internal constant SENDER = 0x06;
    uint256 internal constant SIGNED_VARIABLE = 0x07;
    uint256 internal constant OUTER = 0x08;

    // These pop one.
    uint256 internal constant SET_VARIABLE = 0x10;
    uint256 internal constant ONLY_BRANCH = 0x11;
    uint256 internal constant BRANCH = 0x12;
    uint256 internal constant SET_LOCAL = 0x13;
    uint256 internal constant REQUIRE = 0x14;
    uint256 internal constant SKIP_UNLESS = 0x15;
    uint256 internal constant SET_OUTER = 0x16;

    // These replace the top one.
    uint256 internal constant NOT = 0x20;
    uint256 internal constant FIT = 0x21;
    uint256 internal constant COMPLEMENT = 0x22;
    uint256 internal constant MEMBER = 0x23;
    uint256 internal constant HASH = 0x24;
    uint256 internal constant LENGTH = 0x25;
    uint256 internal constant NEGATE = 0x26;

    // These replace the top two by one.
    uint256 internal constant COMPARE = 0x30;
    uint256 internal constant AND = 0x31;
    uint256 internal constant OR = 0x32;
    uint256 internal constant XOR = 0x33;
    uint256 internal constant SHL = 0x34;
    uint256 internal constant SHR = 0x35;
    uint256 internal constant ADD = 0x36;
    uint256 internal constant SUB = 0x37;
    uint256 internal constant MUL = 0x38;
    uint256 internal constant DIV = 0x39;
    uint256 internal constant REM = 0x3a;
    uint256 internal constant POW = 0x3b;

    // These move on in the code.
    uint256 internal constant AND_THEN = 0x40;
    uint256 internal constant OR_ELSE = 0x41;
    uint256 internal constant SKIP = 0x42;
    uint256 internal constant CONTINUE_AT = 0x43;
    uint256 internal constant BACK = 0x44;

    // These are for loops and for the bytes of texts. The first three replace the top value.
    uint256 internal constant ROUNDS = 0x50;
    uint256 internal constant BUFFER = 0x51;
    uint256 internal constant SEAL = 0x52;
    // These replace the top two by one, and the top three by one.
    uint256 internal constant WORD_AT = 0x53;
    uint256 internal constant MAX = 0x54;
    uint256 internal constant APPEND = 0x55;

    // This replaces the top value. Its argument is a `TimeOp`.
    uint256 internal constant TIME = 0x60;
}

/// @notice The operations on time. Those from `DURATION` on read a string.
library TimeOp {
    uint256 internal constant TIMESTAMP = 0;
    uint256 internal constant LATENESS = 1;
    uint256 internal constant AFTER = 2;
    uint256 internal constant NOT_BEFORE = 3;
    uint256 internal constant DURATION = 4;
    uint256 internal constant DATE = 5;
    uint256 internal constant REPETITIONS = 6;
    uint256 internal constant PERIOD = 7;
}

/// @dev A time that does not come.
uint256 constant NEVER = type(uint64).max;

// `code` is a word of up to eight instructions, with the next one highest.

uint256 constant INSTRUCTION_BYTES = 4;

function opcodeOf(uint256 code) pure returns (uint256) {
    return code >> 248;
}

function argumentOf(uint256 code) pure returns (uint256) {
    return uint24(code >> 224);
}

function withoutFirst(uint256 code, uint256 count) pure returns (uint256) {
    unchecked {
        return code << (32 * count);
    }
}

/// @dev The argument of `COMPARE` has these bits above its type, for the orderings in which it holds.
uint8 constant LESS_BIT = 16;
uint8 constant EQUAL_BIT = 17;
uint8 constant GREATER_BIT = 18;
