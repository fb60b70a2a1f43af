// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Editor} from "./Editor.sol";
import {ADDRESS_BYTES, PAGE_MARK} from "./encoding/Table.sol";
import {Draft, Parts} from "./encoding/Version.sol";
import {childFlowCode, IFlow} from "./IFlow.sol";
import {IPages} from "./Interfaces.sol";
import {cloneOf} from "./lib/Clone.sol";
import {Code} from "./lib/Code.sol";
import {NotAllowed} from "./Outcomes.sol";
import {requireEach} from "./rules/Versions.sol";
import {Shared} from "./Shared.sol";

/// @notice Puts models on the chain. A large one takes several transactions, and all but `register` can be repeated.
contract Registry is IPages, Shared {
    address private immutable EDITOR = Code.predict(address(this), type(Editor).creationCode);
    address private immutable FLOW = address(new IFlow(Editor(EDITOR)));

    /// @notice A model has been registered, and `flow` is the IFlow of its root node.
    event ModelRegistered(address indexed governor, address flow);
    /// @notice Somebody says that this is a piece of the source with this hash. The reader has to check that.
    event SourceAnnounced(bytes32 indexed source, address sender, uint256 piece, bytes data);
    /// @notice Follows each piece. `key` is the hash of the source and the sender, so no stranger can log under it.
    event AnnouncedBy(bytes32 indexed key);

    /// @notice Makes the editor from its creation code. With it, making the registry would not fit in a small block.
    function createEditor(bytes calldata creation) external {
        if (Code.predict(address(this), creation) != EDITOR) revert NotAllowed();
        Code.createOnce(creation);
    }

    /// @inheritdoc IPages
    function storePage(bytes calldata data) external returns (address page) {
        return storeFirstPage(data, data[:0]);
    }

    /// @inheritdoc IPages
    function storeFirstPage(bytes calldata data, bytes calldata others) public returns (address page) {
        // The count is part of the code, so the page's address shows that they were looked for.
        requireEach(others);
        uint8 count = uint8(others.length / ADDRESS_BYTES);
        return Code.createOnce(Code.returning(abi.encodePacked(PAGE_MARK, count, data, others)));
    }

    /// @notice Makes the root IFlow and version 1 of a model whose pages are stored. The caller alone governs it.
    function register(Parts calldata parts, Draft calldata draft) external returns (address flow) {
        flow = Code.create(Code.returning(cloneOf(FLOW, address(0), 0)));
        IFlow(flow).initialise(msg.sender, parts, draft);
        emit ModelRegistered(msg.sender, flow);
    }

    /// @inheritdoc IPages
    function createFlows(address root, uint16 last, uint16 count) external {
        for (uint16 n = 0; n < count; ++n) Code.createOnce(childFlowCode(FLOW, root, last + n + 1));
    }

    /// @notice Puts a piece of the files that a version is made from into the log.
    function announce(bytes32 source, uint256 piece, bytes calldata data) external {
        emit SourceAnnounced(source, msg.sender, piece, data);
        emit AnnouncedBy(keccak256(abi.encode(source, msg.sender)));
    }

    /// @notice The code of a page, a version or any other account.
    function getCode(address account) external view returns (bytes memory) {
        return account.code;
    }
}
