// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Version} from "../encoding/Version.sol";
import {Bits} from "../lib/Bits.sol";
import {allBelow, singleton} from "../lib/BitSets.sol";
import {Enacted, Malformed, NotGovernor, Stale, Unapproved} from "../Outcomes.sol";

/// @notice "Governors" in SPEC.md. Only the root's IFlow has any, so that of another node refuses everybody.
/// The digest of a proposal is `keccak256(abi.encode(to, keccak256(data)))` for the call that enacts it.
abstract contract Governors {
    uint256 private constant MAX_GOVERNORS = 32;

    Version internal _latest;
    uint16 internal _number;
    uint8 private _count;
    uint8 private _threshold;
    // How often the governors have been set.
    uint32 private _term;
    address[MAX_GOVERNORS] private _governors;
    // A bit for each governor. A new version or term changes every key, and so ends all approvals.
    mapping(bytes32 key => uint256 approvers) private _approvals;

    /// @notice A governor has approved a proposal against the latest version, or withdrawn that.
    event Approved(address governor, bytes32 proposal, bool approves);
    /// @notice The model has other governors.
    event GovernorsSet(address[] governors, uint8 threshold);

    /// @notice Approves a proposal for as long as `number` is the latest version, or withdraws that.
    function approve(uint256 number, bytes32 proposal, bool approves) external {
        _approve(number == _number, proposal, approves);
    }

    /// @notice The same, provided that `council` is the hash of the answer of `getGovernors`.
    function approveUnder(bytes32 council, uint256 number, bytes32 proposal, bool approves) external {
        bool isSameCouncil = council == keccak256(abi.encode(_members(allBelow(_count)), _threshold));
        _approve(isSameCouncil && number == _number, proposal, approves);
    }

    /// @notice Has `threshold` of these accounts approve every proposal from now on.
    function setGovernors(address[] calldata governors, uint8 threshold) external {
        _enact();
        if (!_isWellFormed(governors, threshold)) {
            // `refuse-council`: it could never decide, or would count an account twice.
            revert Malformed();
        }
        // `set-governors`: what the last ones approved no longer counts.
        for (uint256 n = 0; n < governors.length; ++n) _governors[n] = governors[n];
        (_count, _threshold, _term) = (uint8(governors.length), threshold, _term + 1);
        emit GovernorsSet(governors, threshold);
    }

    /// @notice How a case, or another node's IFlow, asks whether `sender` may make a call to it. It uses up the
    /// approvals of that call to the caller, and so can touch no proposal for any other contract.
    function authorise(address sender, bytes32 callHash) external returns (bytes32 proposal) {
        return _authorise(msg.sender, sender, callHash);
    }

    /// @notice Who may change the model and repair its cases, and how many of them it takes.
    function getGovernors() external view returns (address[] memory governors, uint8 threshold) {
        return (_members(allBelow(_count)), _threshold);
    }

    /// @notice The governors who have approved a proposal.
    function getApprovers(bytes32 proposal) external view returns (address[] memory) {
        return _members(_approvals[_key(proposal)]);
    }

    function _setFirstGovernor(address deployer) internal {
        (_governors[0], _count, _threshold) = (deployer, 1, 1);
    }

    /// @dev Treats this very call as a proposal.
    function _enact() internal {
        emit Enacted(msg.sender, _authorise(address(this), msg.sender, keccak256(msg.data)));
    }

    function _approve(bool isCurrent, bytes32 proposal, bool approves) private {
        uint256 bit = _bitOf(msg.sender);
        if (!isCurrent) {
            // `refuse-outdated`: the governor has judged it against another version, or for other governors.
            revert Stale();
        }
        // `record-approval`: giving or withdrawing one twice is harmless.
        bytes32 key = _key(proposal);
        _approvals[key] = approves ? _approvals[key] | bit : _approvals[key] & ~bit;
        emit Approved(msg.sender, proposal, approves);
    }

    function _authorise(address to, address sender, bytes32 callHash) private returns (bytes32 proposal) {
        proposal = keccak256(abi.encode(to, callHash));
        bytes32 key = _key(proposal);
        if (Bits.count(_bitOf(sender) | _approvals[key]) < _threshold) {
            // `refuse-unapproved`: sending it counts as the sender's approval.
            revert Unapproved();
        }
        // `enact-proposal`: an approval is good for once.
        delete _approvals[key];
    }

    function _bitOf(address account) private view returns (uint256) {
        for (uint256 n = 0; n < _count; ++n) {
            if (_governors[n] == account) return singleton(n);
        }
        // `refuse-not-governor`: this comes before anything else that is wrong with it.
        revert NotGovernor();
    }

    function _key(bytes32 proposal) private view returns (bytes32) {
        return keccak256(abi.encode(_term, _number, proposal));
    }

    function _members(uint256 bits) private view returns (address[] memory members) {
        members = new address[](Bits.count(bits));
        for (uint256 n = 0; bits != 0; bits = Bits.withoutLowest(bits)) members[n++] = _governors[Bits.lowest(bits)];
    }

    function _isWellFormed(address[] calldata governors, uint8 threshold) private pure returns (bool) {
        if (threshold == 0 || threshold > governors.length || governors.length > MAX_GOVERNORS) return false;
        for (uint256 n = 0; n < governors.length; ++n) {
            if (governors[n] == address(0)) return false;
            for (uint256 k = 0; k < n; ++k) {
                if (governors[k] == governors[n]) return false;
            }
        }
        return true;
    }
}
