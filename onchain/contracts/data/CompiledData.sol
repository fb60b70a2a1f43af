// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Version, Versions} from "../encoding/Version.sol";
import {ICase, IModel} from "../Interfaces.sol";
import {delegate} from "../lib/Clone.sol";
import {NotAllowed} from "../Outcomes.sol";
import {stored} from "../state/Storage.sol";
import {Handle} from "./Handle.sol";

/// @dev Where the variables of a compiled IData must begin, to be clear of the case that a root also stores.
uint256 constant COMPILED_LAYOUT = 1 << 128;

/// @notice The base of an IData whose variables and scripts are Solidity, for a root or a child. A contract that
/// extends it is declared with `layout at COMPILED_LAYOUT`, and is cloned by a `CompiledFactory`.
abstract contract CompiledData is Handle {
    modifier onlyRoot() {
        (address root, ) = getPlace();
        if (msg.sender != root) revert NotAllowed();
        _;
    }

    /// @notice As the root of a case, does what a `CaseProxy` does.
    fallback() external {
        (address flow, uint16 seat) = _arguments();
        if (seat != 0) revert NotAllowed();
        Version recorded = Versions.locate(flow, bytes3(bytes32(stored().heads[0])));
        address latest = Version.unwrap(recorded);
        if (recorded.successor().exists()) (, latest) = IModel(flow).getVersion();
        delegate(Version.wrap(latest).interpreter(), bytes.concat(msg.data, abi.encode(recorded, latest)));
    }

    /// @notice See `ICompiledData`.
    function execScript(uint256 element, address sender, bytes calldata inputs) external onlyRoot {
        _execScript(element, sender, inputs);
    }

    /// @notice See `ICompiledData`.
    function execConditions(uint256 element, address sender) external view returns (uint256 arcs) {
        return _execConditions(element, sender);
    }

    /// @notice See `ICompiledData`.
    function readVariable(uint256 variable) external view virtual returns (bytes memory);

    /// @dev For typed overloads of `checkIn`.
    function _checkIn(uint256 element, bytes memory inputs, uint256[] memory decisions) internal {
        (address root, uint8 seat) = getPlace();
        ICase(root).checkInAt(seat, msg.sender, element, inputs, decisions);
    }

    /// @dev `sender` stands for `msg.sender`. The interpreter has checked that `inputs` encodes the imports.
    function _execScript(uint256 element, address sender, bytes calldata inputs) internal virtual;

    function _execConditions(uint256 element, address sender) internal view virtual returns (uint256 arcs);
}
