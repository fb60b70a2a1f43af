// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

/// @notice The cheatcodes of halmos that the proofs use.
interface ICheats {
    function assume(bool premise) external pure;
    function envBool(string calldata name) external view returns (bool);
    function etch(address account, bytes calldata code) external;
    function load(address account, bytes32 slot) external view returns (bytes32);
    function warp(uint256 timestamp) external;
}

ICheats constant VM = ICheats(address(uint160(uint256(keccak256("hevm cheat code")))));

/// @notice A function `prove…` holds for all arguments that meet its premises. An `attempt…` is beyond the solver.
abstract contract Proof {
    /// @dev halmos passes over a path that reverts. So the body runs in a call of its own, which must succeed.
    /// With `WITNESS` it must fail instead, and a counterexample shows that the premises can be met.
    modifier holds() {
        if (msg.sender == address(this)) {
            _;
        } else {
            // solhint-disable-next-line avoid-low-level-calls
            (bool done, ) = address(this).call(msg.data);
            assert(VM.envBool("WITNESS") ? !done : done);
        }
    }
}

/// @dev It goes by words and has no branch on them, which is easier on the solver than a hash.
function same(bytes memory a, bytes memory b) pure returns (bool) {
    if (a.length != b.length) return false;
    uint256 difference = 0;
    for (uint256 start = 0; start < a.length; start += 32) {
        uint256 beyond = start + 32 > a.length ? start + 32 - a.length : 0;
        assembly ("memory-safe") {
            let unlike := xor(mload(add(add(a, 32), start)), mload(add(add(b, 32), start)))
            difference := or(difference, shr(mul(8, beyond), unlike))
        }
    }
    return difference == 0;
}

/// @dev `length` bytes from `start` on, with zeros past the end.
function window(bytes calldata data, uint256 start, uint256 length) pure returns (bytes memory) {
    if (start >= data.length) return new bytes(length);
    if (start + length <= data.length) return data[start:start + length];
    return bytes.concat(data[start:], new bytes(start + length - data.length));
}
