//! The paths under which release 0.1.0 had the encoding, its reader, the oracle and the searches.
//!
//! Each goes on working, and none is added. New programs use the crate `instar`.

#[doc(hidden)]
pub mod access {
    pub use instar_core::access::{
        Approval, Ballot, Binding, Bindings, Constraint, Council, MAX_GOVERNORS, MAX_ROLES,
        Performers, Policy, RoleRequest, Statement, Verb,
    };
    pub use instar_core::policy_text::PolicyError;
}

#[doc(hidden)]
pub mod bpmn {
    pub use instar_bpmn::{
        Definitions, MAX_FILE_BYTES, Options, Problem, Problems, Process, Source, Tag, read, tags,
        text,
    };
}

#[doc(hidden)]
pub mod change {
    pub use instar_analysis::change::{
        Aligned, Aspect, Assessment, Caveats, Control, Difference, Evidence, Finding, FirstValue,
        Harm, Limits, Onward, OutOfIndexes, Past, Proposal, Safety, Survey, Surveyed, Tracked,
        Tracker, Verdict, WayOut, align, is_retired, operations,
    };
}

#[doc(hidden)]
pub mod encoding {
    pub use instar_core::encoding::{
        ArcIndex, Arcs, Branches, Catch, Choice, Code, Element, ElementIndex, ElementRef, Elements,
        Gateway, InclusiveJoin, Index, IndexSet, Instances, Kind, Label, MAX_INDEX, Malformed,
        Model, Node, NodeIndex, NodeParts, Position, RoleIndex, Roles, SubProcessKind, TaskKind,
        Trigger, Upstream, VariableIndex,
    };
}

#[doc(hidden)]
pub mod explore {
    pub use instar_analysis::explore::{
        Finding, FlowFault as Fault, Options, Outlook, Seed, Soundness, Space, StateId, Verdict,
        Witness, check, is_unknown, unknown,
    };
}

#[doc(hidden)]
pub mod oracle {
    pub use instar_core::oracle::{
        Rule, Transition, Waiting, arrived, change, check_out, is_due, moved, request, step,
        transact, waiting, wake,
    };
}

#[doc(hidden)]
pub mod script {
    pub use instar_core::script::{
        BinaryOp, Condition, Declarations, EnumType, Expr, ExprKind, Parameter, Place, Script,
        ScriptFault as Fault, Statement, Type, UnaryOp, Value, ValueError, decode_values,
        encode_combinations, encode_values,
    };
    pub use instar_core::solidity::{
        Annotation, Documentation, Scope, ScriptError, ScriptErrorKind,
    };
}

#[doc(hidden)]
pub mod search {
    pub use instar_analysis::decisions::decisions_at;
    pub use instar_analysis::search::{
        Candidates, Extent, Fit, Inputs, Known, Locator, Lost, PartialStep as Wish, Plan, Planner,
        Target, Whereabouts, Which, with_all_decisions,
    };
}

#[doc(hidden)]
pub mod state {
    pub use instar_core::state::{Case, Instance, Parent};
}

#[doc(hidden)]
pub mod step {
    pub use instar_core::step::{Action, DEFAULT_SENDER, Emitted, Outcome, Refusal, Step, Stop};
}

#[doc(hidden)]
pub mod versions {
    pub use instar_core::versions::{
        Admission, Arrival, Change, Fingerprint, Guard, History, NodeGuard, Repair, Request,
        Version, Versioned,
    };
}

#[doc(hidden)]
pub mod world {
    pub use instar_core::world::{CaseRoles as Cast, Transaction, World};
}
