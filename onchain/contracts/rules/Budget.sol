// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {REACHES_OUT} from "../encoding/Table.sol";
import {OutOfBudget} from "../Outcomes.sol";
import {Instance, PAID, PREPARED, ROOT} from "../state/Instance.sol";
import {Step} from "../state/Step.sol";
import {stored} from "../state/Storage.sol";
import {MAX_REACH, noteOn} from "../state/Variables.sol";

// "Budget" in SPEC.md.

/// @dev A case has at most so many instances, the root included.
uint256 constant MAX_INSTANCES = 256;
/// @dev With so many, a handler that is running starts no further instance.
uint256 constant CROWDED = 128;

/// @notice The figures of sections 5 and 8, in units of the budget.
library Cost {
    uint256 internal constant BUDGET = 14_000;

    uint256 internal constant TOKEN = 4;
    uint256 internal constant SETTLE = 2;
    uint256 internal constant JOIN_INPUT = 2;
    uint256 internal constant BEGIN = 50;
    uint256 internal constant CREATE = 150;
    uint256 internal constant REMOVE = 20;
    uint256 internal constant MESSAGE = 3;
    uint256 internal constant HANDLER_COLLISION = 4;
    uint256 internal constant VISIT = 32;
    uint256 internal constant TEND = 4;
    uint256 internal constant CATCHER = 4;
    uint256 internal constant VARIABLE = 25;
    uint256 internal constant STORED_WORD = 25;

    uint256 internal constant TOLL = 30;
    uint256 internal constant INSTANCE_TOLL = 15;
    uint256 internal constant MOST_TOLLS = 6000;
}

function charge(Step memory s, uint256 units) pure {
    if (s.budget < units) {
        // `out-of-budget`: less is left than the work costs.
        revert OutOfBudget();
    }
    unchecked {
        s.budget -= units;
    }
}

function costToStore(uint256 length) pure returns (uint256) {
    unchecked {
        return Cost.STORED_WORD * ((length + 63) / 32);
    }
}

function prepare(Step memory s, Instance memory i) view {
    if (i.notes & PREPARED != 0) return;
    payForVariables(s, i);
    i.notes |= PREPARED;
    if (i.summary.hasAny(REACHES_OUT)) {
        // `reach-out`: it may use the variables of the instances around it.
        Instance memory j = i;
        for (uint256 level = 1; level <= MAX_REACH && j.identity != ROOT; ++level) {
            j = s.instance(stored().links[j.slot()].parent);
            charge(s, Cost.VISIT);
            payForVariables(s, j);
            i.notes |= noteOn(j, level);
        }
    }
}

function payForVariables(Step memory s, Instance memory i) pure {
    unchecked {
        if (i.notes & PAID == 0) charge(s, Cost.VARIABLE * i.summary.variableCount());
    }
    i.notes |= PAID;
}

function takeLists(Step memory s, uint256 length) pure {
    // `take-lists`: they are paid for before they are read.
    charge(s, costToStore(length));
}
