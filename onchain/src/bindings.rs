//! The functions, events and errors of the contracts. `docs/contracts.md` says what each is for.
#![allow(missing_docs, clippy::too_many_arguments)]

alloy_sol_types::sol! {
    #[derive(Debug, PartialEq, Eq)]
    struct Parts {
        address interpreter;
        address reader;
        address mover;
        address access;
    }

    #[derive(Debug, PartialEq, Eq)]
    struct Draft {
        bytes32 source;
        address policy;
        address terms;
        uint8 admission;
        uint16 nodeCount;
        uint16 directory;
        bytes table;
    }

    struct Details {
        uint8 host;
        uint8 entry;
        uint16 times;
        bytes32 code;
        uint256 fallBack;
        bytes branches;
        bytes exports;
        bytes script;
        bytes conditions;
    }

    struct Marking {
        uint256 tokens;
        uint256 cancelled;
    }

    struct Repair {
        uint256 version;
        bytes16 fingerprint;
        bool movesOn;
        Marking[] markings;
    }

    struct InstanceView {
        address account;
        uint256 node;
        uint256 parent;
        uint256 element;
        uint256 tokens;
        uint256 running;
        uint256[] counts;
        uint256[] words;
        uint256 strings;
        bytes[] texts;
    }

    struct RoleRequest {
        bool releases;
        uint8 role;
        address actor;
    }

    struct BindingView {
        address instance;
        uint8 role;
        address actor;
        uint8 standing;
        uint8 statement;
        uint256 accepted;
        uint256 refused;
    }

    interface Registry {
        event ModelRegistered(address indexed governor, address flow);
        event SourceAnnounced(bytes32 indexed source, address sender, uint256 piece, bytes data);

        function announce(bytes32 source, uint256 piece, bytes data);
        function storePage(bytes data) returns (address page);
        function register(Parts parts, Draft draft) returns (address flow);
        function createFlows(address root, uint16 last, uint16 count);
        function getCode(address account) view returns (bytes);
    }

    interface IFlow {
        event VersionPublished(uint256 number, address version, bytes32 source);
        event Enacted(address sender, bytes32 proposal);
        event Approved(address governor, bytes32 proposal, bool approves);
        event GovernorsSet(address[] governors, uint8 threshold);
        event Edited(uint256 node, bytes operation);
        event NewCaseCreated(address root, address sender, uint256 element, uint256[] decisions);

        error NotTheRoot();
        error NotFound();
        error Overtaken(uint256 next);

        function initialise(address deployer, Parts parts, Draft draft);
        function approve(uint256 number, bytes32 proposal, bool approves);
        function authorise(address sender, bytes32 callHash) returns (bytes32 proposal);
        function setGovernors(address[] governors, uint8 threshold);
        function upgrade(Parts parts);
        function publish(uint256 number, Draft draft);
        function setElement(uint256 eInd, uint256 preC, uint256 postC, uint256 typeInfo, Details more);
        function linkSubprocess(uint256 eInd, uint16 child, uint8 entry, uint16 times, uint256 attached);
        function unlinkSubprocess(uint256 eInd);
        function setFactory(address factory);
        function addNode(address factory) returns (address flow);
        function publishEdit(uint16 node, address sender, bytes32 proposal, bytes operation, Draft draft);
        function createInstance(uint256 element, uint256[] decisions) returns (address);
        function getPlace() view returns (address root, uint16 node);
        function getRegistry() view returns (address);
        function getFlow(uint16 node) view returns (address);
        function getGovernors() view returns (address[] governors, uint8 threshold);
        function getApprovers(bytes32 proposal) view returns (address[]);
        function getVersion() view returns (uint256 number, address version);
        function getInterpreter() view returns (address);
        function getFactory() view returns (address);
        function getElementInfo(uint256 element) view returns (uint256 preC, uint256 postC, uint256 typeInfo);
        function getSubProcess(uint256 element) view returns (address flow, uint256 times);
    }

    interface Factory {
        function newCase(uint256 head) returns (address root, bool compiled);
        function newChild(uint8 seat) returns (address child, bool compiled);
    }

    /// The root of a case. A child has `checkIn`, `checkOut`, `getMarking` and `getStartedActivities`.
    interface IData {
        event CheckedIn(uint256 step);
        event CheckedInWith(uint256 step, bytes inputs, uint256[] decisions);
        event Resumed(address sender, uint256[] decisions);
        event Repaired(address sender, Repair repair, uint256[] decisions);
        event RoleAsked(uint256 birth, address sender, RoleRequest request);
        event RoleVoted(uint256 birth, address sender, RoleRequest request, bool accepts);
        event CaseMoved(uint256 number);
        event MessageSent(bytes32 code);
        event Collision(uint256 node, uint256 element, uint256 arcs);

        error NotAStart(uint256 node, uint256 element);
        error Ended();
        error NotWaiting(uint256 node, uint256 element);
        error NotEnabled(uint256 node, uint256 element);
        error BadInputs(uint256 node, uint256 element);
        error ScriptFailed(uint256 node, uint256 element, uint8 fault);
        error NoBranch(uint256 node, uint256 element);
        error DecisionMissing(uint256 node, uint256 element);
        error DecisionInvalid(uint256 node, uint256 element);
        error DecisionLeftOver();
        error Unlinked(uint256 node, uint256 element);
        error NotDue();
        error NotGovernor();
        error Stale();
        error Malformed();
        error Unapproved();
        error NotPerformer(uint256 node, uint256 element);
        error NotParticipant();
        error NoPolicy();
        error WrongStanding();
        error NotPermitted();
        error NotEndorser();
        error OutOfBudget();

        function checkIn(uint256 element, bytes inputs, uint256[] decisions);
        function resume(uint256[] decisions);
        function repair(Repair wanted, uint256[] decisions);
        function nominate(address instance, uint8 role, address actor);
        function release(address instance, uint8 role, address actor);
        function vote(address instance, RoleRequest request, bool accepts);
        function getRoles() view returns (bool hasRoles, BindingView[] bindings);
        function checkOut(uint256 element) view returns (bytes);
        function getMarking() view returns (uint256);
        function getStartedActivities() view returns (uint256);
        function getVersion() view returns (address flow, uint256 number, address version);
        function getVersions() view returns (uint256 recorded, uint256 afterMove);
        function getCase() view returns (InstanceView[] instances);

        function start(address sender, bool compiled, uint256 element, uint256[] decisions);
        function checkInAt(uint8 seat, address sender, uint256 element, bytes inputs, uint256[] decisions);
        function checkOutAt(uint8 seat, uint256 element) view returns (bytes);
        function getStateAt(uint8 seat) view returns (uint256 tokens, uint256 running);
    }

    /// What an IFlow asks for the draft of a raw version.
    interface Editor {
        function setElement(address last, uint16 node, uint256 eInd, uint256[3] preCPostCTypeInfo, Details more) returns (Draft);
        function linkSubprocess(address last, uint16 node, uint256 eInd, uint16 child, uint8 entry, uint16 times, uint256 attached) returns (Draft);
        function unlinkSubprocess(address last, uint16 node, uint256 eInd) returns (Draft);
        function setFactory(address last, uint16 node, address factory) returns (Draft);
        function addNode(address last, address factory) returns (Draft);
    }

    /// What the interpreter has the mover do in a case's storage.
    interface Mover {
        function move(address recorded) returns (address version, uint256 budget);
        function moveAndRepair(address recorded, Repair repair) returns (address version, uint256 budget);
    }

    /// What the interpreter asks of the access control in a case's storage.
    interface AccessControl {
        function bindCreator(address latest, address sender);
        function admitCheckIn(address latest, uint8 seat, address sender, uint256 element) view;
        function admitResume(address latest, address sender) view;
    }

    /// Errors for which `SPEC.md` has no word.
    interface Misuse {
        error AlreadyStarted();
        error CreationFailed();
        error DirectCall();
        error FixedData(uint256 node);
        error Misbehaved(address culprit);
        error NotAllowed();
        error Reentered();
        error TooLargeToEdit();
    }
}

