// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Terms} from "../encoding/Terms.sol";
import {Bits} from "../lib/Bits.sol";
import {allBelow} from "../lib/BitSets.sol";
import {MAX_INSTANCES} from "../rules/Budget.sol";
import {Instance, ROOT} from "./Instance.sol";
import {Link, stored} from "./Storage.sol";
import {wordOf} from "./Variables.sol";

// The fingerprint of a case: section 8 of SPEC.md. `all` is every instance of a case, each before its children.

/// @dev A case with more has no fingerprint with its data, since the budget does not cover reading them.
uint256 constant MAX_FINGERPRINTED_VARIABLES = 1024;

/// @dev With the variables that `terms` observe.
function fingerprint(Terms memory terms, Instance[] memory all) view returns (bytes16) {
    uint256[] memory observed = new uint256[](all.length);
    for (uint256 n = 0; n < all.length; ++n) observed[n] = terms.clause(all[n].node).observed(terms);
    return fingerprintOf(all, observed);
}

/// @dev Whether this is the fingerprint of the case with no variable observed, or with all of them.
function isFingerprintOf(bytes16 expected, Instance[] memory all) view returns (bool) {
    uint256[] memory observed = new uint256[](all.length);
    if (fingerprintOf(all, observed) == expected) return true;
    uint256 total = 0;
    for (uint256 n = 0; n < all.length; ++n) {
        observed[n] = allBelow(all[n].summary.variableCount());
        total += all[n].summary.variableCount();
    }
    return total <= MAX_FINGERPRINTED_VARIABLES && fingerprintOf(all, observed) == expected;
}

/// @dev `observed` has a set of variables for each instance.
function fingerprintOf(Instance[] memory all, uint256[] memory observed) view returns (bytes16) {
    uint256 length = 0;
    for (uint256 n = 0; n < all.length; ++n) length += 5 + Bits.count(all[n].running.word()) + Bits.count(observed[n]);

    uint256[] memory words = new uint256[](length);
    bytes memory depths = new bytes(MAX_INSTANCES);
    length = 0;
    for (uint256 n = 0; n < all.length; ++n) {
        uint8 slot = all[n].slot();
        if (slot != ROOT) {
            Link storage link = stored().links[slot];
            uint8 depth = uint8(depths[link.parent]) + 1;
            depths[slot] = bytes1(depth);
            (words[length], words[length + 1], words[length + 2]) = (depth, link.node, link.element);
        }
        length = describe(all[n], observed[n], words, length + 3);
    }
    return bytes16(keccak256(abi.encodePacked(words)));
}

/// @dev Writes the bitsets, counts and observed variables of an instance from `start` on, and gives where they end.
function describe(Instance memory i, uint256 observed, uint256[] memory words, uint256 start) view returns (uint256) {
    (words[start], words[start + 1]) = (i.tokens.word(), i.running.word());
    uint256 end = start + 2;
    for (uint256 rest = i.running.word(); rest != 0; rest = Bits.withoutLowest(rest)) {
        words[end++] = stored().counts[i.slot()][Bits.lowest(rest)];
    }
    for (; observed != 0; observed = Bits.withoutLowest(observed)) {
        words[end++] = wordOf(i, Bits.lowest(observed));
    }
    return end;
}
