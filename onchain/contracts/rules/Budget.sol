// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Program} from "../encoding/Program.sol";
import {OutOfBudget} from "../Outcomes.sol";
import {Instance} from "../state/Instance.sol";
import {Step} from "../state/Step.sol";

// "Budget" in SPEC.md.

/// @dev A case has at most so many instances, the root included.
uint256 constant MAX_INSTANCES = 256;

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
    uint256 internal constant CATCHER = 4;
    uint256 internal constant VARIABLE = 25;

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

/// @dev prepare(i), and then the charge for the program.
function prepare(Step memory s, Instance memory i, Program program) pure {
    unchecked {
        charge(s, program.cost() + (i.prepared ? 0 : Cost.VARIABLE * i.summary.variableCount()));
    }
    i.prepared = true;
}
