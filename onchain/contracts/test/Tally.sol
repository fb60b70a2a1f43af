// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {COMPILED_LAYOUT, CompiledData} from "../data/CompiledData.sol";
import {CompiledFactory} from "../data/CompiledFactory.sol";

/// @notice A compiled IData. tests/contracts/compiled.rs has the same node with its scripts as data.
contract Tally is CompiledData layout at COMPILED_LAYOUT {
    uint8 private _total;
    string private _note;
    address private _last;

    /// @notice Checks in element 2.
    function add(uint8 amount, string calldata note) external {
        _checkIn(2, abi.encode(amount, note), new uint256[](0));
    }

    /// @inheritdoc CompiledData
    function readVariable(uint256 variable) external view override returns (bytes memory) {
        if (variable == 0) return abi.encode(_total);
        return variable == 1 ? bytes(_note) : abi.encode(_last);
    }

    function _execScript(uint256 element, address sender, bytes calldata inputs) internal override {
        if (element == 0) {
            _total = 5;
        } else {
            (uint8 amount, string memory note) = abi.decode(inputs, (uint8, string));
            // solhint-disable-next-line gas-custom-errors, reason-string
            require(amount != 0);
            assert(amount != 1);
            (_total, _note, _last) = (_total + amount, note, sender);
        }
    }

    function _execConditions(uint256, address) internal view override returns (uint256 arcs) {
        return 100 / (_total - 7) > 4 ? 1 << 3 : 0;
    }
}

/// @notice The factory of `Tally`.
contract TallyFactory is CompiledFactory {
    constructor() CompiledFactory(new Tally()) {}
}
