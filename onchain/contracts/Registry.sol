// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {FORMAT} from "./encoding/Table.sol";
import {Draft} from "./encoding/Version.sol";
import {childFlowCode, IFlow} from "./IFlow.sol";
import {IPages} from "./Interfaces.sol";
import {cloneOf} from "./lib/Clone.sol";
import {Code} from "./lib/Code.sol";

/// @notice Puts models on the chain. A large one takes several transactions, and all but `register` can be repeated.
contract Registry is IPages {
    address private immutable FLOW = address(new IFlow());

    /// @notice A model has been registered, and `flow` is the IFlow of its root node.
    event ModelRegistered(address indexed governor, address flow);

    /// @inheritdoc IPages
    function storePage(bytes calldata data) external returns (address page) {
        return Code.createOnce(Code.returning(abi.encodePacked(hex"00", FORMAT, data)));
    }

    /// @notice Makes the root IFlow and version 1 of a model whose pages are stored. The caller is its governor.
    function register(Draft calldata draft) external returns (address flow) {
        flow = Code.create(Code.returning(cloneOf(FLOW, address(0), 0)));
        IFlow(flow).initialise(msg.sender, draft);
        emit ModelRegistered(msg.sender, flow);
    }

    /// @inheritdoc IPages
    function createFlows(address root, uint16 last, uint16 count) external {
        for (uint16 n = 0; n < count; ++n) Code.createOnce(childFlowCode(FLOW, root, last + n + 1));
    }

    /// @notice The code of a page, a version or any other account.
    function getCode(address account) external view returns (bytes memory) {
        return account.code;
    }
}
