//! What is called of Caterpillar's contracts, and of the two in `contracts/caterpillar`.
#![allow(unreachable_pub)]

alloy_sol_types::sol! {
    event NewCaseCreated(address root);

    function setElement(uint256 eInd, uint256 preC, uint256 postC, uint256 typeInfo, bytes32 eCode, uint256[] next);
    function linkSubProcess(uint256 pInd, address child, uint256[] attached, uint256 count);
    function setFactoryInst(address factory);
    function setInterpreterInst(address interpreter);

    function bind(address flow, address version, uint16 node);
    function start(address flow, uint256 element, uint256[] decisions);
    function newInstance() returns (address instance);
    function requireAwaited(uint256 element);
}
