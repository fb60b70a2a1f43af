// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

/// @notice Why a script or condition failed.
enum Fault {
    Require,
    Arithmetic
}

/// @notice One instance of a case, as `getCase` shows it.
struct InstanceView {
    address account;
    uint256 node;
    // The position of its parent in the list, and the sub-process there. Both are 0 for the root.
    uint256 parent;
    uint256 element;
    uint256 tokens;
    uint256 running;
    // One for each running element, ascending.
    uint256[] counts;
    // The ABI word of each variable. Those in the set `strings` are in `texts` instead, ascending.
    uint256[] words;
    uint256 strings;
    bytes[] texts;
}

/// @notice What a repair does to one instance.
struct Marking {
    uint256 tokens;
    uint256 cancelled;
}

/// @notice A new marking for a case, and the state that it is meant for.
struct Repair {
    uint256 version;
    bytes16 fingerprint;
    bool movesOn;
    // One for each instance, in the order of the fingerprint.
    Marking[] markings;
}

/// @notice One of the check-ins of `checkInAll`.
struct CheckIn {
    address instance;
    uint256 element;
    bytes inputs;
    uint256[] decisions;
}

/// @notice Where a role stands in an instance.
enum Standing {
    Unbound,
    Releasing,
    Nominated,
    Bound
}

/// @notice A nomination or a release.
struct RoleRequest {
    bool releases;
    uint8 role;
    address actor;
}

/// @notice A role that is not unbound, as `getRoles` shows it. The last three are of its ballot, if it has one.
// solhint-disable-next-line gas-struct-packing
struct BindingView {
    address instance;
    uint8 role;
    address actor;
    Standing standing;
    uint8 statement;
    uint256 accepted;
    uint256 refused;
}

/// @notice An account that the sender of a start nominates for a role.
struct Party {
    uint8 role;
    address actor;
}

/// @notice What a case asks of its model's root IFlow.
interface IModel {
    /// @notice The latest version.
    function getVersion() external view returns (uint256 number, address version);

    /// @notice Who may change the model and repair its cases, and how many of them it takes.
    function getGovernors() external view returns (address[] memory governors, uint8 threshold);

    /// @notice Fails unless the governors have approved this call to the caller, and gives its digest.
    function authorise(address sender, bytes32 callHash) external returns (bytes32 proposal);
}

/// @notice What the registry does for those who make versions.
interface IPages {
    /// @notice Keeps a page of a table, at an address that depends on its data alone.
    function storePage(bytes calldata data) external returns (address page);

    /// @notice Keeps a page that ends with the addresses of its table's other pages, provided that those are there.
    function storeFirstPage(bytes calldata data, bytes calldata others) external returns (address page);

    /// @notice Makes the IFlows of `count` nodes that follow node `last`. They hold nothing, so anyone may.
    function createFlows(address root, uint16 last, uint16 count) external;
}

/// @notice What every instance answers, whether it is the root of its case or a child.
interface IData {
    /// @notice Completes a waiting task or event, and runs the case until it comes to rest.
    function checkIn(uint256 element, bytes calldata inputs, uint256[] calldata decisions) external;

    /// @notice The ABI encoding of the exports of an element that is enabled.
    function checkOut(uint256 element) external view returns (bytes memory);

    /// @notice The arcs that hold a token.
    function getMarking() external view returns (uint256);

    /// @notice The running sub-processes and multi-instance tasks.
    function getStartedActivities() external view returns (uint256);
}

/// @notice What the root of a case answers to the contracts around it.
interface ICase {
    /// @notice Begins the case. Its IFlow calls this in the transaction that makes it.
    function start(address sender, bool compiled, uint256 element, uint256[] calldata decisions) external;

    /// @notice The same with inputs.
    function startWith(
        address sender,
        bool compiled,
        uint256 element,
        bytes calldata inputs,
        uint256[] calldata decisions
    ) external;

    /// @notice A nomination in the root by the sender of the start. Only the IFlow may call this.
    function nominateParty(address sender, Party calldata party) external;

    /// @notice `checkIn` of the caller, which must be the live instance at `seat`, or the root on its behalf.
    function checkInAt(
        uint8 seat,
        address sender,
        uint256 element,
        bytes calldata inputs,
        uint256[] calldata decisions
    ) external;

    /// @notice `checkOut` of the caller, which must be the live instance at `seat`.
    function checkOutAt(uint8 seat, uint256 element) external view returns (bytes memory);

    /// @notice Both bitsets of the caller, which must be the live instance at `seat`.
    function getStateAt(uint8 seat) external view returns (uint256 tokens, uint256 running);
}

/// @notice Makes the contracts of instances. `compiled` says that one is an `ICompiledData`.
interface IFactory {
    /// @notice Makes the root of a case of the calling IFlow, whose slot 0 holds `head`.
    function newCase(uint256 head) external returns (address root, bool compiled);

    /// @notice Makes a child of the calling root.
    function newChild(uint8 seat) external returns (address child, bool compiled);
}

/// @notice An instance that keeps its own variables and runs its own scripts.
interface ICompiledData {
    /// @notice Runs the script of an element, or the initialiser for element 0.
    function execScript(uint256 element, address sender, bytes calldata inputs) external;

    /// @notice The branches of a choice whose conditions hold: only the first, if it is exclusive.
    function execConditions(uint256 element, address sender) external view returns (uint256 arcs);

    /// @notice The text of a string variable, or the ABI word of any other.
    function readVariable(uint256 variable) external view returns (bytes memory);

    /// @notice The root of its case, and its seat there.
    function getPlace() external view returns (address root, uint8 seat);
}
