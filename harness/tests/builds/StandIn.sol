// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

// An interpreter behind Caterpillar's interface, for tasks and for exclusive and parallel gateways.
// Its one planted fault is that it takes an inclusive join for an exclusive one.

interface IData {
    function newInstance() external returns (IData);
    function setParent(address parent, IFlowImpl flow, uint256 element) external;
    function getCFlowInst() external view returns (IFlowImpl);
    function getMarking() external view returns (uint256);
    function setMarking(uint256 tokens) external;
    function executeScript(uint256 element) external returns (uint256);
}

contract IFlowImpl {
    struct Row {
        uint256 pre;
        uint256 post;
        uint256 typeInfo;
        uint256[] next;
    }

    mapping(uint256 element => Row) private _rows;
    uint256 public start;
    IData public factory;
    address public getInterpreterInst;

    function setElement(uint256 element, uint256 pre, uint256 post, uint256 info, bytes32, uint256[] memory next) external {
        _rows[element] = Row(pre, post, info, next);
        if (info & 36 == 36) start = element;
    }

    function setFactoryInst(IData account) external {
        factory = account;
    }

    function setInterpreterInst(address account) external {
        getInterpreterInst = account;
    }

    function row(uint256 element) external view returns (Row memory) {
        return _rows[element];
    }
}

contract BPMNInterpreter {
    event NewCaseCreated(IData root);

    function createInstance(IFlowImpl flow) external returns (IData root) {
        root = flow.factory().newInstance();
        root.setParent(address(0), flow, 0);
        emit NewCaseCreated(root);
        _leave(root, flow.start(), flow.row(flow.start()));
    }

    function executeElements(IData data, uint256 element) public {
        IFlowImpl.Row memory row = data.getCFlowInst().row(element);
        uint256 tokens = data.getMarking();
        bool isParallel = row.typeInfo & 34 == 34;
        if (isParallel ? tokens & row.pre != row.pre : tokens & row.pre == 0) return;
        data.setMarking(tokens & ~row.pre);
        _leave(data, element, row);
    }

    function _leave(IData data, uint256 element, IFlowImpl.Row memory row) private {
        bool asks = row.typeInfo & 2 != 0 || row.typeInfo == 4105;
        uint256 marked = asks ? data.executeScript(element) : row.post;
        data.setMarking(data.getMarking() | marked);
        for (uint256 n = 0; n < row.next.length; ++n) executeElements(data, row.next[n]);
    }
}
