// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Terms} from "../encoding/Terms.sol";
import {Bits} from "../lib/Bits.sol";
import {MAX_INSTANCES} from "../rules/Budget.sol";
import {Instance, ROOT} from "./Instance.sol";
import {Link, stored} from "./Storage.sol";
import {valueOf} from "./Variables.sol";

// The fingerprint of a case: section 8 of SPEC.md. `all` is every instance of a case, each before its children.

/// @dev With the variables that `terms` observe.
function fingerprint(Terms memory terms, Instance[] memory all) view returns (bytes16) {
    uint256[] memory observed = new uint256[](all.length);
    uint256 length = 0;
    for (uint256 n = 0; n < all.length; ++n) {
        observed[n] = terms.clause(all[n].node).observed(terms);
        length += 5 + Bits.count(all[n].running.word()) + Bits.count(observed[n]);
    }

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
        (, uint256 word, ) = valueOf(i, Bits.lowest(observed));
        words[end++] = word;
    }
    return end;
}
