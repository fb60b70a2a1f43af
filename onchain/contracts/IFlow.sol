// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

import {Details} from "./edit/Operations.sol";
import {Editor} from "./Editor.sol";
import {Row, UNLINKED} from "./encoding/Row.sol";
import {ElementIndex} from "./encoding/Sets.sol";
import {Table} from "./encoding/Table.sol";
import {Draft, Parts, Version, Versions} from "./encoding/Version.sol";
import {ICase, IFactory, IPages, Party} from "./Interfaces.sol";
import {borrow, Cloned, cloneOf} from "./lib/Clone.sol";
import {Code} from "./lib/Code.sol";
import {Enacted, NotAllowed, Stale} from "./Outcomes.sol";
import {requireFreeKey} from "./rules/Starting.sol";
import {Versioning} from "./rules/Versions.sol";

/// @dev The creation code of the IFlow of a node other than the root, which fixes its address.
function childFlowCode(address implementation, address root, uint16 node) pure returns (bytes memory) {
    return Code.returning(cloneOf(implementation, root, node));
}

/// @notice One node of a model, at an address that outlasts its versions. The getters show the latest version,
/// and each of the paper's operations adds a raw one. The root node's IFlow also publishes versions and starts cases.
contract IFlow is Versioning, Cloned {
    address private immutable REGISTRY = msg.sender;
    Editor private immutable EDITOR;

    mapping(bytes key => address root) private _keyed;

    /// @notice A case was started, on the latest version.
    event NewCaseCreated(address root, address sender, uint256 element, uint256[] decisions);
    /// @notice The same, by `createInstanceWith`.
    event NewCaseCreatedWith(
        address root,
        address sender,
        uint256 element,
        bytes inputs,
        uint256[] decisions,
        bytes key,
        Party[] parties
    );

    /// @dev Only the IFlow of the root node does this.
    error NotTheRoot();
    /// @dev The latest version has no such node, or the node no such element or sub-process; or a part has no code.
    error NotFound();

    constructor(Editor editor) {
        EDITOR = editor;
    }

    /// @notice Answers a call with no data with the latest version. A case asks so, to keep its code short.
    fallback(bytes calldata data) external returns (bytes memory) {
        if (data.length != 0) revert NotFound();
        return abi.encode(_latest);
    }

    /// @notice Called by the registry as it makes the root's IFlow.
    function initialise(address deployer, Parts calldata parts, Draft calldata draft) external {
        if (msg.sender != REGISTRY) revert NotAllowed();
        _setFirstGovernor(deployer);
        _publish(parts, draft);
        _requireStored();
    }

    /// @notice Has these contracts run all the model's cases from now on, whichever version they are on.
    function upgrade(Parts calldata parts) external {
        _enact();
        uint256 sizes = parts.interpreter.code.length * parts.reader.code.length;
        if (sizes * parts.mover.code.length * parts.access.code.length == 0) revert NotFound();
        _publishEdit(0, msg.data, parts, _latest.copy());
    }

    /// @notice Replaces a row of this node, or adds one at the next free index.
    function setElement(uint256 eInd, uint256 preC, uint256 postC, uint256 typeInfo, Details calldata more) external {
        (Version last, uint16 node, bytes32 proposal) = _beginEdit();
        _endEdit(proposal, EDITOR.setElement(last, node, eInd, [preC, postC, typeInfo], more));
    }

    /// @notice Has a sub-process of this node run node `child` from `entry`, and attaches a set of boundary events.
    function linkSubprocess(uint256 eInd, uint16 child, uint8 entry, uint16 times, uint256 attached) external {
        (Version last, uint16 node, bytes32 proposal) = _beginEdit();
        _endEdit(proposal, EDITOR.linkSubprocess(last, node, eInd, child, entry, times, attached));
    }

    /// @notice Leaves a sub-process of this node with no node to run. Its instances run on.
    function unlinkSubprocess(uint256 eInd) external {
        (Version last, uint16 node, bytes32 proposal) = _beginEdit();
        _endEdit(proposal, EDITOR.unlinkSubprocess(last, node, eInd));
    }

    /// @notice Has this factory make the node's later instances.
    function setFactory(address factory) external {
        (Version last, uint16 node, bytes32 proposal) = _beginEdit();
        _endEdit(proposal, EDITOR.setFactory(last, node, factory));
    }

    /// @notice Adds a node with nothing in it, and gives its IFlow. Only the root's IFlow does this.
    function addNode(address factory) external returns (address flow) {
        (Version last, uint16 node, bytes32 proposal) = _beginEdit();
        if (node != 0) revert NotTheRoot();
        _endEdit(proposal, EDITOR.addNode(last, factory));
        uint16 added = uint16(last.nodeCount());
        IPages(REGISTRY).createFlows(address(this), added - 1, 1);
        return getFlow(added);
    }

    /// @notice How the IFlow of a node, whose call has been authorised, has the root's add a version.
    function publishEdit(
        uint16 node,
        address sender,
        bytes32 proposal,
        bytes calldata operation,
        Draft calldata draft
    ) external {
        if (msg.sender != getFlow(node)) revert NotAllowed();
        emit Enacted(sender, proposal);
        _publishEdit(node, operation, _latest.parts(), draft);
    }

    /// @notice Makes a case, and begins it at a start event.
    function createInstance(uint256 element, uint256[] calldata decisions) external returns (address) {
        (address root, bool compiled) = _newCase();
        ICase(root).start(msg.sender, compiled, element, decisions);
        emit NewCaseCreated(root, msg.sender, element, decisions);
        return root;
    }

    /// @notice The same with the inputs of the start event, a business key unless that is empty, and parties.
    function createInstanceWith(
        uint256 element,
        bytes calldata inputs,
        uint256[] calldata decisions,
        bytes calldata key,
        Party[] calldata parties
    ) external returns (address) {
        requireFreeKey(key, _keyed[key]);
        (address root, bool compiled) = _newCase();
        if (key.length != 0) _keyed[key] = root;
        ICase(root).startWith(msg.sender, compiled, element, inputs, decisions);
        for (uint256 n = 0; n < parties.length; ++n) ICase(root).nominateParty(msg.sender, parties[n]);
        emit NewCaseCreatedWith(root, msg.sender, element, inputs, decisions, key, parties);
        return root;
    }

    /// @notice Makes `data` the caller's call to this IFlow, provided that `number` is still the latest version.
    function onVersion(uint256 number, bytes calldata data) external returns (bytes memory) {
        (uint256 latest, ) = getVersion();
        if (number != latest) revert Stale();
        return borrow(IMPLEMENTATION, data);
    }

    /// @notice The root of the case with this business key, or zero.
    function getCaseByKey(bytes calldata key) external view returns (address root) {
        return _keyed[key];
    }

    /// @notice The root node's IFlow, and the index of this node.
    function getPlace() public view returns (IFlow root, uint16 node) {
        (address owner, uint16 index) = _arguments();
        return (index == 0 ? this : IFlow(owner), index);
    }

    /// @notice The registry, which stores the model's pages and makes its IFlows.
    function getRegistry() external view returns (address) {
        return REGISTRY;
    }

    /// @notice Where the IFlow of a node of this model is, or will be.
    function getFlow(uint16 node) public view returns (address) {
        (IFlow root, ) = getPlace();
        return node == 0 ? address(root) : Code.predict(REGISTRY, childFlowCode(IMPLEMENTATION, address(root), node));
    }

    /// @notice The latest version.
    function getVersion() public view returns (uint256 number, Version version) {
        (IFlow root, ) = getPlace();
        if (address(root) == address(this)) return (_number, _latest);
        return root.getVersion();
    }

    /// @notice The interpreter that runs all the model's cases.
    function getInterpreter() external view returns (address) {
        (, Version version) = getVersion();
        return version.interpreter();
    }

    /// @notice The factory that makes this node's instances.
    function getFactory() external view returns (address) {
        (Version version, uint16 node) = _node();
        return version.factory(node);
    }

    /// @notice The incoming arcs, outgoing arcs and `typeInfo` of an element.
    function getElementInfo(uint256 element) external view returns (uint256 preC, uint256 postC, uint256 typeInfo) {
        (Table table, Row e) = _row(element);
        return (e.pre(table).word(), e.post(table).word(), e.typeInfo());
    }

    /// @notice The IFlow of the node that a sub-process runs, and how many instances of it there are to be.
    function getSubProcess(uint256 element) external view returns (address flow, uint256 times) {
        (, Row e) = _row(element);
        if (!e.isSubProcess() || e.has(UNLINKED)) revert NotFound();
        return (getFlow(e.child()), e.times());
    }

    function _newCase() private returns (address root, bool compiled) {
        (Version version, uint16 number) = (_latest, _number);
        if (number == 0) revert NotTheRoot();
        return IFactory(version.factory(0)).newCase(uint256(bytes32(Versions.key(number))));
    }

    function _beginEdit() private returns (Version last, uint16 node, bytes32 proposal) {
        IFlow root;
        (root, node) = getPlace();
        proposal = root.authorise(msg.sender, keccak256(msg.data));
        (, last) = getVersion();
    }

    function _endEdit(bytes32 proposal, Draft memory draft) private {
        (IFlow root, uint16 node) = getPlace();
        root.publishEdit(node, msg.sender, proposal, msg.data, draft);
    }

    function _node() private view returns (Version version, uint16 node) {
        (, version) = getVersion();
        (, node) = getPlace();
        if (node >= version.nodeCount()) revert NotFound();
    }

    function _row(uint256 element) private view returns (Table table, Row e) {
        (Version version, uint16 node) = _node();
        table = version.table(node);
        if (element == 0 || element > table.summary().elementCount()) revert NotFound();
        e = table.row(ElementIndex.wrap(element));
    }
}
