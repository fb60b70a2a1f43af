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
use instar_onchain::{Chain, ChainError, EthereumNode, Exit, Platform, Proposal, Receipt, Shared};
use instar_util::Progress;
use instar_util::text::{count, thousands};
use serde::Serialize;

use super::record::{FORMAT, Record, RecordFile};
use super::{DeploymentRef, check_council, council_in_words, refuse_open_splits, usual_sender};
use crate::ledger::{self, DeploymentAddress, Ledger, Manifest, Sources};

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
    // What cannot be put on a chain is found out for free.
    Manifest::first(sources.clone()).version(None)?;
    EvmEngine::with_policy(build, &loaded.model, loaded.policy.as_ref())?;
    let reused = (options.reuse.as_ref())
        .map(|other| shared_with(node, other, build, sender))
        .transpose()?;

    let (path, order) = (
        &*options.record,
        order(sender, &sources, build, reused, &council),
    );
    let record = match Record::read(path, node)? {
        Some(record) if record.order == order => record,
        Some(_) => {
            return Err(Error::new(format!(
                "{}: it records a deployment with other files, contracts, governors or key; name another file with --record. Nothing was sent.",
                path.display()
            )));
        }
        None => Record {
            format: FORMAT,
            chain_id: node.chain_id(),
            order,
            since: node.head()?.number,
            flow: None,
            contracts: None,
            journal: Vec::new(),
        },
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
        None => {
            send_all(&mut chain, sender, &sources, build, reused, &council).map_err(|error| {
                let noted = count(chain.file.record.journal.len(), "transaction");
                Error::new(format!(
                    "{error}\n{} has {noted} noted; run the same command again to go on",
                    path.display()
                ))
            })?
        }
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
    })
}

/// Mainnet finalises a block after two epochs of 32.
const REORGANISED: u64 = 64;

fn send_all(
    chain: &mut Journalled,
    sender: Address,
    sources: &Sources,
    build: &Build,
    reused: Option<Platform>,
    council: &Council,
) -> Result<Address, Error> {
    let platform = reused.map_or_else(
        || Platform::deploy_from(chain, build.contracts(), sender),
        Ok,
    )?;
    let deployment = ledger::register_on(chain, &platform, sources)?;
    if *council != Council::sole(sender) {
        let sent = Proposal::governors(&deployment, council).enact(chain, sender)?;
        sent.outcome.map_err(|stop| {
            Error::new(format!(
                "the governors were refused: {}",
                describe::reason(stop)
            ))
        })?;
    }
    Ok(deployment.flow)
}

fn order(
    sender: Address,
    sources: &Sources,
    build: &Build,
    reused: Option<Platform>,
    council: &Council,
) -> B256 {
    let code = Shared::ALL
        .iter()
        .map(|contract| keccak256(build.contracts().creation(*contract)));
    let reused = Vec::from_iter(reused.iter().flat_map(|it| [it.registry, it.interpreter]));
    let source = Manifest::first(sources.clone()).hash();
    let parts = (
        sender,
        source,
        Vec::from_iter(code),
        reused,
        council.governors.clone(),
        u16::from(council.threshold),
    );
    keccak256(parts.abi_encode())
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
pub fn shared_with(
    node: &mut dyn EthereumNode,
    other: &DeploymentRef,
    build: &Build,
    sender: Address,
) -> Result<Platform, Error> {
    let platform = other.open(node)?.platform();
    let own = [
        (Shared::Registry, platform.registry),
        (Shared::Factory, platform.factory),
    ];
    for (contract, address) in own.into_iter().chain(platform.parts().each()) {
        if !build.contracts().is_at(node, contract, address)? {
            return Err(Error::new(format!(
                "the {contract:?} at {address} is of another build; leave out --reuse. Nothing was sent."
            )));
        }
    }
    Ok(Platform { sender, ..platform })
}
