// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Standing} from "../Interfaces.sol";

/// @notice Where an instance is in the tree. Other instances are named by their seats; 0 is none, or the root.
struct Link {
    address account;
    uint16 node;
    uint8 parent;
    uint8 element;
    uint8 firstChild;
    // Siblings are listed oldest first. The oldest has the youngest as its `previous`.
    uint8 previous;
    uint8 next;
    // How many instances the case had made before this one. The root keeps that of the youngest here.
    uint40 birth;
}

/// @notice A role in an instance.
struct Binding {
    address actor;
    Standing standing;
    // For a ballot: the statement that allowed it, the number of that policy, and the roles that have voted.
    uint8 statement;
    uint16 policy;
    uint128 accepted;
    uint128 refused;
}

/// @notice A whole case, in the storage of its root. Each live instance has a seat, and the root has seat 0.
struct CaseStorage {
    // From the highest bit: the version's key (24 bits, root only), flags (8), variables (64), arcs 0 to 159.
    uint256[256] heads;
    // These two count only while the head has their flag, so a seat need not be wiped.
    uint256[256] highTokens;
    uint256[256] running;
    Link[256] links;
    // The seats that are taken, or 0 until there has been a child.
    uint256 seats;
    // Meaningful only for a running element.
    mapping(uint8 seat => mapping(uint256 element => uint256)) counts;
    mapping(uint256 identity => mapping(uint256 index => uint256)) words;
    mapping(uint256 hash => bytes) texts;
    mapping(uint256 birth => mapping(uint256 role => Binding)) bindings;
}

uint256 constant LOW_TOKENS = (1 << 160) - 1;
uint256 constant STARTED = 1 << 224;
uint256 constant COMPILED = 1 << 225;
uint256 constant HAS_HIGH_TOKENS = 1 << 226;
uint256 constant HAS_RUNNING = 1 << 227;
uint256 constant LOCKED = 1 << 228;
uint256 constant HAD_CHILD = 1 << 229;
uint256 constant HAS_ROLES = 1 << 230;
uint256 constant VERSION_KEY = 0xffffff << 232;

function stored() pure returns (CaseStorage storage state) {
    assembly ("memory-safe") {
        state.slot := 0
    }
}

/// @notice Declares the layout of a root's storage, so that the compiler's output shows it.
abstract contract CaseLayout {
    CaseStorage internal _case;
}
