// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {ElementIndex} from "../encoding/Sets.sol";
import {Version} from "../encoding/Version.sol";
import {Bits} from "../lib/Bits.sol";
import {Queue} from "../lib/Queue.sol";
import {OutOfBudget} from "../Outcomes.sol";
import {Instance} from "./Instance.sol";
import {Link, stored} from "./Storage.sol";
import {Tree} from "./Tree.sol";

uint256 constant BUDGET = 14_000;

/// @notice A step while it runs: section 3 of SPEC.md.
struct Step {
    Version version;
    address sender;
    uint256 budget;
    // Q
    Queue jobs;
    // D is what follows the first `decided` of these.
    uint256[] decisions;
    uint256 decided;
    Instance root;
    // By seat. Only those in the set `loaded` are there, and all of those are live.
    Instance[] children;
    uint256 loaded;
    // The locals and the stack of the script that is running.
    uint256[] frame;
}

/// @notice An element of an instance. As a job it is fire(i, e), or settle(i) with no element.
type Job is uint256;

using Steps for Step global;
using Jobs for Job global;

function job(Instance memory i, ElementIndex element) pure returns (uint256) {
    return (i.identity << 8) | element.number();
}

library Jobs {
    function identity(Job self) internal pure returns (uint256) {
        return Job.unwrap(self) >> 8;
    }

    function element(Job self) internal pure returns (ElementIndex) {
        return ElementIndex.wrap(uint8(Job.unwrap(self)));
    }
}

library Steps {
    function open(Step memory s, Version version) internal view {
        s.version = version;
        s.budget = BUDGET;
        s.root.load(0, version.rootTable());
    }

    function charge(Step memory s, uint256 units) internal pure {
        if (s.budget < units) {
            // `out-of-budget`: less is left than the work costs.
            revert OutOfBudget();
        }
        unchecked {
            s.budget -= units;
        }
    }

    /// @dev Whether an instance that this step has loaded is still in the tree.
    function isLive(Step memory s, uint256 identity) internal pure returns (bool) {
        if (identity == 0) return true;
        return Bits.has(s.loaded, uint8(identity)) && s.children[uint8(identity)].identity == identity;
    }

    /// @dev The live instance at a seat, read from storage if this step has not met it yet.
    function instance(Step memory s, uint8 seat) internal view returns (Instance memory) {
        if (seat == 0) return s.root;
        if (!Bits.has(s.loaded, seat)) {
            Link storage link = stored().links[seat];
            Instance memory i;
            (i.identity, i.node) = ((uint256(link.birth) << 8) | seat, link.node);
            i.load(seat, s.version.table(uint16(i.node)));
            admit(s, i);
        }
        return s.children[seat];
    }

    /// @dev Every instance, each before its children and children oldest first.
    function everyInstance(Step memory s) internal view returns (Instance[] memory all) {
        all = new Instance[](s.root.running.isEmpty() ? 1 : Bits.count(Tree.seats()));
        all[0] = s.root;
        for (uint256 n = 1; n < all.length; ++n) all[n] = instance(s, Tree.following(all[n - 1].seat(), 0));
    }

    function admit(Step memory s, Instance memory child) internal pure {
        if (s.children.length == 0) s.children = _emptySeats();
        s.children[child.seat()] = child;
        s.loaded |= 1 << child.seat();
    }

    function save(Step memory s) internal {
        s.root.save();
        for (uint256 rest = s.loaded; rest != 0; rest = Bits.withoutLowest(rest)) {
            s.children[Bits.lowest(rest)].save();
        }
    }

    /// @dev `new Instance[](256)` would also make 256 instances.
    function _emptySeats() private pure returns (Instance[] memory seats) {
        uint256[] memory pointers = new uint256[](256);
        assembly ("memory-safe") {
            seats := pointers
        }
    }
}
