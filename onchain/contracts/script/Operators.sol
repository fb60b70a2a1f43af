// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {EQUAL_BIT, GREATER_BIT, LESS_BIT, Op} from "../encoding/Opcodes.sol";
import {SIGNED, ValueType} from "../encoding/Program.sol";
import {Bits} from "../lib/Bits.sol";
import {Texts} from "./Texts.sol";

/// @notice Solidity's operators at every width. Where Solidity would panic, the result is not `defined`.
library Operators {
    uint256 private constant SIGN = 1 << 255;

    function unary(uint256 op, ValueType ty, uint256 a) internal view returns (uint256 result, bool defined) {
        if (op == Op.NOT) return (a ^ 1, true);
        if (op == Op.FIT) return (ty.fit(a), true);
        if (op == Op.COMPLEMENT) return (ty.fit(~a), true);
        if (op == Op.MEMBER) return (a, a <= ty.lastMember());
        if (op == Op.NEGATE) {
            unchecked {
                return (0 - a, a != SIGN && 0 - a == ty.fit(0 - a));
            }
        }
        return (op == Op.HASH ? Texts.hash(a) : Texts.length(a), true);
    }

    /// @dev The argument is the type of `a`. `COMPARE` has a bit above it for each of less, equal and greater.
    function binary(uint256 op, uint256 argument, uint256 a, uint256 b) internal pure returns (uint256, bool) {
        ValueType ty = ValueType.wrap(uint16(argument));
        bool signed = ty.kind() == SIGNED;
        if (op == Op.COMPARE) {
            if (signed) (a, b) = (a ^ SIGN, b ^ SIGN);
            return ((argument >> (a < b ? LESS_BIT : a == b ? EQUAL_BIT : GREATER_BIT)) & 1, true);
        }
        if (op >= Op.ADD) {
            (uint256 result, bool defined) = signed ? _signed(op, int256(a), int256(b)) : _unsigned(op, a, b);
            return (result, defined && result == ty.fit(result));
        }
        if (op == Op.AND) return (a & b, true);
        if (op == Op.OR) return (a | b, true);
        if (op == Op.XOR) return (a ^ b, true);
        if (op == Op.SHL) return (ty.fit(a << b), true);
        return (signed ? uint256(int256(a) >> b) : a >> b, true);
    }

    function _unsigned(uint256 op, uint256 a, uint256 b) private pure returns (uint256, bool) {
        unchecked {
            if (op == Op.ADD) return (a + b, a + b >= a);
            if (op == Op.SUB) return (a - b, a >= b);
            if (op == Op.MUL) return _product(a, b);
            if (op == Op.POW) return _power(a, b);
            if (b == 0) return (0, false);
            return (op == Op.DIV ? a / b : a % b, true);
        }
    }

    function _signed(uint256 op, int256 a, int256 b) private pure returns (uint256, bool) {
        unchecked {
            if (op == Op.ADD) return (uint256(a + b), (a + b < a) == (b < 0));
            if (op == Op.SUB) return (uint256(a - b), (a - b > a) == (b < 0));

            // The rest work on magnitudes. An exponent is unsigned already.
            (uint256 size, bool defined) = _unsigned(op, _magnitude(a), op == Op.POW ? uint256(b) : _magnitude(b));
            bool negative = a < 0;
            if (op == Op.POW) negative = negative && b & 1 == 1;
            else if (op != Op.REM) negative = negative != (b < 0);
            return negative ? (0 - size, defined && size <= SIGN) : (size, defined && size < SIGN);
        }
    }

    function _magnitude(int256 a) private pure returns (uint256) {
        unchecked {
            return uint256(a < 0 ? -a : a);
        }
    }

    function _product(uint256 a, uint256 b) private pure returns (uint256, bool) {
        unchecked {
            return (a * b, a == 0 || (a * b) / a == b);
        }
    }

    /// @dev Without a loop, so that it costs about as much as any other operator.
    function _power(uint256 base, uint256 exponent) private pure returns (uint256, bool) {
        unchecked {
            if (base < 2) return (exponent == 0 ? 1 : base, true);
            if (exponent > 255 || (Bits.length(base) - 1) * exponent > 255) return (0, false);
            // So the result has fewer than 512 bits, and its root fits in a word.
            uint256 root = base ** (exponent / 2);
            if (root >> 128 != 0) return (0, false);
            return _product(root * root, exponent % 2 == 0 ? 1 : base);
        }
    }
}
