// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Arcs, ElementIndex, Elements} from "./Sets.sol";
import {Summary, Table} from "./Table.sol";

/// @notice An inclusive join as a table lists it: its element (8 bits) and a ref to what is upstream of it (24).
type Join is uint256;
/// @notice up(g, a): its arcs (40 bits) and its elements (40). A join has one for each input, ascending.
type Upstream is uint256;

using Joins for Join global;
using Upstreams for Upstream global;

function joinAt(Table table, Summary node, uint256 n) view returns (Join) {
    return Join.wrap(table.word(node.joins(), n << 2));
}

/// @dev The cursor is 0 for a join's first input, and `nextUpstream` gives it for each later one.
function upstreamAt(Table table, uint256 ref, uint256 cursor) view returns (Upstream) {
    return Upstream.wrap(table.word(ref, cursor));
}

function nextUpstream(uint256 cursor) pure returns (uint256) {
    unchecked {
        return cursor + 10;
    }
}

library Joins {
    function element(Join join) internal pure returns (ElementIndex) {
        return ElementIndex.wrap(Join.unwrap(join) >> 248);
    }

    function upstream(Join join) internal pure returns (uint256 ref) {
        return uint24(Join.unwrap(join) >> 224);
    }
}

library Upstreams {
    function arcs(Upstream up, Table table) internal view returns (Arcs) {
        return table.arcs(Upstream.unwrap(up) >> 216);
    }

    function elements(Upstream up, Table table) internal view returns (Elements) {
        return table.elements(Upstream.unwrap(up) >> 176);
    }
}
