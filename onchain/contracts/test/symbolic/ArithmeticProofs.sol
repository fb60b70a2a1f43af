// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Op} from "../../encoding/Opcodes.sol";
import {Integer, magnitude, negated} from "./Integer.sol";
import {expect, expectIf, MachineProof, Result} from "./MachineRig.sol";
import {VM} from "./Proof.sol";

/// @notice The machine's arithmetic, against Solidity's checked operators on whole words and a test of the range.
/// The operands are any words, and so any values of the type.
contract ArithmeticProofs is MachineProof {
    function proveAdd(bool signed, uint8 last, uint256 a, uint256 b) external holds {
        _agree(Op.ADD, Integer(signed, last), a, b);
    }

    function proveSubtract(bool signed, uint8 last, uint256 a, uint256 b) external holds {
        _agree(Op.SUB, Integer(signed, last), a, b);
    }

    function proveNegate(uint8 last, uint256 a) external holds {
        Integer memory ty = Integer(true, last);
        Result memory plain = _checked(Op.SUB, true, 0, a);
        expectIf(_unary(Op.NEGATE, ty.code(), a), plain.defined && ty.has(plain.value), plain.value);
    }

    function proveUnsignedMultiply(uint8 last, uint256 a, uint256 b) external holds {
        _agree(Op.MUL, Integer(false, last), a, b);
    }

    function proveUnsignedDivide(uint8 last, uint256 a, uint256 b) external holds {
        _agree(Op.DIV, Integer(false, last), a, b);
    }

    function proveUnsignedRemainder(uint8 last, uint256 a, uint256 b) external holds {
        _agree(Op.REM, Integer(false, last), a, b);
    }

    function proveSignedMultiplyByMagnitudes(uint8 last, uint256 a, uint256 b) external holds {
        _agreeByMagnitudes(Op.MUL, last, a, b, int256(a ^ b) < 0);
    }

    function proveSignedDivideByMagnitudes(uint8 last, uint256 a, uint256 b) external holds {
        _agreeByMagnitudes(Op.DIV, last, a, b, int256(a ^ b) < 0);
    }

    function proveSignedRemainderByMagnitudes(uint8 last, uint256 a, uint256 b) external holds {
        _agreeByMagnitudes(Op.REM, last, a, b, int256(a) < 0);
    }

    function attemptSignedMultiply(uint256 a, uint256 b) external holds {
        _agree(Op.MUL, Integer(true, 255), a, b);
    }

    function attemptSignedDivide(uint256 a, uint256 b) external holds {
        _agree(Op.DIV, Integer(true, 255), a, b);
    }

    function attemptSignedRemainder(uint256 a, uint256 b) external holds {
        _agree(Op.REM, Integer(true, 255), a, b);
    }

    function provePowersOfZeroAndOne(bool signed, uint8 last, uint256 exponent) external holds {
        Integer memory ty = Integer(signed, last);
        VM.assume(ty.has(1));
        expect(_binary(Op.POW, ty.code(), 0, exponent), exponent == 0 ? 1 : 0);
        expect(_binary(Op.POW, ty.code(), 1, exponent), 1);
        if (ty.signed) expect(_binary(Op.POW, ty.code(), negated(1), exponent), exponent % 2 == 0 ? 1 : negated(1));
    }

    function proveZerothPower(bool signed, uint8 last, uint256 base) external holds {
        Integer memory ty = Integer(signed, last);
        VM.assume(ty.has(1));
        expect(_binary(Op.POW, ty.code(), base, 0), 1);
    }

    function provePowersPast255Fail(bool signed, uint8 last, uint256 base, uint256 exponent) external holds {
        Integer memory ty = Integer(signed, last);
        VM.assume(exponent > 255 && (ty.signed ? magnitude(base) : base) > 1);
        assert(!_binary(Op.POW, ty.code(), base, exponent).defined);
    }

    function attemptSquare(uint256 base) external holds {
        Result memory plain = _checked(Op.MUL, false, base, base);
        expectIf(_binary(Op.POW, Integer(false, 255).code(), base, 2), plain.defined, plain.value);
    }

    function unsignedTwin(uint256 op, uint256 a, uint256 b) external pure returns (uint256) {
        if (op == Op.ADD) return a + b;
        if (op == Op.SUB) return a - b;
        if (op == Op.MUL) return a * b;
        return op == Op.DIV ? a / b : a % b;
    }

    function signedTwin(uint256 op, uint256 a, uint256 b) external pure returns (uint256) {
        (int256 x, int256 y) = (int256(a), int256(b));
        if (op == Op.ADD) return uint256(x + y);
        if (op == Op.SUB) return uint256(x - y);
        if (op == Op.MUL) return uint256(x * y);
        return uint256(op == Op.DIV ? x / y : x % y);
    }

    function _agree(uint256 op, Integer memory ty, uint256 a, uint256 b) private {
        Result memory result = _binary(op, ty.code(), a, b);
        Result memory plain = _checked(op, ty.signed, a, b);
        expectIf(result, plain.defined && ty.has(plain.value), plain.value);
    }

    /// @dev The operator on the magnitudes, with a sign put before it.
    function _agreeByMagnitudes(uint256 op, uint8 last, uint256 a, uint256 b, bool isNegative) private {
        Integer memory ty = Integer(true, last);
        Result memory result = _binary(op, ty.code(), a, b);
        Result memory size = _checked(op, false, magnitude(a), magnitude(b));
        uint256 value = isNegative ? negated(size.value) : size.value;
        bool keepsSign = value == 0 || (int256(value) < 0) == isNegative;
        expectIf(result, size.defined && keepsSign && ty.has(value), value);
    }

    function _checked(uint256 op, bool signed, uint256 a, uint256 b) private view returns (Result memory result) {
        try (signed ? this.signedTwin : this.unsignedTwin)(op, a, b) returns (uint256 value) {
            (result.defined, result.value) = (true, value);
        } catch Panic(uint256 code) {
            // An overflow, or a division by 0.
            assert(code == 0x11 || code == 0x12);
        }
    }
}
