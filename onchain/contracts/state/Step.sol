// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {ElementIndex} from "../encoding/Sets.sol";
import {Version} from "../encoding/Version.sol";
import {Bits} from "../lib/Bits.sol";
import {Queue} from "../lib/Queue.sol";
import {Cost, MAX_INSTANCES} from "../rules/Budget.sol";
import {Instance, ROOT, slotOf} from "./Instance.sol";
import {Link, stored} from "./Storage.sol";
import {Tree} from "./Tree.sol";

/// @notice A step while it runs: section 3 of SPEC.md.
struct Step {
    Version version;
    address sender;
    // Whether a watch is in Q, or under way.
    bool isWatchDue;
    uint256 budget;
    // T - now
    uint256 lateness;
    // Q
    Queue jobs;
    // D is what follows the first `decided` of these.
    uint256[] decisions;
    uint256 decided;
    Instance root;
    // By slot. Only those in the set `loaded` are there, and all of those are live.
    Instance[] children;
    uint256 loaded;
    // The locals and the stack of the script that is running.
    uint256[] frame;
}

/// @notice An element of an instance. As a job it is fire(i, e), or settle(i) with no element.
type Job is uint256;

/// @dev No instance has this identity. As a job with no element it is watch.
uint256 constant WATCH = 0xff;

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
        s.budget = Cost.BUDGET;
        s.root.load(ROOT, version.rootTable());
    }

    /// @dev Whether an instance that this step has loaded is still in the tree.
    function isLive(Step memory s, uint256 identity) internal pure returns (bool) {
        if (identity == ROOT) return true;
        return Bits.has(s.loaded, slotOf(identity)) && s.children[slotOf(identity)].identity == identity;
    }

    /// @dev The live instance at a slot, read from storage if this step has not met it yet.
    function instance(Step memory s, uint8 slot) internal view returns (Instance memory) {
        if (slot == ROOT) return s.root;
        if (!Bits.has(s.loaded, slot)) {
            Link storage link = stored().links[slot];
            Instance memory i;
            (i.identity, i.node) = ((uint256(link.birth) << 8) | slot, link.node);
            i.load(slot, s.version.table(uint16(i.node)));
            addLoaded(s, i);
        }
        return s.children[slot];
    }

    /// @dev Every instance, each before its children and children oldest first.
    function everyInstance(Step memory s) internal view returns (Instance[] memory all) {
        all = new Instance[](s.root.running.isEmpty() ? 1 : Bits.count(Tree.slots()));
        all[0] = s.root;
        for (uint256 n = 1; n < all.length; ++n) all[n] = instance(s, Tree.following(all[n - 1].slot(), ROOT));
    }

    function addLoaded(Step memory s, Instance memory child) internal pure {
        if (s.children.length == 0) s.children = _emptySlots();
        s.children[child.slot()] = child;
        s.loaded |= 1 << child.slot();
    }

    function save(Step memory s) internal {
        s.root.save();
        for (uint256 rest = s.loaded; rest != 0; rest = Bits.withoutLowest(rest)) {
            s.children[Bits.lowest(rest)].save();
        }
    }

    /// @dev `new Instance[](MAX_INSTANCES)` would also make the instances.
    function _emptySlots() private pure returns (Instance[] memory slots) {
        uint256[] memory pointers = new uint256[](MAX_INSTANCES);
        assembly ("memory-safe") {
            slots := pointers
        }
    }
}
