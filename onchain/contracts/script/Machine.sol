// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {argumentOf, INSTRUCTION_BYTES, NEVER, Op, opcodeOf, withoutFirst} from "../encoding/Opcodes.sol";
import {Program, signedTypeOf, ValueType} from "../encoding/Program.sol";
import {Arcs, ElementIndex} from "../encoding/Sets.sol";
import {Fault} from "../Interfaces.sol";
import {Words} from "../lib/Words.sol";
import {fail} from "../rules/Scripts.sol";
import {Instance} from "../state/Instance.sol";
import {Step} from "../state/Step.sol";
import {holderOf} from "../state/Variables.sol";
import {operateOnTime} from "./Clock.sol";
import {Loops} from "./Loops.sol";
import {Operators} from "./Operators.sol";
import {Texts} from "./Texts.sol";

// The stack machine that runs scripts and conditions.

/// @dev All the scripts of a step use one frame, so that a loop does not fill the memory.
function reserveFrame(Step memory s, Program program) pure returns (uint256[] memory) {
    unchecked {
        if (s.frame.length < program.frameSize()) s.frame = new uint256[](2 * program.frameSize());
    }
    return s.frame;
}

/// @dev Runs a program on the variables of an instance, and gives the branches that it found to hold.
/// It is one long loop, as a call for each instruction would cost more than most instructions do.
// solhint-disable-next-line function-max-lines
function execute(Step memory s, Instance memory i, ElementIndex element, Program program) returns (Arcs held) {
    // The stack is `top`, and under it the frame from the locals up to `height`.
    uint256[] memory frame = reserveFrame(s, program);
    uint256 height = program.localCount();
    uint256 top = 0;
    // `ahead` holds up to eight instructions from `next` on, or is 0 when they have to be fetched.
    uint256 next = program.code();
    uint256 ahead = 0;
    unchecked {
        while (true) {
            if (ahead == 0) ahead = i.table.word(next, 0);
            (uint256 op, uint256 argument) = (opcodeOf(ahead), argumentOf(ahead));
            (next, ahead) = (next + INSTRUCTION_BYTES, withoutFirst(ahead, 1));

            if (op < Op.SET_VARIABLE) {
                if (op == Op.STOP) return held;
                Words.set(frame, height, top);
                ++height;
                if (op == Op.VARIABLE) top = i.get(argument);
                else if (op == Op.LOCAL) top = Words.get(frame, argument);
                else if (op == Op.SMALL) top = argument;
                else top = operand(s, i, op, argument);
            } else if (op < Op.NOT) {
                if (op == Op.SET_VARIABLE) {
                    i.set(argument, top);
                } else if (op == Op.ONLY_BRANCH) {
                    if (top != 0) return Arcs.wrap(1 << argument);
                } else if (op == Op.BRANCH) {
                    held = held | Arcs.wrap(top << argument);
                } else if (op == Op.SET_LOCAL) {
                    Words.set(frame, argument, top);
                } else if (op == Op.SET_OUTER) {
                    (Instance memory owner, uint256 field) = holderOf(s, i, argument);
                    owner.set(field, top);
                } else if (top == 0) {
                    if (op == Op.REQUIRE) fail(i, element, Fault.Require);
                    (next, ahead) = (next + INSTRUCTION_BYTES * argument, withoutFirst(ahead, argument));
                }
                top = Words.get(frame, --height);
            } else if (op < Op.AND_THEN) {
                bool defined;
                if (op < Op.COMPARE) (top, defined) = Operators.unary(op, ValueType.wrap(uint16(argument)), top);
                else (top, defined) = Operators.binary(op, argument, Words.get(frame, --height), top);
                if (!defined) fail(i, element, Fault.Arithmetic);
            } else if (op == Op.CONTINUE_AT) {
                (next, ahead) = (argument, 0);
            } else if (op >= Op.ROUNDS) {
                if (op == Op.APPEND) {
                    height -= 2;
                    top = Loops.append(Words.get(frame, height), Words.get(frame, height + 1), top);
                } else if (op != Op.TIME) {
                    top = Loops.step(s, op, op < Op.WORD_AT ? argument : Words.get(frame, --height), top);
                } else {
                    top = operateOnTime(s, argument, top);
                    if (top > NEVER) fail(i, element, Fault.Arithmetic);
                }
            } else if (op == Op.BACK) {
                (next, ahead) = (next - INSTRUCTION_BYTES * argument, 0);
            } else if (op == Op.SKIP || (op == Op.AND_THEN) == (top == 0)) {
                (next, ahead) = (next + INSTRUCTION_BYTES * argument, withoutFirst(ahead, argument));
            } else {
                top = Words.get(frame, --height);
            }
        }
    }
}

function operand(Step memory s, Instance memory i, uint256 op, uint256 argument) returns (uint256) {
    if (op == Op.SIGNED_VARIABLE) return signedTypeOf(argument).fit(i.get(argument));
    if (op == Op.WORD) return i.table.word(argument, 0);
    if (op == Op.TEXT) return Texts.intern(i.table.text(argument));
    if (op == Op.SENDER) return uint160(s.sender);
    (Instance memory owner, uint256 field) = holderOf(s, i, argument);
    return owner.get(field);
}
