// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Arcs, Elements} from "./Sets.sol";
import {PAGE_HEADER, Summary, Table, tableAt} from "./Table.sol";
import {Version} from "./Version.sol";

/// @notice The guard and the arrival values of a version. They are paged like a table.
struct Terms {
    Table table;
    // How many nodes are indexed (16 bits), the index (24), how many fingerprints (24), and their runs (24).
    uint256 summary;
}

/// @notice What terms say of one node. It is 0 if they say nothing.
type Clause is uint256;

using AllTerms for Terms global;
using Clauses for Clause global;

function termsOf(Version version) view returns (Terms memory terms) {
    address page = version.termsPage();
    if (page == address(0)) return terms;
    terms.table = tableAt(page, PAGE_HEADER);
    terms.summary = Summary.unwrap(terms.table.summary());
}

library AllTerms {
    /// @dev So many fingerprints make a run, which fits in a page.
    uint256 private constant RUN = 1500;

    function clause(Terms memory terms, uint256 node) internal view returns (Clause) {
        if (node >= terms.summary >> 240) return Clause.wrap(0);
        uint256 ref = terms.table.word(uint24(terms.summary >> 216), 3 * node) >> 232;
        return Clause.wrap(ref == 0 ? 0 : terms.table.word(ref, 0));
    }

    /// @dev A binary search: the fingerprints are in ascending order.
    function lists(Terms memory terms, bytes16 fingerprint) internal view returns (bool) {
        (uint256 low, uint256 high) = (0, fingerprintCount(terms));
        unchecked {
            while (low < high) {
                uint256 middle = (low + high) / 2;
                uint256 run = terms.table.word(uint24(terms.summary >> 168), 3 * (middle / RUN)) >> 232;
                bytes16 listed = bytes16(bytes32(terms.table.word(run, 16 * (middle % RUN))));
                if (listed == fingerprint) return true;
                if (listed < fingerprint) low = middle + 1;
                else high = middle;
            }
        }
        return false;
    }

    function fingerprintCount(Terms memory terms) internal pure returns (uint256) {
        return uint24(terms.summary >> 192);
    }
}

library Clauses {
    function barredArcs(Clause clause, Terms memory terms) internal view returns (Arcs) {
        return terms.table.arcs(Clause.unwrap(clause) >> 216);
    }

    function barredElements(Clause clause, Terms memory terms) internal view returns (Elements) {
        return terms.table.elements(Clause.unwrap(clause) >> 176);
    }

    /// @dev A set of variables.
    function observed(Clause clause, Terms memory terms) internal view returns (uint256) {
        return terms.table.elements(Clause.unwrap(clause) >> 136).word();
    }

    /// @dev Whether the node has variables, scripts or conditions that it did not have in the version before.
    function hasNewData(Clause clause) internal pure returns (bool) {
        return uint8(Clause.unwrap(clause) >> 128) != 0;
    }

    function arrivalCount(Clause clause) internal pure returns (uint256) {
        return uint8(Clause.unwrap(clause) >> 120);
    }

    function arrival(
        Clause clause,
        Terms memory terms,
        uint256 n
    ) internal view returns (uint256 field, uint256 value) {
        uint256 arrivals = uint24(Clause.unwrap(clause) >> 96);
        return (terms.table.word(arrivals, 35 * n) >> 232, terms.table.word(arrivals, 35 * n + 3));
    }
}
