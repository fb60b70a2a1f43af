// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Join, joinAt, nextUpstream, Upstream, upstreamAt} from "../encoding/Join.sol";
import {Row} from "../encoding/Row.sol";
import {Arcs, ElementIndex, Elements} from "../encoding/Sets.sol";
import {HAS_FINALISER} from "../encoding/Table.sol";
import {Bits} from "../lib/Bits.sol";
import {Instance, ROOT, slotOf} from "../state/Instance.sol";
import {Step, WATCH} from "../state/Step.sol";
import {Link, stored} from "../state/Storage.sol";
import {leaveElement} from "./Leaving.sol";
import {runScriptOf} from "./Scripts.sol";
import {finish, remove} from "./SubProcesses.sol";
import {watch} from "./Watching.sol";

// "Settling an instance" in SPEC.md.

function settle(Step memory s, uint256 identity) {
    if (identity == WATCH) return watch(s);
    if (!s.isLive(identity)) return;
    Instance memory i = identity == ROOT ? s.root : s.children[slotOf(identity)];
    if (i.isEmpty()) {
        if (identity == ROOT) {
            // `end-case`: the root stays, with its variables.
            return;
        }
        // `end-instance`: its parent has one instance fewer to wait for.
        Link storage link = stored().links[i.slot()];
        Instance memory parent = link.parent == ROOT ? s.root : s.instance(link.parent);
        Row e = parent.table.row(ElementIndex.wrap(link.element));
        if (i.summary.hasAny(HAS_FINALISER)) {
            // `run-finaliser`: what it has worked out can still leave it.
            runScriptOf(s, i, i.table.row(i.summary.finaliser(i.table)));
        }
        remove(s, i.slot());
        return finish(s, parent, e);
    }
    for (uint256 n = 0; n < i.summary.joinCount(); ++n) {
        Join join = joinAt(i.table, i.summary, n);
        Row gateway = i.table.row(join.element());
        Arcs pre = gateway.pre(i.table);
        if (pre.meets(i.tokens) && awaitsNothing(i, pre, join.upstream())) {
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
    uint256 cursor = 0;
    for (uint256 rest = pre.word(); rest != 0; rest = Bits.withoutLowest(rest)) {
        Upstream up = upstreamAt(i.table, upstream, cursor);
        (Arcs arcs, Elements elements) = (up.arcs(i.table), up.elements(i.table));
        if (Bits.has(i.tokens.word(), Bits.lowest(rest))) {
            (arcsToFull, elementsToFull) = (arcsToFull | arcs, elementsToFull | elements);
        } else {
            (arcsToEmpty, elementsToEmpty) = (arcsToEmpty | arcs, elementsToEmpty | elements);
        }
        cursor = nextUpstream(cursor);
    }
    return !i.tokens.meets(arcsToEmpty - arcsToFull) && (i.running & (elementsToEmpty - elementsToFull)).isEmpty();
}
