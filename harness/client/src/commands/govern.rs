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
use instar_onchain::{EthereumNode, Shared};
use serde::Serialize;

use super::{
    DeploymentRef, ProposalReport, ProposalReview, Vote, check_council, council_in_words,
    usual_sender,
};
use crate::ledger::{Discrepancy, Ledger, Manifest, Motion, Sources};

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
    let mut ledger = target.open(node)?;
    if apply {
        let sender = usual_sender(node)?;
        if !ledger.world().council().governors.contains(&sender) {
            return Err(Error::new(format!(
                "{sender} does not govern the model; nothing was sent"
            )));
        }
    }
    let (mut vote, mut review, mut note) = (None, None, None);
    match request
        .map(|request| motion(node, &mut ledger, request, apply))
        .transpose()?
    {
        Some(Ok(motion)) => {
            review = Some(ProposalReview::of(&ledger, &motion));
            let proposed = ledger.propose(node, motion)?;
            vote = Some(Vote::on(node, &mut ledger, &proposed, apply)?);
        }
        Some(Err(why)) => note = Some(why),
        None => {}
    }
    let mut discrepancies = ledger.discrepancies().to_vec();
    if vote.as_ref().is_some_and(|vote| vote.enacted) {
        discrepancies.extend(ledger.compare(node, &Vec::from_iter(0..ledger.roots().len()))?);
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
    apply: bool,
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
            let version = manifest
                .version(Some(ledger))
                .map_err(|error| Error::new(format!("{}: {error}", file.name)))?;
            (version.policy.map(|_| Motion::Publish(manifest)))
                .ok_or_else(|| "This is its policy already.".to_owned())
        }
        Governing::Interpreter(build) => upgrade(node, ledger, build, apply)?,
        &Governing::Withdraw(proposal) => {
            let (sender, version) = (usual_sender(node)?, ledger.world().history().latest());
            if !(ledger.world().approvals().get(&proposal))
                .is_some_and(|them| them.contains(&sender))
            {
                return Err(Error::new(format!(
                    "{sender} has no approval of {proposal} to withdraw"
                )));
            } else if !apply {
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
    build: &Build,
    apply: bool,
) -> Result<Result<Motion, String>, Error> {
    let mut parts = ledger.platform().parts();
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
    if !apply {
        return Ok(Err(format!(
            "Nothing was sent; --apply deploys {differing:?}, and approves the upgrade. `instar upgrade` rehearses it."
        )));
    }
    for contract in differing {
        let receipt = node.send(
            usual_sender(node)?,
            None,
            build.contracts().creation(contract).clone(),
        )?;
        receipt.exit.output()?;
        let address = receipt
            .created
            .ok_or(instar_onchain::Error::NotLogged("new contract"))?;
        match contract {
            Shared::Interpreter => parts.interpreter = address,
            Shared::Mover => parts.mover = address,
            Shared::Reader => parts.reader = address,
            _ => parts.access = address,
        }
    }
    Ok(Ok(Motion::Upgrade(parts)))
}

fn differing(
    node: &mut dyn EthereumNode,
    build: &Build,
    parts: &Parts,
) -> Result<Vec<Shared>, Error> {
    let mut found = Vec::new();
    for (contract, address) in parts.each() {
        if !build.contracts().is_at(node, contract, address)? {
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
