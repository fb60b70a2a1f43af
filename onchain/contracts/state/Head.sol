// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {
    COMPILED, HAD_CHILD, HAS_HIGH_TOKENS, HAS_ROLES, HAS_RUNNING, LOW_TOKENS, STARTED, VERSION_KEY
} from "./Storage.sol";

// The head of an instance, which `CaseStorage` lays out.

function newHead(bool compiled) pure returns (uint256) {
    return compiled ? STARTED | COMPILED : STARTED;
}

/// @dev Only for a head as it is stored: an `Instance` holds its tokens and running elements apart.
function isActive(uint256 head) pure returns (bool) {
    return head & (LOW_TOKENS | HAS_HIGH_TOKENS | HAS_RUNNING) != 0;
}

function isWithoutRoles(uint256 head) pure returns (bool) {
    return head & HAS_ROLES == 0;
}

function neverHadChild(uint256 head) pure returns (bool) {
    return head & HAD_CHILD == 0;
}

/// @dev The head of a root, less its record of the version.
function withoutVersion(uint256 head) pure returns (uint256) {
    return head & ~VERSION_KEY;
}

/// @dev That record, for the version with this key.
function versionRecord(bytes3 key) pure returns (uint256) {
    return uint256(bytes32(key));
}

function versionKey(uint256 head) pure returns (bytes3) {
    return bytes3(bytes32(head));
}
