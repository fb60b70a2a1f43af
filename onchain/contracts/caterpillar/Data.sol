// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Choice} from "../encoding/Choice.sol";
import {NO_SCRIPT, Program, programAt} from "../encoding/Program.sol";
import {EXCLUSIVE_CHOICE, OPEN, Row, WAITS} from "../encoding/Row.sol";
import {Arcs, ElementIndex, NO_ARCS} from "../encoding/Sets.sol";
import {Version} from "../encoding/Version.sol";
import {InstanceView} from "../Interfaces.sol";
import {Bits} from "../lib/Bits.sol";
import {NotEnabled, NotWaiting} from "../Outcomes.sol";
import {exists, refuseInputs, requireLive} from "../rules/Actions.sol";
import {Cost} from "../rules/Budget.sol";
import {choose, decide} from "../rules/Leaving.sol";
import {evaluateConditions, initialise, run} from "../rules/Scripts.sol";
import {readInputs} from "../script/Inputs.sol";
import {Instance, ROOT} from "../state/Instance.sol";
import {Step} from "../state/Step.sol";
import {CaseLayout} from "../state/Storage.sol";
import {valueOf} from "../state/Variables.sol";
import {ICaterpillarFactory, ICaterpillarFlow, ICaterpillarInterpreter} from "./Interfaces.sol";

