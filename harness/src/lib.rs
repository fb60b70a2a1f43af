//! The paths under which release 0.1.0 had lockstep and the commands.
//!
//! Each goes on working, and none is added. New programs use the crate `instar`.

#[doc(hidden)]
pub use instar_models::{Error, LoadedModel as Subject, ModelFiles};
#[doc(hidden)]
pub use instar_steps::Divergence;
#[doc(hidden)]
pub use instar_util::Progress;

#[doc(hidden)]
pub mod change {
    pub use instar_review::change::{
        Behind, ChangeReport, KnownCase, Operation, Plan, RepairReport, StateReport, change, resume,
    };

    pub mod trials {
        pub use instar_differential::trials::{Broken, TrialsReport, run};
    }
}

#[doc(hidden)]
pub mod check {
    pub use instar_review::check::{
        CheckOptions, CheckReport, FindingReport, ProcessReport, check, check_model,
    };
}

#[doc(hidden)]
pub mod compile {
    pub use instar_review::compile::{CompileReport, CompiledNode, compile};
}

#[doc(hidden)]
pub mod encode {
    pub use instar_review::encode::{
        EncodeReport, EncodedElement, EncodedNode, EncodedProcess, OpenSplit, encode,
    };
}

#[doc(hidden)]
pub mod engine {
    pub use instar_lockstep::engine::{
        Build, Engine, EngineError, EvmEngine, Governed, Installed, Receipt,
    };
    pub use instar_models::accounts::GOVERNOR;
}

#[doc(hidden)]
pub mod fuzz {
    pub use instar_differential::fuzz::{
        BranchReport, Branches, ContractFault as Fault, Direction, EvmTestbed as EvmBench, Failure,
        FuzzOptions, FuzzReport, Search, Shard, SpeltStep, Testbed as Bench, first_divergence,
        fuzz, fuzz_on, one, parse_time, read_trace, shrink_and_save, spell_trace,
    };

    pub mod readers {
        pub use instar_differential::fuzz::readers::{bpmn, log, script, script_seeds};
    }
}

#[doc(hidden)]
pub mod generate {
    pub use instar_generate::{
        CaseStep, Family, Options, Unstructured, changed, diagram, model, seeded, trace,
    };

    pub mod script {
        pub use instar_generate::script::{Variables, value};
    }
}

#[doc(hidden)]
pub mod ledger {
    pub use instar_client::ledger::{
        Decision, DeploymentAddress as Site, Discrepancy, Document, Entry, Ledger, Manifest,
        Motion, Pending, Proposed, Sources, Synced, register, registered,
    };
}

#[doc(hidden)]
pub mod live {
    pub use instar_client::commands::{
        AppliedChange, AuditReport, CaseReport, CaseSummary, CasesReport, ChangeOptions,
        DeployOptions, DeployReport, DeploymentRef as Target, GovernReport, Governing,
        ProposalReport, StepReport, Vote, audit, case, cases, change, deploy, govern,
    };
    pub use instar_runner::NodeTarget as Stage;
}

#[doc(hidden)]
pub mod lockstep {
    pub use instar_lockstep::{Agreed, Aspect, Lockstep, Mismatch};
}

#[doc(hidden)]
pub mod log {
    pub use instar_log::{DateOrder, Event, Log, LogError, LogOptions, LoggedCase, Trace};
}

#[doc(hidden)]
pub mod mutate {
    pub use instar_differential::mutate::{
        Kill, MutantReport, MutateOptions, MutateReport, SourceLocation as Place, mutate,
    };
}

#[doc(hidden)]
pub mod page {
    pub use instar_reports::{Page, PageFiles};
}

#[doc(hidden)]
pub mod picture {
    pub use instar_diagram::picture::{SCRIPT, STYLE};
    pub use instar_models::released::Picture;
}

#[doc(hidden)]
pub mod replay {
    pub use instar_runner::replay::{
        CaseDivergence, ReplayGas, ReplayOptions, ReplayReport, TaskReport, replay, replay_on,
    };
    pub use instar_steps::events::{Misfit, UnfitCase};
}

#[doc(hidden)]
pub mod run {
    pub use instar_runner::run::{
        InstanceReport, RunGas, RunReport, StateReport, Stopped, run, run_on,
    };
    pub use instar_steps::plan::plan;
}

#[doc(hidden)]
pub mod upgrade {
    pub use instar_differential::upgrade::{
        CodeSize, Difference, DifferenceKind, Finding, FindingKind, ForkFailure, ForkReport,
        GasChange, UpgradeOptions, UpgradeReport, Verdict, rehearse, upgrade,
    };
}

#[doc(hidden)]
pub mod verify {
    pub use instar_differential::verify::{
        SweepReport, VerifyOptions, VerifyReport, sweep, verify,
    };
}

#[doc(hidden)]
pub mod words {
    pub use instar_models::describe::{emitted, reason, stop};
    pub use instar_review::change::differences::difference;
}
