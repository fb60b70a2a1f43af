//! All that can happen on a chain for which `SPEC.md` has no word.

use alloy_primitives::{Address, Bytes, U256};
use alloy_sol_types::{Panic, SolError};
use instar_core::encoding::Label;

use crate::bindings::IFlow;
use crate::bindings::Misuse::{self, MisuseErrors};
use crate::bindings::second::Missing;
use crate::{ChainError, Exit, Receipt, TRANSACTION_GAS_CAP, Unencodable};

/// Why there is no outcome to report.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The chain did not run the transaction.
    #[error(transparent)]
    Chain(#[from] ChainError),
    /// The model cannot be put on a chain.
    #[error(transparent)]
    Unencodable(#[from] Unencodable),
    /// A factory from `instar compile` does not fit the node that it was given for.
    #[error(
        "the factory at {factory} was compiled for other variables, scripts or conditions than \
         those of {node}; run `instar compile` on this model, and deploy its factory"
    )]
    StaleExport {
        /// The process or sub-process.
        node: Label,
        /// The factory.
        factory: Address,
    },
    /// A version that running cases may move to does not extend the last one.
    #[error(
        "the new version drops a node, an arc, an element or a variable, retypes a variable, or \
         observes or sets one that it may not; publish it for new cases only, or with a policy deploy it afresh"
    )]
    DoesNotExtend,
    /// A new policy does not follow the one in force.
    #[error(
        "the policy was not read as a successor of the one in force, so running cases would confuse their roles"
    )]
    UnrelatedPolicy,
    /// The model that was given as the last version, which has this number, is not.
    #[error(
        "version {0} on the chain is not the model that the change starts from; compare with that version"
    )]
    NotTheLast(usize),
    /// An upgrade names an interpreter that is not that of the platform which proposes it.
    #[error("the upgrade is to the interpreter at {0}, which belongs to other shared contracts")]
    OtherPlatform(Address),
    /// Another change was made after this one was prepared.
    #[error("another change came first; prepare this one again, from the version that it made")]
    Overtaken,
    /// One of the paper's operations would not fit in a transaction.
    #[error(
        "the node is too large for an operation on the chain, which writes at most 48,000 bytes of \
         tables, 15,000 places upstream of inclusive joins and 600 nodes, and takes at most 21,000 \
         bytes of a script; publish a whole version instead"
    )]
    TooLargeToEdit,
    /// The deployment's interpreter is that of release 0.1.0, which would misread the version, for this reason.
    #[error(
        "{0}, which the deployment's interpreter lacks; upgrade that first, with `instar govern --interpreter builtin`"
    )]
    NeedsNewInterpreter(&'static str),
    /// The deployment's IFlow is that of release 0.1.0, which no upgrade replaces.
    #[error(
        "this deployment was made with release 0.1.0, whose starts bring no inputs, key or parties; deploy the model afresh"
    )]
    NeedsNewDeployment,
    /// A node of a model that needs the interpreter's own scripts was given compiled IData.
    #[error(
        "{0} cannot have compiled IData, as its model uses FEEL, JUEL, mappings, shared variables, arrays, timers, pools or compensation"
    )]
    NotCompilable(Label),
    /// Caterpillar's IFlow refused a sub-process or call activity.
    #[error("`linkSubProcess` reverted for {0}")]
    NotLinked(Label),
    /// A version names a page, a part or a factory that has no code.
    #[error(
        "the version names {0}, which has no code; store its pages and deploy its contracts first"
    )]
    Missing(Address),
    /// The transaction used up the gas that one may have.
    #[error("the contract ran out of gas")]
    OutOfGas,
    /// The EVM stopped the contract.
    #[error("the EVM stopped the contract: {0}")]
    Halted(String),
    /// One of Solidity's own checks failed.
    #[error("the contract panicked with code {0:#x}")]
    Panicked(U256),
    /// One of the contracts' guards against misuse held, which has this name.
    #[error("the contract refused the call with {0}")]
    Guarded(&'static str),
    /// The contract reverted with something else.
    #[error("the contract reverted with unknown data {0}")]
    Reverted(Bytes),
    /// The transaction succeeded without logging what it was meant to do.
    #[error("the transaction succeeded but logged no {0}; is the address one of Instar's?")]
    NotLogged(&'static str),
    /// The contract's answer makes no sense.
    #[error("the contract at {0} gave {1}")]
    Undecodable(Address, &'static str),
}

impl Error {
    pub(crate) fn of_revert(data: Bytes) -> Self {
        if let Ok(panic) = Panic::abi_decode(&data) {
            return Self::Panicked(panic.code);
        }
        if IFlow::Overtaken::abi_decode(&data).is_ok() {
            return Self::Overtaken;
        }
        if Misuse::TooLargeToEdit::abi_decode(&data).is_ok() {
            return Self::TooLargeToEdit;
        }
        if let Ok(Missing { account }) = Missing::abi_decode(&data) {
            return Self::Missing(account);
        }
        let selector = data.first_chunk().copied();
        match selector.and_then(MisuseErrors::name_by_selector) {
            Some(name) => Self::Guarded(name),
            None => Self::Reverted(data),
        }
    }
}

impl Exit {
    /// The output, if it succeeded.
    pub fn output(self) -> Result<Bytes, Error> {
        match self {
            Self::Returned(output) => Ok(output),
            Self::Reverted(data) => Err(Error::of_revert(data)),
            Self::Halted(reason) => Err(Error::Halted(reason)),
        }
    }
}

impl Receipt {
    /// Fails unless the transaction succeeded.
    pub(crate) fn check(&self) -> Result<(), Error> {
        // Each proxy on the way keeps 1/64 of the gas, and passes the failure on as an empty revert.
        let silent = matches!(&self.exit, Exit::Reverted(data) if data.is_empty());
        if silent && self.gas > TRANSACTION_GAS_CAP / 8 * 7 {
            return Err(Error::OutOfGas);
        }
        self.exit.clone().output().map(drop)
    }
}
