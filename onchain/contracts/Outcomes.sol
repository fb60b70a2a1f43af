// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Fault, Repair} from "./Interfaces.sol";

// What a step can come to: section 3 of SPEC.md.

/// @dev A check-in with no inputs or decisions. From its lowest bit, `step` holds the sender (160 bits),
/// the element (8), and how many instances the case had made before the one checked in to (40).
event CheckedIn(uint256 step);
/// @dev Any other check-in.
event CheckedInWith(uint256 step, bytes inputs, uint256[] decisions);
/// @dev The case was resumed.
event Resumed(address sender, uint256[] decisions);
/// @dev The governor gave the case another marking.
event Repaired(address sender, Repair repair, uint256[] decisions);
/// @dev The step began by taking the case to this version.
event CaseMoved(uint256 number);
/// @dev A message event was thrown.
event MessageSent(bytes32 code);
/// @dev Tokens merged on `arcs`, or, with no arcs, an activity that was still running was entered.
event Collision(uint256 node, uint256 element, uint256 arcs);

/// @dev The element is not a start event of the root node.
error NotAStart(uint256 node, uint256 element);
/// @dev The case or the instance has ended.
error Ended();
/// @dev The element is not one that is checked in.
error NotWaiting(uint256 node, uint256 element);
/// @dev It is not the element's turn.
error NotEnabled(uint256 node, uint256 element);
/// @dev The inputs do not encode the element's imports.
error BadInputs(uint256 node, uint256 element);
/// @dev A script or condition failed. An initialiser is element 0.
error ScriptFailed(uint256 node, uint256 element, Fault fault);
/// @dev No condition holds, and there is no default.
error NoBranch(uint256 node, uint256 element);
/// @dev The step reached an open split and had no decision left.
error DecisionMissing(uint256 node, uint256 element);
/// @dev The decision is not one that this open split can make.
error DecisionInvalid(uint256 node, uint256 element);
/// @dev The step had more decisions than it met open splits.
error DecisionLeftOver();
/// @dev A token reached a sub-process that has no node to run.
error Unlinked(uint256 node, uint256 element);
/// @dev There is no version for the case to move to.
error NotDue();
/// @dev Only the model's governor may do this.
error NotGovernor();
/// @dev The case is not where the repair expects it.
error Stale();
/// @dev The operation names what is not there, or would not leave a well-formed model.
error Malformed();
/// @dev The step did not come to rest within its budget.
error OutOfBudget();

// Misuse, for which SPEC.md has no word.

/// @dev The case has been started before.
error AlreadyStarted();
/// @dev A shared implementation was called, and not a contract that stands on it.
error DirectCall();
/// @dev The caller may not do this.
error NotAllowed();
/// @dev This would give a compiled IData of the node other variables, scripts or conditions than it was made with.
error FixedData(uint256 node);
/// @dev The node cannot be edited within one transaction. A whole version can still be published.
error TooLargeToEdit();
/// @dev A factory or a compiled IData tried to take a step in the middle of one.
error Reentered();
/// @dev A factory or a compiled IData failed, ran out of gas or gave an impossible answer.
error Misbehaved(address culprit);