/// @notice An instance that Caterpillar's interpreter moves the tokens of. Its variables are stored as a root's are,
/// and its scripts run on Instar's machine. It checks no caller, and so is for a chain of tests only.
// solhint-disable-next-line max-states-count
contract CaterpillarData is CaseLayout {
    ICaterpillarFactory private immutable FACTORY = ICaterpillarFactory(msg.sender);

    /// @notice M.
    uint256 public getMarking;
    /// @notice R.
    uint256 public getStartedActivities;
    /// @notice How many instances of a sub-process are left.
    mapping(uint256 element => uint256) public getInstanceCount;
    /// @notice The instance that made this one, or zero.
    address public getParent;
    /// @notice The sub-process there.
    uint8 public getIndexInParent;
    /// @notice Caterpillar's IFlow of its node.
    address public getCFlowInst;

    Version private _version;
    uint16 private _node;
    // How many instances the case had made before this one.
    uint32 private _birth;
    mapping(uint256 element => address[]) private _children;
    // In the root: every other instance, oldest first.
    CaterpillarData[] private _descendants;

    /// @notice Completes a waiting element.
    function checkIn(uint256 element, bytes calldata inputs, uint256[] calldata decisions) external {
        Step memory s = _open();
        Instance memory i = s.root;
        Row e = _awaited(i, element);
        if (e.script() == NO_SCRIPT) {
            if (inputs.length != 0) refuseInputs(i, e);
        } else {
            Program script = programAt(i.table, e.script());
            if (!readInputs(s, i, script, script.importTypes(i.table, e.script()), inputs)) refuseInputs(i, e);
            run(s, i, e.index(), script, inputs);
            i.save();
        }
        if (decisions.length != 0) FACTORY.offer(decisions);
        ICaterpillarFlow flow = ICaterpillarFlow(getCFlowInst);
        ICaterpillarInterpreter(flow.getInterpreterInst()).executeElements(address(this), element);
        if (decisions.length != 0) FACTORY.requireAllTaken();
    }

    /// @notice Runs a script task or a choice, and gives the arcs to mark.
    function executeScript(uint256 element) external returns (uint256) {
        Step memory s = _open();
        Instance memory i = s.root;
        Row e = i.table.row(ElementIndex.wrap(element));
        if (e.script() != NO_SCRIPT) {
            run(s, i, e.index(), programAt(i.table, e.script()), msg.data[:0]);
            i.save();
        }
        return (e.isChoice() ? _chosen(s, e) : e.post(i.table)).word();
    }

    /// @notice Gives a new instance its place, and runs its initialiser.
    function setParent(address parent, address flow, uint256 element) external {
        (getParent, getCFlowInst, getIndexInParent) = (parent, flow, uint8(element));
        (_version, _node) = FACTORY.tables(flow);
        if (parent != address(0)) _birth = CaterpillarData(parent).enrol(this);
        Step memory s = _open();
        initialise(s, s.root);
        s.root.save();
    }

    /// @notice Lists a new instance with the root, and gives its creation number.
    function enrol(CaterpillarData instance) external returns (uint32) {
        if (getParent != address(0)) return CaterpillarData(getParent).enrol(instance);
        _descendants.push(instance);
        return uint32(_descendants.length);
    }

    /// @notice Sets M.
    function setMarking(uint256 tokens) external {
        getMarking = tokens;
    }

    /// @notice Sets R.
    function setActivityMarking(uint256 running) external {
        getStartedActivities = running;
    }

    /// @notice Lists an instance of a sub-process, and counts it.
    function addChild(uint256 element, address child) external {
        _children[element].push(child);
        ++getInstanceCount[element];
    }

    /// @notice Sets a count.
    function setInstanceCount(uint256 element, uint256 count) external {
        getInstanceCount[element] = count;
    }

    /// @notice Counts an instance as finished, and tells how many are left.
    function decreaseInstanceCount(uint256 element) external returns (uint256) {
        return getInstanceCount[element] == 0 ? 0 : --getInstanceCount[element];
    }

    /// @notice Every instance that a sub-process has had.
    function getChildProcInst(uint256 element) external view returns (address[] memory) {
        return _children[element];
    }

    /// @notice Fails as a check-in would, unless it is the element's turn.
    function requireAwaited(uint256 element) external view {
        _awaited(_open().root, element);
    }

    /// @notice For a root: every instance that the case has had, oldest first.
    function getCase() external view returns (InstanceView[] memory instances) {
        instances = new InstanceView[](1 + _descendants.length);
        instances[0] = show();
        for (uint256 n = 1; n < instances.length; ++n) instances[n] = _descendants[n - 1].show();
    }

    /// @notice How many instances the case had made before this one.
    function getBirth() external view returns (uint256) {
        return _birth;
    }

    /// @notice This instance, with the creation number of its parent.
    function show() public view returns (InstanceView memory shown) {
        (shown.account, shown.node, shown.element) = (address(this), _node, getIndexInParent);
        (shown.tokens, shown.running) = (getMarking, getStartedActivities);
        if (getParent != address(0)) shown.parent = CaterpillarData(getParent).getBirth();

        uint256 rest = shown.running;
        shown.counts = new uint256[](Bits.count(rest));
        for (uint256 n = 0; rest != 0; (++n, rest = Bits.withoutLowest(rest))) {
            shown.counts[n] = getInstanceCount[Bits.lowest(rest)];
        }

        Instance memory i = _open().root;
        shown.words = new uint256[](i.summary.variableCount());
        shown.texts = new bytes[](shown.words.length);
        for (uint256 n = 0; n < shown.words.length; ++n) {
            (bool isText, uint256 word, bytes memory text) = valueOf(i, n);
            if (!isText) shown.words[n] = word;
            else (shown.texts[Bits.count(shown.strings)], shown.strings) = (text, shown.strings | (1 << n));
        }
    }

    function _chosen(Step memory s, Row e) private returns (Arcs) {
        Instance memory i = s.root;
        Choice choice = Choice.wrap(i.table.word(e.choice(), 0));
        (Arcs branches, Arcs defaultArc) = (i.table.arcs(choice.branches()), i.table.arcs(choice.defaultArc()));
        Arcs plain = e.has(EXCLUSIVE_CHOICE) ? NO_ARCS : e.post(i.table) - branches - defaultArc;
        if (e.has(OPEN)) {
            s.decisions = FACTORY.takeDecision();
            return decide(s, i, e, branches, defaultArc, plain);
        }
        return choose(i, e, evaluateConditions(s, i, e, choice.conditions(), branches), defaultArc, plain);
    }

    function _awaited(Instance memory i, uint256 element) private view returns (Row e) {
        if (exists(i, element)) e = i.table.row(ElementIndex.wrap(element));
        requireLive(getMarking | getStartedActivities != 0);
        if (!e.has(WAITS)) revert NotWaiting(i.node, element);
        if (!e.pre(i.table).meets(Arcs.wrap(getMarking))) revert NotEnabled(i.node, element);
    }

    function _open() private view returns (Step memory s) {
        requireLive(Version.unwrap(_version) != address(0));
        // The interpreter does not pass on who sent the step.
        // solhint-disable-next-line avoid-tx-origin
        (s.sender, s.budget, s.root.node) = (tx.origin, Cost.BUDGET, _node);
        s.root.load(ROOT, _version.table(_node));
    }
}
