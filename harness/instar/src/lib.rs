//! Runs BPMN processes on Ethereum, and checks every step against an executable specification.
//!
//! This library does in a Rust test what the command `instar` does in a shell. Each result displays as
//! that command's text, and serialises as its JSON. The examples use the models of Instar's `corpus`.
//!
//! # Load a model
//!
//! ```
//! # std::env::set_current_dir("../../corpus")?;
//! use instar::Model;
//!
//! let model = Model::builder("models/consignment.bpmn")
//!     .policy("models/consignment.policy")
//!     .load()?;
//! assert_eq!(model.id(), "Consignment");
//! assert!(model.warnings().is_empty());
//! assert!(model.assumptions().is_empty());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Run steps in lockstep
//!
//! Each step is taken by the oracle and by the contracts in an embedded EVM, and their states are
//! compared. Steps are written as for `instar run`. One that is refused is an error.
//!
//! ```
//! # std::env::set_current_dir("../../corpus")?;
//! use instar::{Lockstep, Model};
//!
//! let model = Model::load("changes/xor-to-and.new.bpmn")?;
//! let run = Lockstep::new().run(&model, &["Take order", "Check stock"])?;
//! assert_eq!(run.last().waiting(), ["OrderParts"]);
//!
//! let error = Lockstep::new().run(&model, &["Take order", "Ship"]).unwrap_err();
//! assert_eq!(error.stopped().map(|step| step.reason()), Some("not-enabled"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Snapshot a state
//!
//! A [`State`] displays one fact on each line, and no gas, so it suits [insta](https://insta.rs).
//!
//! ```
//! # std::env::set_current_dir("../../corpus")?;
//! use instar::{Lockstep, Model};
//!
//! let model = Model::load("changes/xor-to-and.new.bpmn")?;
//! let run = Lockstep::new().run(&model, &["Take order", "Check stock"])?;
//! insta::assert_snapshot!(run.last(), @r#"
//! token on CheckStock_to_Join, before "Ready to ship"
//! token on Split_to_OrderParts, before "Order parts"
//! waiting: "Order parts"
//! "#);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Check a model
//!
//! ```
//! # std::env::set_current_dir("../../corpus")?;
//! use instar::{Checker, Model, Soundness};
//!
//! let check = Checker::new().check(&Model::load("models/order-to-cash.bpmn")?);
//! assert_eq!(check.soundness(), Soundness::Sound, "{check}");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Judge a change
//!
//! ```
//! # std::env::set_current_dir("../../corpus")?;
//! use instar::{Change, EventLog, Lockstep, Model, Safety};
//!
//! let old = Model::load("changes/xor-to-and.old.bpmn")?;
//! let new = Model::load("changes/xor-to-and.new.bpmn")?;
//! let change = Change::new(&old, &new).cases(EventLog::new("changes/xor-to-and.csv"));
//! let verdict = Lockstep::new().judge(&change)?;
//! assert_eq!(verdict.safety(), Safety::Unsafe);
//! assert_eq!(verdict.states()[0].cases(), ["order-09", "order-11", "order-12"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Replay a log
//!
//! ```
//! # std::env::set_current_dir("../../corpus")?;
//! use instar::{EventLog, Lockstep, Model};
//!
//! let model = Model::load("models/order-to-cash.bpmn")?;
//! let replay = Lockstep::new().replay(&model, &EventLog::new("logs/order-to-cash.csv"))?;
//! assert!(replay.fit() > 0);
//! assert_eq!(replay.fit() + replay.unfit().len(), replay.cases());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod change;
mod check;
mod error;
mod event_log;
mod lockstep;
mod model;
mod property;
mod replay;
mod run;

pub use change::{Change, ChangeVerdict, Safety, StateVerdict};
pub use check::{Check, Checker, Finding, Soundness};
pub use error::{Error, Stopped};
pub use event_log::EventLog;
pub use lockstep::Lockstep;
pub use model::{Assumption, Model, ModelBuilder};
pub use property::PropertyVerdict;
pub use replay::{Replay, UnfitCase};
pub use run::{Run, State};

/// Has a result display and serialise as the report that it holds, with its assumptions.
macro_rules! as_report {
    ($result:ty) => {
        impl std::fmt::Display for $result {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                instar_models::Assumed::new(&self.report, &self.assumptions).fmt(f)
            }
        }

        impl serde::Serialize for $result {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                instar_models::Assumed::new(&self.report, &self.assumptions).serialize(serializer)
            }
        }
    };
}
use as_report;
