//! `instar deploy`
//!
//! It always sends the same transactions in the same order, and notes each in the record first. So a second
//! run goes on from where the first was killed: those that were mined only give their receipts again.

use std::fmt;
use std::path::PathBuf;

use alloy_primitives::{Address, B256, Bytes, keccak256};
use alloy_sol_types::SolValue;
use instar_core::access::Council;
use instar_lockstep::engine::{Build, EvmEngine};
use instar_models::{Error, LoadedModel, describe};
use instar_onchain::{
    Chain, ChainError, Contracts, EthereumNode, Exit, Platform, Proposal, Receipt, Shared,
};
use instar_util::Progress;
use instar_util::text::{count, thousands};
use serde::Serialize;

use super::record::{FORMAT, Record, RecordFile};
use super::{DeploymentRef, check_council, council_in_words, refuse_open_splits, usual_sender};
use crate::ledger::{
    self, DeploymentAddress, Ledger, Manifest, Publication, REORGANISED, Sources, is_of_build,
    preflight,
};

/// How to deploy a model.
#[derive(Clone, Debug, Default)]
pub struct DeployOptions {
    /// Where the record is, or is to be.
    pub record: PathBuf,
    /// Whether senders may pick branches.
    pub allow_open_splits: bool,
    /// The governors, unless the deployer governs alone.
    pub council: Option<Council>,
    /// A deployment whose shared contracts are to be used.
    pub reuse: Option<DeploymentRef>,
}

/// Where a model is now.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct DeployReport {
    /// The id of the process.
    pub process: String,
    /// The id of the chain.
    pub chain: u64,
    /// Its address, and the block of its registration.
    #[serde(flatten)]
    pub site: DeploymentAddress,
    /// The shared contracts.
    pub contracts: Platform,
    /// Its governors.
    pub governors: Vec<Address>,
    /// How many of them must approve a change.
    pub threshold: u8,
    /// Whether it has no policy, so that any account may do any task.
    pub open: bool,
    /// The file of its record.
    pub record: String,
    /// How many transactions this run sent.
    pub sent: usize,
    /// Their gas.
    pub gas: u64,
    /// What does not hold of it, because some of it is of an earlier release.
    pub limits: Vec<String>,
}

/// Sends each transaction at most once, however often the command is run.
struct Journalled<'a, 'p> {
    node: &'a mut dyn EthereumNode,
    file: &'a mut RecordFile<'p>,
    progress: &'a dyn Progress,
    sent: usize,
    gas: u64,
}

impl Chain for Journalled<'_, '_> {
    fn send(
        &mut self,
        from: Address,
        to: Option<Address>,
        data: Bytes,
    ) -> Result<Receipt, ChainError> {
        let noted = self.file.record.journal.len();
        let receipt = self.node.send_once(self.file, from, to, data)?;
        if self.file.record.journal.len() > noted {
            self.sent += 1;
            self.gas += receipt.gas;
        }
        self.progress.advance(1);
        Ok(receipt)
    }

    fn call(&mut self, to: Address, data: Bytes) -> Result<Exit, ChainError> {
        self.node.call(to, data)
    }
}

/// Puts the shared contracts and a model on a node, or finishes doing so.
pub fn deploy(
    node: &mut dyn EthereumNode,
    loaded: &LoadedModel,
    build: &Build,
    options: &DeployOptions,
    progress: &dyn Progress,
) -> Result<DeployReport, Error> {
    let (sources, sender) = (Sources::of(&loaded.files)?, usual_sender(node)?);
    let council = options.council.clone().unwrap_or(Council::sole(sender));
    check_council(&council)?;
    if !options.allow_open_splits {
        refuse_open_splits(&loaded.model, None)?;
    }
    let first = Publication::from(Manifest::first(sources));
    let other = (options.reuse.as_ref())
        .map(|other| other.open(node))
        .transpose()?;
    let other = other.map(|ledger| ledger.platform());
    let order_of = |node: &mut dyn EthereumNode, contracts: &Contracts, publication| {
        let reused = other
            .map(|other| reusable(node, other, contracts, sender))
            .transpose()?
            .flatten();
        Ok::<_, Error>(Order {
            sender,
            publication,
            contracts: contracts.clone(),
            reused,
            council: council.clone(),
        })
    };
    let mut order = order_of(node, build.instar()?, first.clone().read_anew(None))?;
    // What cannot be put on a chain is found out for free.
    order.publication.version(None)?;
    EvmEngine::with_policy(build, &loaded.model, loaded.policy.as_ref())?;

    let path = &*options.record;
    let record = match Record::read(path, node)? {
        Some(record) => {
            if record.order != order.hash() && order.contracts == Contracts::builtin() {
                // What release 0.1.0 began is finished as it began, since the model may be registered already.
                order = order_of(node, &Contracts::released(), first).unwrap_or(order);
            }
            (record.order == order.hash()).then_some(record).ok_or_else(|| {
                Error::new(format!(
                    "{}: it records a deployment with other files, contracts, governors or key; name another file with --record. Nothing was sent.",
                    path.display()
                ))
            })?
        }
        None => {
            preflight(node, &order.contracts, |chain| order.send(chain))?;
            Record {
                format: FORMAT,
                chain_id: node.chain_id(),
                order: order.hash(),
                since: node.head()?.number,
                flow: None,
                contracts: None,
                journal: Vec::new(),
            }
        }
    };
    let mut file = RecordFile { path, record };
    progress.begin("deploying", None);
    let mut chain = Journalled {
        node,
        file: &mut file,
        progress,
        sent: 0,
        gas: 0,
    };
    let flow = match chain.file.record.flow {
        Some(flow) => flow,
        None => order.send(&mut chain).map_err(|error| {
            let noted = count(chain.file.record.journal.len(), "transaction");
            Error::new(format!(
                "{error}\n{} has {noted} noted; run the same command again to go on",
                path.display()
            ))
        })?,
    };
    let (sent, gas) = (chain.sent, chain.gas);

    // A reorganisation may have put the registration in a block before the one at which this began.
    let since = file.record.since.saturating_sub(REORGANISED);
    let ledger = Ledger::open(node, DeploymentAddress { flow, since })
        .map_err(|error| Error::new(format!("{}: {error}", path.display())))?;
    if file.record.flow.is_none() {
        (file.record.flow, file.record.contracts) = (Some(flow), Some(ledger.platform()));
        file.record.since = ledger.site().since.saturating_sub(REORGANISED);
        file.save()?;
    }
    let Council {
        governors,
        threshold,
    } = ledger.world().council().clone();
    Ok(DeployReport {
        process: loaded.model.root().label().id.clone(),
        chain: node.chain_id(),
        site: ledger.site(),
        contracts: ledger.platform(),
        governors,
        threshold,
        open: ledger.policy().is_none(),
        record: path.display().to_string(),
        sent,
        gas,
        limits: ledger.limits(node)?,
    })
}

