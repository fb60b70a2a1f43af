//! `instar govern`

use std::fmt;
use std::path::PathBuf;

use alloy_primitives::{Address, B256};
use instar_core::access::{Approval, Council};
use instar_core::versions::Admission;
use instar_core::world::Transaction;
use instar_lockstep::engine::Build;
use instar_models::{Assumption, Error, PolicyFile, describe};
use instar_onchain::bindings::Parts;
use instar_onchain::{Chain, Contracts, EthereumNode, Installer, Shared};
use serde::Serialize;

use super::{
    Approving, DeploymentRef, ProposalReport, ProposalReview, Vote, check_council, council_in_words,
};
use crate::ledger::{
    Discrepancy, Ledger, Manifest, Motion, Publication, Sources, is_of_build, preflight,
};

/// What a governor asks for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Governing {
    /// Other governors.
    Governors(Council),
    /// The policy in this file, for all cases.
    Policy(PathBuf),
    /// This build's interpreter, for all cases.
    Interpreter(Box<Build>),
    /// To take back the approval of the proposal with this digest.
    Withdraw(B256),
}

/// Who governs a model, and what they have before them.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct GovernReport {
    /// The number of its last version.
    pub version: usize,
    /// The interpreter that runs its cases.
    pub interpreter: Address,
    /// Its governors.
    pub governors: Vec<Address>,
    /// How many of them must approve a proposal.
    pub threshold: u8,
    /// The proposals that have approvals.
    pub pending: Vec<ProposalReport>,
    /// The proposal that was asked for, if there is one.
    pub vote: Option<Vote>,
    /// What that would change.
    pub review: Option<ProposalReview>,
    /// What else became of the request.
    pub note: Option<String>,
    /// Where the chain and the oracle differ.
    pub discrepancies: Vec<Discrepancy>,
    /// What its versions in use draw and do not execute.
    #[serde(skip)]
    pub assumptions: Vec<Assumption>,
}

/// Shows how a model is governed and what a request would propose. With `apply`, approves that.
pub fn govern(
    node: &mut dyn EthereumNode,
    target: &DeploymentRef,
    request: Option<&Governing>,
    apply: bool,
) -> Result<GovernReport, Error> {
    govern_by(node, target, request, &mut Approving::if_applied(apply))
}

/// The same, with any way of approving.
pub fn govern_by(
    node: &mut dyn EthereumNode,
    target: &DeploymentRef,
    request: Option<&Governing>,
    approving: &mut Approving,
) -> Result<GovernReport, Error> {
    let mut ledger = target.open(node)?;
    if approving.approves() {
        let sender = approving.sender(node, &ledger)?;
        if !ledger.world().council().governors.contains(&sender) {
            return Err(Error::new(format!(
                "{sender} does not govern the model; nothing was sent"
            )));
        }
    }
    let (mut vote, mut review, mut note) = (None, None, None);
    match request
        .map(|request| motion(node, &mut ledger, request, approving))
        .transpose()?
    {
        Some(Ok(motion)) => {
            let proposed = ledger.propose(node, motion)?;
            review = Some(ProposalReview::of(&ledger, &proposed.motion));
            vote = Some(Vote::on(node, &mut ledger, &proposed, approving)?);
        }
        Some(Err(why)) => note = Some(why),
        None => {}
    }
    let mut discrepancies = ledger.discrepancies().to_vec();
    if vote.as_ref().is_some_and(|vote| vote.enacted) {
        discrepancies.extend(ledger.compare_all(node)?);
    }
    let Council {
        governors,
        threshold,
    } = ledger.world().council().clone();
    Ok(GovernReport {
        version: ledger.world().history().latest(),
        interpreter: ledger.platform().interpreter,
        governors,
        threshold,
        pending: ledger
            .pending(node)?
            .into_iter()
            .map(|pending| ProposalReport::new(&ledger, pending))
            .collect(),
        vote,
        review,
        note,
        discrepancies,
        assumptions: ledger.assumptions()?,
    })
}

