// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {borrow, Cloned, cloneOf, delegate} from "../../lib/Clone.sol";
import {Code} from "../../lib/Code.sol";
import {DirectCall} from "../../Outcomes.sol";
import {Proof, same, VM, window} from "./Proof.sol";

error Failed(address account, uint256 word);

/// @notice Tells what a clone of it was made with, and ends a call as it is told to.
contract Echo is Cloned {
    function arguments() external view returns (address, uint16) {
        return _arguments();
    }

    function end(bool succeeds, uint256 word) external view returns (address, uint256) {
        if (!succeeds) revert Failed(address(this), word);
        return (address(this), word);
    }
}

/// @notice `Code` and `Clone`.
contract CodeProofs is Proof {
    address private constant ACCOUNT = address(0xc0de);

    /// @custom:halmos --array-lengths code=40
    function proveCodeReads(bytes calldata code) external holds {
        VM.etch(ACCOUNT, code);
        for (uint256 offset = 0; offset <= code.length + 1; ++offset) {
            bytes32 word = bytes32(window(code, offset, 32));
            assert(Code.word(ACCOUNT, offset) == uint256(word));
            assert(Code.addressAt(ACCOUNT, offset) == address(bytes20(word)));
            assert(same(Code.slice(ACCOUNT, offset, offset), window(code, offset, offset)));
        }
    }

    /// @custom:halmos --array-lengths runtime={1,32,33,255}
    function proveCreation(bytes calldata runtime, uint256 head) external holds {
        // EIP-3541, which halmos does not model.
        VM.assume(runtime[0] != 0xef);
        assert(same(Code.create(Code.returning(runtime)).code, runtime));
        address account = Code.create(Code.returningWithHead(runtime, head));
        assert(same(account.code, runtime) && VM.load(account, 0) == bytes32(head));
    }

    function proveCreateOnce(bytes32 word) external holds {
        bytes memory runtime = bytes.concat(hex"00", word);
        address account = Code.createOnce(Code.returning(runtime));
        assert(account == Code.predict(address(this), Code.returning(runtime)) && same(account.code, runtime));
        assert(Code.createOnce(Code.returning(runtime)) == account);
    }

    function proveCloneArguments(address owner, uint16 index) external holds {
        Echo echo = new Echo();
        bytes memory code = cloneOf(address(echo), owner, index);
        // halmos finds no jump target near symbolic code, so the proxy's last test becomes POP, RETURN.
        (code[39], code[40]) = (0x50, 0xf3);
        Echo clone = Echo(Code.create(Code.returning(code)));
        (address readOwner, uint16 readIndex) = clone.arguments();
        assert(readOwner == owner && readIndex == index);
        try echo.arguments() {
            assert(false);
        } catch (bytes memory reason) {
            assert(same(reason, abi.encodePacked(DirectCall.selector)));
        }
    }

    function proveDelegation(bool returnsHere, bool succeeds, uint256 word) external holds {
        bytes memory data = abi.encodeCall(Echo.end, (succeeds, word));
        bytes memory call = abi.encodeCall(this.forward, (returnsHere, address(new Echo()), data));
        // solhint-disable-next-line avoid-low-level-calls
        (bool done, bytes memory output) = address(this).call(call);
        bytes memory expected = abi.encode(this, word);
        assert(done == succeeds && same(output, succeeds ? expected : bytes.concat(Failed.selector, expected)));
    }

    function forward(bool returnsHere, address target, bytes calldata data) external returns (address, uint256) {
        if (!returnsHere) delegate(target, data);
        assert(returnsHere);
        return abi.decode(borrow(target, data), (address, uint256));
    }
}
