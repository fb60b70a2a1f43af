// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {NEVER, Op, TimeOp} from "../../encoding/Opcodes.sol";
import {BYTES, ENUM, SIGNED} from "../../encoding/Program.sol";
import {Integer} from "./Integer.sol";
import {expect, expectIf, instruction, LEFT, MachineProof, RIGHT} from "./MachineRig.sol";
import {VM} from "./Proof.sol";

/// @notice The machine's comparisons, conversions, and operators on bits, truth values and time.
contract OperatorProofs is MachineProof {
    /// @dev `orderings` has a bit for each of less, equal and greater. Every kind of type but `int` is unsigned.
    function proveCompare(uint8 orderings, uint8 kind, uint8 last, uint256 a, uint256 b) external holds {
        VM.assume(orderings < 8 && kind <= ENUM);
        bool isLess = kind == SIGNED ? int256(a) < int256(b) : a < b;
        bool isTrue = orderings & (isLess ? 1 : a == b ? 2 : 4) != 0;
        uint256 argument = (uint256(orderings) << 16) | (uint256(kind) << 8) | last;
        expect(_binary(Op.COMPARE, argument, a, b), isTrue ? 1 : 0);
    }

    function proveConvert(bool signed, uint8 last, uint256 a) external holds {
        Integer memory ty = Integer(signed, last);
        expect(_unary(Op.FIT, ty.code(), a), ty.wrap(a));
    }

    function proveConvertToEnum(uint8 lastMember, uint256 a) external holds {
        expectIf(_unary(Op.MEMBER, (ENUM << 8) | lastMember, a), a < uint256(lastMember) + 1, a);
    }

    function proveBitwise(bool signed, uint8 last, uint256 a, uint256 b) external holds {
        Integer memory ty = Integer(signed, last);
        expect(_binary(Op.AND, ty.code(), a, b), a & b);
        expect(_binary(Op.OR, ty.code(), a, b), a | b);
        expect(_binary(Op.XOR, ty.code(), a, b), a ^ b);
        expect(_unary(Op.COMPLEMENT, ty.code(), a), ty.wrap(~a));
    }

    function proveShifts(bool signed, uint8 last, uint256 a, uint256 b) external holds {
        Integer memory ty = Integer(signed, last);
        expect(_binary(Op.SHR, ty.code(), a, b), ty.signed ? uint256(int256(a) >> b) : a >> b);
        expect(_binary(Op.SHL, ty.code(), a, b), ty.wrap(a << b));
    }

    /// @dev The machine holds a `bytesN` as an unsigned number.
    function proveFixedBytes(uint8 last, uint256 a, uint256 b) external holds {
        (uint256 code, Integer memory number) = ((BYTES << 8) | last, Integer(false, last));
        expect(_unary(Op.FIT, code, a), number.wrap(a));
        expect(_unary(Op.COMPLEMENT, code, a), number.wrap(~a));
        expect(_binary(Op.SHL, code, a, b), number.wrap(a << b));
        expect(_binary(Op.SHR, code, a, b), a >> b);
    }

    function proveLogic(bool p, bool q) external holds {
        (uint256 a, uint256 b) = (p ? 1 : 0, q ? 1 : 0);
        (bytes4 left, bytes4 right) = (instruction(Op.LOCAL, LEFT), instruction(Op.LOCAL, RIGHT));
        expect(_unary(Op.NOT, 0, a), !p ? 1 : 0);
        expect(_evaluate(bytes.concat(left, instruction(Op.AND_THEN, 1), right), a, b), p && q ? 1 : 0);
        expect(_evaluate(bytes.concat(left, instruction(Op.OR_ELSE, 1), right), a, b), p || q ? 1 : 0);
    }

    function proveMax(int256 a, int256 b) external holds {
        expect(_binary(Op.MAX, 0, uint256(a), uint256(b)), uint256(a < b ? b : a));
    }

    /// @dev "Operations on time" in SPEC.md, where `present` is *now*.
    function proveClock(uint64 timestamp, uint64 present, uint256 x) external holds {
        VM.assume(present <= timestamp);
        VM.warp(timestamp);
        RIG.setLateness(timestamp - present);
        expect(_unary(Op.TIME, TimeOp.TIMESTAMP, x), timestamp);
        expect(_unary(Op.TIME, TimeOp.LATENESS, x), timestamp - present);
        expect(_unary(Op.TIME, TimeOp.AFTER, x), x < NEVER - present ? present + x : NEVER);
        expect(_unary(Op.TIME, TimeOp.NOT_BEFORE, x), x < present ? present : x < NEVER ? x : NEVER);
    }
}
