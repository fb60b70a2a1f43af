// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {exportAt} from "../encoding/Exports.sol";
import {Row, WATCHER} from "../encoding/Row.sol";
import {Instance} from "../state/Instance.sol";
import {Step, WATCH} from "../state/Step.sol";
import {numberIn, runScriptOf} from "./Scripts.sol";
import {catchEach, listeners} from "./Throwing.sol";

// "Watching conditions" in SPEC.md.

/// @dev For a model that has a watcher.
function alert(Step memory s) pure {
    if (!s.isWatchDue) s.jobs.push(WATCH << 8);
    s.isWatchDue = true;
}

function watch(Step memory s) {
    // `watch-conditions`: each catches before the next is run, so that a message is taken once.
    bool anyHeld = catchEach(s, listeners(s, WATCHER, 0));
    s.isWatchDue = false;
    if (anyHeld) alert(s);
}

/// @dev For a watcher that is enabled.
function occurs(Step memory s, Instance memory i, Row c) returns (bool) {
    if (i.isEmpty()) return false;
    runScriptOf(s, i, c);
    if (numberIn(s, i, c, exportAt(i.table, c.exports(), 0), 1) == 0) return false;
    // `condition-holds`: its script has left its export true.
    return true;
}
