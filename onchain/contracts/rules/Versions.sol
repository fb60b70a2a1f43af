// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Draft, Parts, Version, Versions} from "../encoding/Version.sol";
import {Code} from "../lib/Code.sol";
import {Malformed} from "../Outcomes.sol";
import {Governors} from "./Governors.sol";

// "Making a version" in SPEC.md. What each of the paper's operations does to a node is in edit/.

function requireValid(bool holds) pure {
    if (!holds) {
        // `refuse-malformed`: no version is made.
        revert Malformed();
    }
}

/// @notice The part of an IFlow that adds versions.
abstract contract Versioning is Governors {
    /// @notice New cases begin on this version from now on.
    event VersionPublished(uint256 number, Version version, bytes32 source);
    /// @notice The version that is published next comes of this call to the IFlow of a node.
    event Edited(uint256 node, bytes operation);

    /// @dev The draft was made for another place in the model's history. The next version would have this number.
    error Overtaken(uint256 next);

    /// @notice Adds version `number`. This and every other change needs the governors' approval.
    function publish(uint256 number, Draft calldata draft) external {
        _enact();
        if (number != _number + 1) revert Overtaken(_number + 1);
        // `publish-version`: the governors vouch for the draft.
        _publish(_latest.parts(), draft);
    }

    /// @dev This must be the only place where an IFlow makes a contract, for its nonce to be the version's number.
    function _publish(Parts memory parts, Draft memory draft) internal {
        uint16 number = _number + 1;
        if (draft.policy == address(0) && number != 1) draft.policy = _latest.policy();
        bytes memory code = Versions.encode(parts, draft, address(this), number);
        Version version = Version.wrap(Code.create(Code.returning(code)));
        (_latest, _number) = (version, number);
        emit VersionPublished(number, version, draft.source);
    }

    function _publishEdit(uint16 node, bytes calldata operation, Parts memory parts, Draft memory draft) internal {
        // `edit-model`: every case that may move will follow, whatever its state.
        emit Edited(node, operation);
        _publish(parts, draft);
    }
}
