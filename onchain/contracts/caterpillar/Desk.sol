// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {START} from "../encoding/Row.sol";
import {ElementIndex} from "../encoding/Sets.sol";
import {Table} from "../encoding/Table.sol";
import {Version} from "../encoding/Version.sol";
import {cloneOf} from "../lib/Clone.sol";
import {Code} from "../lib/Code.sol";
import {DecisionLeftOver, NotAStart} from "../Outcomes.sol";
import {CaterpillarData} from "./Data.sol";
import {ICaterpillarFactory, ICaterpillarFlow, ICaterpillarInterpreter} from "./Interfaces.sol";

/// @notice The factory of every node that Caterpillar runs, and the keeper of a step's decisions.
/// It checks no caller, and so is for a chain of tests only.
contract CaterpillarDesk is ICaterpillarFactory {
    struct Place {
        Version version;
        uint16 node;
    }

    address private immutable DATA = address(new CaterpillarData());

    /// @notice Where the scripts are of the node that each of Caterpillar's IFlows describes.
    mapping(address flow => Place) public tables;

    // The decisions are in the transient slots after these two.
    uint256 private transient _offered;
    uint256 private transient _taken;

    /// @notice Says which node an IFlow describes.
    function bind(address flow, Version version, uint16 node) external {
        tables[flow] = Place(version, node);
    }

    /// @notice A start step.
    function start(address flow, uint256 element, uint256[] calldata decisions) external {
        Table table = tables[flow].version.rootTable();
        bool exists = element != 0 && element <= table.summary().elementCount();
        if (!exists || !table.row(ElementIndex.wrap(element)).has(START)) revert NotAStart(0, element);
        offer(decisions);
        ICaterpillarInterpreter(ICaterpillarFlow(flow).getInterpreterInst()).createInstance(flow);
        requireAllTaken();
    }

    /// @notice Makes an instance, which learns its node from `setParent`.
    function newInstance() external returns (address) {
        return Code.create(Code.returning(cloneOf(DATA, address(0), 0)));
    }

    /// @notice Uses up the next decision.
    function takeDecision() external returns (uint256[] memory oneOrNone) {
        if (_taken == _offered) return oneOrNone;
        oneOrNone = new uint256[](1);
        uint256 n = _taken++;
        assembly ("memory-safe") {
            mstore(add(oneOrNone, 32), tload(add(n, 2)))
        }
    }

    /// @notice The later copy of the interpreter tells its registry of each child. Nothing here needs to know.
    // solhint-disable-next-line no-empty-blocks
    function registerIData2IflowRelation(address, address, address) external {}

    /// @notice It also asks for the access control of the parent, which has none.
    function findRuntimePolicy(address) external pure returns (address none) {
        return none;
    }

    /// @notice Keeps the decisions until the end of the transaction.
    function offer(uint256[] calldata decisions) public {
        _offered = decisions.length;
        for (uint256 n = 0; n < decisions.length; ++n) {
            uint256 decision = decisions[n];
            assembly ("memory-safe") {
                tstore(add(n, 2), decision)
            }
        }
    }

    /// @notice Refuses a step that has not used all its decisions.
    function requireAllTaken() public view {
        if (_taken != _offered) revert DecisionLeftOver();
    }
}
