// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {ADDRESS_BYTES, requireCode} from "../encoding/Table.sol";
import {Draft, Parts, Version, Versions} from "../encoding/Version.sol";
import {Bytes} from "../lib/Bytes.sol";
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

/// @dev Fails unless each of a list of packed addresses has code.
function requireEach(bytes memory accounts) view {
    for (uint256 n = 0; n < accounts.length; n += ADDRESS_BYTES) {
        requireCode(address(bytes20(Bytes.slice(accounts, n, ADDRESS_BYTES))));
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
        _requireStored();
    }

    /// @dev Fails unless all that the latest version names has code. A first page is stored only after its others.
    function _requireStored() internal view {
        Version version = _latest;
        Parts memory parts = version.parts();
        requireEach(abi.encodePacked(parts.interpreter, parts.reader, parts.mover, parts.access, version.factory(0)));
        requireEach(version.rootPages());
        if (version.policy() != address(0)) requireCode(version.policy());
        if (version.termsPage() != address(0)) requireCode(version.termsPage());
        for (uint16 node = 1; node < version.nodeCount(); ++node) {
            requireCode(version.table(node).account());
            requireCode(version.factory(node));
        }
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
