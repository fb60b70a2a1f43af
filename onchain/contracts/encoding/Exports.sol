// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Table} from "./Table.sol";

// The exports of an element: how many (16 bits), and each variable (8).

function exportCount(uint256 firstWord) pure returns (uint256) {
    return firstWord >> 240;
}

function exportAt(Table table, uint256 ref, uint256 n) view returns (uint256 variable) {
    return table.word(ref, 2 + n) >> 248;
}
