// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Fault, Repair, RoleRequest} from "./Interfaces.sol";

// What a step can come to: section 3 of SPEC.md.

/// @dev A check-in with no inputs or decisions. From its lowest bit, `step` holds the sender (160 bits),
/// the element (8), and how many instances the case had made before the one checked in to (40).
event CheckedIn(uint256 step);
/// @dev Any other check-in.
event CheckedInWith(uint256 step, bytes inputs, uint256[] decisions);
/// @dev The case was resumed.
event Resumed(address sender, uint256[] decisions);
/// @dev A governor has sent the proposal with this digest. What it does is logged next.
event Enacted(address sender, bytes32 proposal);
/// @dev A nomination or release was asked for, in the instance with this birth.
event RoleAsked(uint256 birth, address sender, RoleRequest request);
/// @dev An endorser voted on one.
event RoleVoted(uint256 birth, address sender, RoleRequest request, bool accepts);
/// @dev A governor gave the case another marking.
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
/// @dev Only one of the model's governors may do this.
error NotGovernor();
/// @dev The case is not where the repair expects it, the model not where the approval does, or the key not free.
error Stale();
/// @dev The operation names what is not there, or would not leave a well-formed model or council.
error Malformed();
/// @dev Too few governors have approved this very call against the latest version.
error Unapproved();
/// @dev The sender does not hold the element's role.
error NotPerformer(uint256 node, uint256 element);
/// @dev The sender holds no role in the case, and either makes a decision or does not govern its model.
error NotParticipant();
/// @dev The case began with no policy, and so has no roles.
error NoPolicy();
/// @dev The role is not unbound, bound or voted on as the request expects.
error WrongStanding();
/// @dev No statement of the policy lets the sender ask for this.
error NotPermitted();
/// @dev The sender holds no role that has yet to vote.
error NotEndorser();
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
/// @dev A version names a page, a part or a factory that has no code.
error Missing(address account);
/// @dev A factory or a compiled IData tried to take a step in the middle of one.
error Reentered();
/// @dev A factory or a compiled IData failed, ran out of gas or gave an impossible answer.
error Misbehaved(address culprit);
