// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Bits} from "../lib/Bits.sol";

/// @notice A set of arcs, such as a marking, a `preC` or a decision.
type Arcs is uint256;
/// @notice A set of elements, such as the running sub-processes.
type Elements is uint256;
/// @notice The index of an element in its node. 0 is no element.
type ElementIndex is uint256;

Arcs constant NO_ARCS = Arcs.wrap(0);
Elements constant NO_ELEMENTS = Elements.wrap(0);
ElementIndex constant NO_ELEMENT = ElementIndex.wrap(0);

using {arcsUnion as |, arcsIntersection as &, arcsDifference as -} for Arcs global;
using ArcSets for Arcs global;
using {elementsUnion as |, elementsIntersection as &, elementsDifference as -} for Elements global;
using ElementSets for Elements global;
using {sameElement as ==, otherElement as !=} for ElementIndex global;
using ElementIndexes for ElementIndex global;

function arcsUnion(Arcs a, Arcs b) pure returns (Arcs) {
    return Arcs.wrap(a.word() | b.word());
}

function arcsIntersection(Arcs a, Arcs b) pure returns (Arcs) {
    return Arcs.wrap(a.word() & b.word());
}

function arcsDifference(Arcs a, Arcs b) pure returns (Arcs) {
    return Arcs.wrap(a.word() & ~b.word());
}

function elementsUnion(Elements a, Elements b) pure returns (Elements) {
    return Elements.wrap(a.word() | b.word());
}

function elementsIntersection(Elements a, Elements b) pure returns (Elements) {
    return Elements.wrap(a.word() & b.word());
}

function elementsDifference(Elements a, Elements b) pure returns (Elements) {
    return Elements.wrap(a.word() & ~b.word());
}

function sameElement(ElementIndex a, ElementIndex b) pure returns (bool) {
    return a.number() == b.number();
}

function otherElement(ElementIndex a, ElementIndex b) pure returns (bool) {
    return a.number() != b.number();
}

library ArcSets {
    function word(Arcs arcs) internal pure returns (uint256) {
        return Arcs.unwrap(arcs);
    }

    function isEmpty(Arcs arcs) internal pure returns (bool) {
        return Arcs.unwrap(arcs) == 0;
    }

    function hasSeveral(Arcs arcs) internal pure returns (bool) {
        return Bits.withoutLowest(Arcs.unwrap(arcs)) != 0;
    }

    function meets(Arcs a, Arcs b) internal pure returns (bool) {
        return Arcs.unwrap(a) & Arcs.unwrap(b) != 0;
    }

    function containsAll(Arcs a, Arcs b) internal pure returns (bool) {
        return Arcs.unwrap(b) & ~Arcs.unwrap(a) == 0;
    }
}

library ElementSets {
    function word(Elements elements) internal pure returns (uint256) {
        return Elements.unwrap(elements);
    }

    function isEmpty(Elements elements) internal pure returns (bool) {
        return Elements.unwrap(elements) == 0;
    }

    function contains(Elements elements, ElementIndex element) internal pure returns (bool) {
        return Bits.has(Elements.unwrap(elements), element.number());
    }
}

library ElementIndexes {
    function number(ElementIndex element) internal pure returns (uint256) {
        return ElementIndex.unwrap(element);
    }

    function alone(ElementIndex element) internal pure returns (Elements) {
        return Elements.wrap(1 << ElementIndex.unwrap(element));
    }
}
