// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {ElementIndex} from "../encoding/Sets.sol";
import {Bits} from "../lib/Bits.sol";
import {ROOT, ROOT_NODE} from "./Instance.sol";
import {Link, stored} from "./Storage.sol";

/// @notice The tree of instances, by slot. Nothing here is recursive, since the tree may be 256 deep.
/// In storage and in the ABI a slot is a `seat`, and a creation number a `birth`.
library Tree {
    /// @dev The slots of the root and of the live instances.
    function slots() internal view returns (uint256) {
        return stored().seats | 1;
    }

    /// @dev Whether `account` is the contract of the live instance at `slot`.
    function holds(uint8 slot, address account) internal view returns (bool) {
        if (slot == ROOT) return account == address(this);
        return Bits.has(stored().seats, slot) && stored().links[slot].account == account;
    }

    /// @dev Puts a new instance at a free slot, as the youngest child of `parent`.
    function attach(
        uint8 slot,
        address account,
        uint16 node,
        uint8 parent,
        ElementIndex element
    ) internal returns (uint256 identity) {
        Link[256] storage links = stored().links;
        uint256 creationNumber = ++links[0].birth;
        (uint8 first, uint8 previous) = (links[parent].firstChild, slot);
        if (first == 0) {
            links[parent].firstChild = slot;
        } else {
            previous = links[first].previous;
            links[previous].next = slot;
            links[first].previous = slot;
        }
        Link storage link = links[slot];
        (link.account, link.node, link.parent, link.element) = (account, node, parent, uint8(element.number()));
        (link.firstChild, link.previous, link.next, link.birth) = (0, previous, 0, uint40(creationNumber));
        stored().seats = slots() | (1 << slot);
        return (creationNumber << 8) | slot;
    }

    /// @dev Takes a child and its descendants out of the tree, and gives their slots.
    function detach(uint8 slot) internal returns (uint256 freed) {
        Link[256] storage links = stored().links;
        (uint8 parent, uint8 previous, uint8 next) = (links[slot].parent, links[slot].previous, links[slot].next);
        uint8 first = links[parent].firstChild;
        if (slot == first) links[parent].firstChild = next;
        else links[previous].next = next;
        if (next != 0) links[next].previous = previous;
        else if (slot != first) links[first].previous = previous;

        for (uint8 inner = slot; inner != 0; inner = following(inner, slot)) freed |= 1 << inner;
        stored().seats &= ~freed;
    }

    /// @dev What comes after `slot` in a walk of the tree under `top`, parents first, or 0 at the end.
    function following(uint8 slot, uint8 top) internal view returns (uint8) {
        Link[256] storage links = stored().links;
        uint8 child = links[slot].firstChild;
        if (child != 0) return child;
        for (; slot != top; slot = links[slot].parent) {
            uint8 next = links[slot].next;
            if (next != 0) return next;
        }
        return 0;
    }
}

function creationNumberOf(uint8 slot) view returns (uint256) {
    return slot == ROOT ? 0 : stored().links[slot].birth;
}

function nodeOf(uint8 slot) view returns (uint256) {
    return slot == ROOT ? ROOT_NODE : stored().links[slot].node;
}

/// @dev The call activity that made an instance, as the `caller` of a policy's statement names it.
function callerOf(Link storage link) view returns (uint256) {
    return (nodeOf(link.parent) << 8) | link.element;
}
