// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {IERC20, SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {ICase, IFlow} from "./Instar.sol";

/// @notice Holds the role Escrow in every case of `sale.bpmn`. Each transfer is one transaction with the check-in of
/// its task, so tokens move exactly when that task is done. The token must take no fee from a transfer.
contract Escrow {
    using SafeERC20 for IERC20;

    /// @notice A deployed version of the model, and the indexes that it gives the escrow's tasks.
    struct Binding {
        IFlow flow;
        uint16 version;
        uint8 deposit;
        uint8 pay;
        uint8 refund;
    }

    IERC20 public immutable TOKEN;
    address private immutable DEPLOYER = msg.sender;

    Binding public binding;
    /// @notice What it holds for each case.
    mapping(ICase root => uint256 amount) public held;

    error CannotBind();
    error NoSuchCase();
    error OtherVersion();
    error NotTheBuyer();

    constructor(IERC20 token) {
        TOKEN = token;
    }

    /// @notice The model's policy names this contract, so the model comes after it. It is bound once.
    function bind(Binding calldata wanted) external {
        if (msg.sender != DEPLOYER || address(binding.flow) != address(0)) revert CannotBind();
        binding = wanted;
    }

    /// @notice Takes the price from the buyer, who has approved that.
    function deposit(bytes calldata key) external {
        ICase root = _case(key);
        (, uint256 version) = root.getVersions();
        if (version != binding.version) revert OtherVersion();
        (address buyer, uint256 price) = _perform(root, binding.deposit);
        if (msg.sender != buyer) revert NotTheBuyer();
        held[root] += price;
        TOKEN.safeTransferFrom(buyer, address(this), price);
    }

    /// @notice Pays the seller, if it is the turn of that. Anyone may ask.
    function pay(bytes calldata key) external {
        _payOut(_case(key), binding.pay);
    }

    /// @notice Pays the buyer back, if it is the turn of that. Anyone may ask.
    function refund(bytes calldata key) external {
        _payOut(_case(key), binding.refund);
    }

    /// @dev A case keeps its indexes as it moves to later versions, so a change locks no deposit in.
    function _payOut(ICase root, uint256 task) private {
        (address payee, uint256 amount) = _perform(root, task);
        // Whatever a later version says, no case spends another's deposit.
        held[root] -= amount;
        TOKEN.safeTransfer(payee, amount);
    }

    /// @dev Reverts unless the task waits, and this contract holds its role.
    function _perform(ICase root, uint256 task) private returns (address party, uint256 amount) {
        (party, amount) = abi.decode(root.checkOut(task), (address, uint256));
        root.checkIn(task, "", new uint256[](0));
    }

    /// @dev By its business key, since an address from the caller could be any contract's.
    function _case(bytes calldata key) private view returns (ICase root) {
        root = binding.flow.getCaseByKey(key);
        if (address(root) == address(0)) revert NoSuchCase();
    }
}