/// What the second edition of the contracts added. It stands apart, as the enums above are released.
#[doc(hidden)]
pub mod second {
    pub use Added::*;

    alloy_sol_types::sol! {
        struct Party {
            uint8 role;
            address actor;
        }

        struct CheckIn {
            address instance;
            uint256 element;
            bytes inputs;
            uint256[] decisions;
        }

        interface Added {
            event NewCaseCreatedWith(address root, address sender, uint256 element, bytes inputs, uint256[] decisions, bytes key, Party[] parties);
            event AnnouncedBy(bytes32 indexed key);

            error Missing(address account);

            function getOrigin() view returns (uint8 edition, address creator);
            function createEditor(bytes creation);
            function storeFirstPage(bytes data, bytes others) returns (address page);
            function approveUnder(bytes32 council, uint256 number, bytes32 proposal, bool approves);
            function createInstanceWith(uint256 element, bytes inputs, uint256[] decisions, bytes key, Party[] parties) returns (address);
            function onVersion(uint256 number, bytes data) returns (bytes);
            function checkInAll(uint256 version, bytes16 fingerprint, CheckIn[] steps);
            function getCaseByKey(bytes key) view returns (address root);
            function startWith(address sender, bool compiled, uint256 element, bytes inputs, uint256[] decisions);
            function nominateParty(address sender, Party party);
            function admitStart(address latest, address sender, uint256 element) view;
            function admitDecisions(address latest, address sender) view;
            function admitDecider(address latest, uint8 seat, address sender, uint256 element) view;
            function readTime(uint256 op, uint256 text) view returns (uint256);
        }
    }
}