/// All that a deployment is made from.
struct Order {
    sender: Address,
    publication: Publication,
    contracts: Contracts,
    reused: Option<Platform>,
    council: Council,
}

impl Order {
    /// Gives the model's address.
    fn send(&self, chain: &mut dyn Chain) -> Result<Address, Error> {
        let platform = (self.reused).map_or_else(
            || Platform::deploy_from(chain, &self.contracts, self.sender),
            Ok,
        )?;
        let deployment = ledger::register_on(chain, &platform, &self.publication)?;
        if self.council != Council::sole(self.sender) {
            let sent = Proposal::governors(&deployment, &self.council).enact(chain, self.sender)?;
            sent.outcome.map_err(|stop| {
                Error::new(format!(
                    "the governors were refused: {}",
                    describe::reason(stop)
                ))
            })?;
        }
        Ok(deployment.flow)
    }

    fn hash(&self) -> B256 {
        let code = Shared::ALL
            .iter()
            .map(|contract| keccak256(self.contracts.creation(*contract)));
        let parts = (
            self.sender,
            self.publication.hash(),
            Vec::from_iter(code),
            Vec::from_iter(
                self.reused
                    .iter()
                    .flat_map(|it| [it.registry, it.interpreter]),
            ),
            self.council.governors.clone(),
            u16::from(self.council.threshold),
        );
        keccak256(parts.abi_encode())
    }
}

impl fmt::Display for DeployReport {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let DeploymentAddress { flow, since } = self.site;
        writeln!(
            f,
            "{} is at {flow} on chain {}, since block {since}.",
            self.process, self.chain
        )?;
        writeln!(
            f,
            "It is governed by {}.",
            council_in_words(&self.governors, self.threshold)
        )?;
        if self.open {
            writeln!(
                f,
                "It has no policy, so it is open to all: any account may do any task of any case."
            )?;
        }
        (self.limits.iter()).try_for_each(|limit| writeln!(f, "limit: {limit}"))?;
        match self.sent {
            0 => writeln!(f, "Nothing was left to send.")?,
            sent => writeln!(
                f,
                "Sent {}, for {} gas.",
                count(sent, "transaction"),
                thousands(self.gas)
            )?,
        }
        writeln!(
            f,
            "Other commands take its record, {}, or {flow}@{since}.",
            self.record
        )
    }
}

/// The shared contracts of another deployment, provided that they are this build's.
///
/// If the built-in ones are wanted and its registry is of release 0.1.0, there are none, and new ones are needed.
pub fn reusable(
    node: &mut dyn EthereumNode,
    other: Platform,
    contracts: &Contracts,
    sender: Address,
) -> Result<Option<Platform>, Error> {
    if *contracts == Contracts::builtin()
        && Contracts::released().is_at(node, Shared::Registry, other.registry)?
    {
        return Ok(None);
    }
    let own = [
        (Shared::Registry, other.registry),
        (Shared::Factory, other.factory),
    ];
    for (contract, address) in own.into_iter().chain(other.parts().each()) {
        if !is_of_build(node, contracts, contract, address)? {
            return Err(Error::new(format!(
                "the {contract:?} at {address} is of another build; leave out --reuse. Nothing was sent."
            )));
        }
    }
    Ok(Some(Platform { sender, ..other }))
}
