// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Op} from "../../encoding/Opcodes.sol";
import {Program} from "../../encoding/Program.sol";
import {ElementIndex} from "../../encoding/Sets.sol";
import {tableAt} from "../../encoding/Table.sol";
import {Fault} from "../../Interfaces.sol";
import {ScriptFailed} from "../../Outcomes.sol";
import {execute} from "../../script/Machine.sol";
import {Instance} from "../../state/Instance.sol";
import {Step} from "../../state/Step.sol";
import {Proof, same, VM} from "./Proof.sol";

// The code of an expression finds its operands in these locals.
uint24 constant LEFT = 0;
uint24 constant RIGHT = 1;

function instruction(uint256 op, uint256 argument) pure returns (bytes4) {
    return bytes4(uint32((op << 24) | uint24(argument)));
}

/// @notice Runs an expression's code on the script machine. That reads it from a table, as it does in a case, so
/// the optimiser cannot fit the machine to one operator.
contract MachineRig {
    address private constant TABLE = address(0x7ab1e);
    uint256 private constant FRAME = 8;
    uint256 private constant LOCALS = 2;
    uint24 private constant BENEATH = 0xabcdef;

    uint256 public lateness;

    function setLateness(uint256 late) external {
        lateness = late;
    }

    /// @dev It panics unless the code adds just one value to the stack.
    function evaluate(bytes calldata code, uint256 left, uint256 right) external returns (uint256) {
        bytes memory ending = bytes.concat(instruction(Op.SET_LOCAL, LEFT), instruction(Op.SET_LOCAL, RIGHT));
        VM.etch(TABLE, bytes.concat(instruction(Op.SMALL, BENEATH), code, ending, instruction(Op.STOP, 0)));
        Step memory s;
        Instance memory i;
        (s.frame, s.lateness, i.table) = (new uint256[](FRAME), lateness, tableAt(TABLE, 0));
        (s.frame[LEFT], s.frame[RIGHT]) = (left, right);
        execute(s, i, ElementIndex.wrap(1), Program.wrap((FRAME << 216) | (LOCALS << 208)));
        assert(s.frame[RIGHT] == BENEATH);
        return s.frame[LEFT];
    }
}

/// @notice What an expression gives. One that fails with `arithmetic` is not `defined`, and its value is 0.
struct Result {
    bool defined;
    uint256 value;
}

function expect(Result memory result, uint256 value) pure {
    assert(result.defined && result.value == value);
}

function expectIf(Result memory result, bool defined, uint256 value) pure {
    if (defined) expect(result, value);
    else assert(!result.defined);
}

abstract contract MachineProof is Proof {
    MachineRig internal immutable RIG = new MachineRig();

    function _unary(uint256 op, uint256 argument, uint256 a) internal returns (Result memory) {
        return _evaluate(bytes.concat(instruction(Op.LOCAL, LEFT), instruction(op, argument)), a, 0);
    }

    function _binary(uint256 op, uint256 argument, uint256 a, uint256 b) internal returns (Result memory) {
        bytes memory operands = bytes.concat(instruction(Op.LOCAL, LEFT), instruction(Op.LOCAL, RIGHT));
        return _evaluate(bytes.concat(operands, instruction(op, argument)), a, b);
    }

    function _evaluate(bytes memory code, uint256 a, uint256 b) internal returns (Result memory result) {
        try RIG.evaluate(code, a, b) returns (uint256 value) {
            (result.defined, result.value) = (true, value);
        } catch (bytes memory reason) {
            assert(same(reason, abi.encodeWithSelector(ScriptFailed.selector, 0, 1, Fault.Arithmetic)));
        }
    }
}
