// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {ElementIndex} from "../encoding/Sets.sol";
import {Bits} from "../lib/Bits.sol";
import {Link, stored} from "./Storage.sol";

/// @notice The tree of instances, by seat. Nothing here is recursive, since the tree may be 256 deep.
library Tree {
    /// @dev The seats of the root and of the live instances.
    function seats() internal view returns (uint256) {
        return stored().seats | 1;
    }

    /// @dev Whether `account` is the contract of the live instance at `seat`.
    function holds(uint8 seat, address account) internal view returns (bool) {
        if (seat == 0) return account == address(this);
        return Bits.has(stored().seats, seat) && stored().links[seat].account == account;
    }

    /// @dev Puts a new instance at a free seat, as the youngest child of `parent`.
    function attach(
        uint8 seat,
        address account,
        uint16 node,
        uint8 parent,
        ElementIndex element
    ) internal returns (uint256 birth) {
        Link[256] storage links = stored().links;
        birth = ++links[0].birth;
        (uint8 first, uint8 previous) = (links[parent].firstChild, seat);
        if (first == 0) {
            links[parent].firstChild = seat;
        } else {
            previous = links[first].previous;
            links[previous].next = seat;
            links[first].previous = seat;
        }
        Link storage link = links[seat];
        (link.account, link.node, link.parent, link.element) = (account, node, parent, uint8(element.number()));
        (link.firstChild, link.previous, link.next, link.birth) = (0, previous, 0, uint40(birth));
        stored().seats = seats() | (1 << seat);
    }

    /// @dev Takes a child and its descendants out of the tree, and gives their seats.
    function detach(uint8 seat) internal returns (uint256 freed) {
        Link[256] storage links = stored().links;
        (uint8 parent, uint8 previous, uint8 next) = (links[seat].parent, links[seat].previous, links[seat].next);
        uint8 first = links[parent].firstChild;
        if (seat == first) links[parent].firstChild = next;
        else links[previous].next = next;
        if (next != 0) links[next].previous = previous;
        else if (seat != first) links[first].previous = previous;

        for (uint8 inner = seat; inner != 0; inner = following(inner, seat)) freed |= 1 << inner;
        stored().seats &= ~freed;
    }

    /// @dev What comes after `seat` in a walk of the tree under `top`, parents first, or 0 at the end.
    function following(uint8 seat, uint8 top) internal view returns (uint8) {
        Link[256] storage links = stored().links;
        uint8 child = links[seat].firstChild;
        if (child != 0) return child;
        for (; seat != top; seat = links[seat].parent) {
            uint8 next = links[seat].next;
            if (next != 0) return next;
        }
        return 0;
    }
}
