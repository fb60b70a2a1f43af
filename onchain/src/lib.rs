//! Instar's contracts, and the chains they run on.
//!
//! [`Platform::deploy`] puts the shared [`Contracts`] on a [`Chain`], such as the in-process [`Evm`].
//! [`Platform::register`] adds a model, [`Deployment::start`] makes a case of it, [`check_in`] takes
//! it further, and [`read_case`] tells where it is. [`Platform::propose`] gives the [`Proposal`]
//! that makes the model's next version. `docs/contracts.md` describes the other side.

mod artifacts;
pub mod bindings;
mod case;
pub mod caterpillar;
mod chain;
mod change;
mod deployment;
mod edit;
mod error;
mod events;
mod evm;
pub mod export;
mod node;
mod order;
mod outcome;
mod platform;
mod proposal;
mod provenance;
mod roles;
#[cfg(feature = "rpc")]
mod rpc;
mod sender;
mod table;

pub use artifacts::{ArtifactError, Contracts, Description, Part};
pub use case::{check_in, check_in_not_live, check_out, read_case, read_versions, resume};
pub use chain::{Chain, ChainError, Exit, Receipt, Rewind, TRANSACTION_GAS_CAP};
pub use deployment::Deployment;
pub use edit::has_room_for_operations;
pub use error::Error;
pub use events::{Deed, Event};
pub use evm::{Checkpoint, Coverage, Evm, Fork};
pub use node::{
    Account, Attempt, Block, CaseView, Filter, Journal, LocalNode, Logged, Mined, Node, Snapshot,
};
pub use order::Order;
pub use outcome::Sent;
pub use platform::{Extras, Platform};
pub use proposal::Proposal;
pub use provenance::{Shared, Wiring};
pub use roles::{read_roles, request_role};
#[cfg(feature = "rpc")]
pub use rpc::{Key, Rpc, RpcOptions};
pub use table::Unencodable;