/// The motion for a request, or why there is none to vote on.
fn motion(
    node: &mut dyn EthereumNode,
    ledger: &mut Ledger,
    request: &Governing,
    approving: &mut Approving,
) -> Result<Result<Motion, String>, Error> {
    Ok(match request {
        Governing::Governors(council) if council == ledger.world().council() => {
            Err("These are its governors already.".to_owned())
        }
        Governing::Governors(council) => {
            Ok(check_council(council).map(|()| Motion::Governors(council.clone()))?)
        }
        Governing::Policy(path) => {
            let file = PolicyFile::read(path)?;
            let sources = Sources {
                policy: Some(file.text),
                ..Sources::default()
            };
            let manifest = Manifest {
                sources,
                admission: Admission::Raw,
                basis: 0,
            };
            let publication = Publication::from(manifest).read_anew(Some(ledger));
            let version = publication
                .version(Some(ledger))
                .map_err(|error| Error::new(format!("{}: {error}", file.name)))?;
            (version.policy.map(|_| publication.into()))
                .ok_or_else(|| "This is its policy already.".to_owned())
        }
        Governing::Interpreter(build) => upgrade(node, ledger, build.instar()?, approving)?,
        &Governing::Withdraw(proposal) => {
            let (sender, version) = (
                approving.sender(node, ledger)?,
                ledger.world().history().latest(),
            );
            if !(ledger.world().approvals().get(&proposal))
                .is_some_and(|them| them.contains(&sender))
            {
                return Err(Error::new(format!(
                    "{sender} has no approval of {proposal} to withdraw"
                )));
            } else if !approving.approves() {
                return Ok(Err(
                    "Nothing was sent; --apply withdraws your approval.".to_owned()
                ));
            }
            let approval = Approval {
                sender,
                version,
                proposal,
                approves: false,
            };
            if let Approving::BySafe(file) = approving {
                let mut fork = ledger.fork(&mut *node);
                ledger.deployment().approve(&mut fork, &approval)?;
                let calls = fork.into_sent();
                file.add(node.chain_id(), ledger, calls)?;
                return Ok(Err(format!(
                    "Nothing was sent; {} withdraws your Safe's approval.",
                    file.path.display()
                )));
            }
            match ledger.send(node, &Transaction::Approve(approval))?.outcome {
                Ok(_) => Err("Your approval is withdrawn.".to_owned()),
                Err(stop) => {
                    return Err(Error::new(describe::stop(
                        ledger.world().history().last(),
                        stop,
                    )));
                }
            }
        }
    })
}

/// Takes up another governor's proposal if its contracts are this build's. Otherwise it deploys those that differ.
fn upgrade(
    node: &mut dyn EthereumNode,
    ledger: &Ledger,
    build: &Contracts,
    approving: &mut Approving,
) -> Result<Result<Motion, String>, Error> {
    let parts = ledger.platform().parts();
    let differing = differing(node, build, &parts)?;
    if differing.is_empty() {
        return Ok(Err("This build runs its cases already.".to_owned()));
    }
    for proposed in ledger
        .pending(node)?
        .into_iter()
        .filter_map(|it| it.proposed)
    {
        if let Motion::Upgrade(parts) = &proposed.motion
            && self::differing(node, build, parts)?.is_empty()
        {
            return Ok(Ok(proposed.motion));
        }
    }
    if !approving.approves() {
        return Ok(Err(format!(
            "Nothing was sent; --apply deploys {differing:?}, and approves the upgrade. `instar upgrade` rehearses it."
        )));
    }
    let sender = approving.sender(node, ledger)?;
    let install = |chain: &mut dyn Chain| {
        let (mut installer, mut parts) = (Installer::new(chain, build, sender), parts.clone());
        for contract in &differing {
            *match contract {
                Shared::Interpreter => &mut parts.interpreter,
                Shared::Mover => &mut parts.mover,
                Shared::Reader => &mut parts.reader,
                _ => &mut parts.access,
            } = installer.install(*contract)?;
        }
        Ok(parts)
    };
    let parts = match approving {
        Approving::BySafe(file) => {
            node.preflight(build.fork(), &[])?;
            let mut fork = ledger.fork(node);
            let parts = install(&mut fork)?;
            file.calls.extend(fork.into_sent());
            parts
        }
        _ => preflight(node, build, install).and_then(|()| install(node))?,
    };
    Ok(Ok(Motion::Upgrade(parts)))
}

fn differing(
    node: &mut dyn EthereumNode,
    build: &Contracts,
    parts: &Parts,
) -> Result<Vec<Shared>, Error> {
    let mut found = Vec::new();
    for (contract, address) in parts.each() {
        if !is_of_build(node, build, contract, address)? {
            found.push(contract);
        }
    }
    Ok(found)
}

impl GovernReport {
    /// Whether an approval was refused, or the chain and the oracle differ.
    pub fn has_finding(&self) -> bool {
        self.vote.iter().any(|vote| vote.refused.is_some()) || !self.discrepancies.is_empty()
    }
}

impl fmt::Display for GovernReport {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        (self.review.iter()).try_for_each(|review| write!(f, "{review}"))?;
        self.vote
            .iter()
            .try_for_each(|vote| writeln!(f, "{vote}"))?;
        self.note
            .iter()
            .try_for_each(|note| writeln!(f, "{note}"))?;
        writeln!(
            f,
            "Version {} is the last, and the interpreter is at {}.",
            self.version, self.interpreter
        )?;
        writeln!(
            f,
            "The model is governed by {}.",
            council_in_words(&self.governors, self.threshold)
        )?;
        (self.pending.iter()).try_for_each(|pending| write!(f, "{pending}"))?;
        (self.discrepancies.iter()).try_for_each(|it| writeln!(f, "found: {it}"))
    }
}
