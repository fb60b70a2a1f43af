// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Row} from "../encoding/Row.sol";
import {Arcs, ElementIndex, Elements} from "../encoding/Sets.sol";
import {Bits} from "../lib/Bits.sol";
import {Instance} from "../state/Instance.sol";
import {Step} from "../state/Step.sol";
import {Link, stored} from "../state/Storage.sol";
import {leaveElement} from "./Leaving.sol";
import {finish, remove} from "./SubProcesses.sol";

// "Settling an instance" in SPEC.md.

function settle(Step memory s, uint256 identity) {
    if (!s.isLive(identity)) return;
    Instance memory i = identity == 0 ? s.root : s.children[uint8(identity)];
    if (i.isEmpty()) {
        if (identity == 0) {
            // `end-case`: the root stays, with its variables.
            return;
        }
        // `end-instance`: its parent has one instance fewer to wait for.
        Link storage link = stored().links[i.seat()];
        Instance memory parent = link.parent == 0 ? s.root : s.instance(link.parent);
        Row e = parent.table.row(ElementIndex.wrap(link.element));
        remove(s, i.seat());
        return finish(s, parent, e);
    }
    for (uint256 n = 0; n < i.summary.joinCount(); ++n) {
        // A join is listed as its element (8 bits) and a reference to what is upstream of it (24).
        uint256 listed = i.table.word(i.summary.joins(), n << 2);
        Row gateway = i.table.row(ElementIndex.wrap(listed >> 248));
        Arcs pre = gateway.pre(i.table);
        if (pre.meets(i.tokens) && awaitsNothing(i, pre, uint24(listed >> 224))) {
            // `join-inclusive`: the first that is ready takes the tokens it has.
            i.tokens = i.tokens - pre;
            return leaveElement(s, i, gateway);
        }
    }
}

/// @dev Whether all that could still reach an empty input of a join could also reach a full one.
function awaitsNothing(Instance memory i, Arcs pre, uint256 upstream) view returns (bool) {
    Arcs arcsToEmpty;
    Arcs arcsToFull;
    Elements elementsToEmpty;
    Elements elementsToFull;
    uint256 offset = 0;
    for (uint256 rest = pre.word(); rest != 0; rest = Bits.withoutLowest(rest)) {
        // up(g, a) is its arcs (40 bits) and its elements (40).
        uint256 up = i.table.word(upstream, offset);
        (Arcs arcs, Elements elements) = (i.table.arcs(up >> 216), i.table.elements(up >> 176));
        if (Bits.has(i.tokens.word(), Bits.lowest(rest))) {
            (arcsToFull, elementsToFull) = (arcsToFull | arcs, elementsToFull | elements);
        } else {
            (arcsToEmpty, elementsToEmpty) = (arcsToEmpty | arcs, elementsToEmpty | elements);
        }
        unchecked {
            offset += 10;
        }
    }
    return !i.tokens.meets(arcsToEmpty - arcsToFull) && (i.running & (elementsToEmpty - elementsToFull)).isEmpty();
}
