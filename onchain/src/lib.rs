//! Instar's contracts, and the chains they run on.
//!
//! [`Platform::deploy`] puts the shared [`Contracts`] on a [`Chain`], such as the in-process [`Evm`].
//! [`Platform::register`] adds a model, [`Deployment::start`] makes a case of it, [`check_in`] takes
//! it further, and [`read_case`] tells where it is. [`Platform::propose`] gives the [`Proposal`]
//! that makes the model's next version. `docs/contracts.md` describes the other side.

mod artifacts;
pub mod bindings;
mod call;
mod case;
pub mod caterpillar;
mod chain;
mod change;
mod decode;
mod deployment;
mod edit;
mod error;
mod events;
mod evm;
pub mod export;
mod installer;
mod node;
mod outcome;
mod platform;
mod proposal;
mod provenance;
mod roles;
#[cfg(feature = "rpc")]
mod rpc;
mod sender;
mod snapshot;
mod table;

pub use artifacts::{ArtifactError, Contracts, Description, Fixture, Part, Shared};
pub use call::Call;
pub use case::{check_in, check_in_not_live, check_out, read_case, read_versions, resume};
pub use chain::{Chain, ChainError, Checkpoint, Exit, Receipt, Rewind, TRANSACTION_GAS_CAP};
pub use decode::DecodedProposal;
pub use deployment::Deployment;
pub use edit::has_room_for_operations;
pub use error::Error;
pub use events::{Event, LoggedAction, active_contracts};
pub use evm::{Coverage, Evm, Fork, LocalNode, Prefetched, Way};
pub use installer::Installer;
pub use node::{
    Account, Block, EthereumNode, Filter, Hardfork, Journal, Logged, Planned, SignedTransaction,
};
pub use outcome::Sent;
pub use platform::{Platform, VersionExtras};
pub use proposal::Proposal;
pub use provenance::{Likeness, VersionContracts};
pub use roles::{read_roles, request_role};
#[cfg(feature = "rpc")]
pub use rpc::{Fate, InFlight, Inclusion, Key, Rpc, RpcOptions};
pub use snapshot::{CaseView, Snapshot};
pub use table::{Unencodable, has_new_data};

// The names under which these were released.
#[doc(hidden)]
pub use self::{
    Call as Mined, DecodedProposal as Order, EthereumNode as Node, LoggedAction as Deed,
    SignedTransaction as Attempt, VersionContracts as Wiring, VersionExtras as Extras,
};
