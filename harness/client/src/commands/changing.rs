//! `instar change` on a deployed model.

use std::fmt;

use instar_analysis::change::{Safety, align};
use instar_core::oracle;
use instar_core::versions::{Admission, Request};
use instar_core::world::Transaction;
use instar_lockstep::engine::Build;
use instar_models::{Error, LoadedModel};
use instar_onchain::EthereumNode;
use instar_review::change::{self, ChangeReport, Plan};
use instar_util::Progress;
use instar_util::text::count;
use serde::Serialize;

use super::{DeploymentRef, Vote, refuse_open_splits, usual_sender};
use crate::ledger::{Discrepancy, Entry, Ledger, Manifest, Motion, Proposed, Sources};

/// How to change a deployed model.
#[derive(Clone, Copy, Debug, Default)]
pub struct ChangeOptions {
    /// Whether to send anything.
    pub apply: bool,
    /// Whether every running case stays on its version.
    pub new_cases_only: bool,
    /// Whether to propose the repairs of the cases that the guard keeps back.
    pub repair: bool,
    /// Whether the new model may bring splits at which senders pick the branch.
    pub allow_open_splits: bool,
}

/// The verdicts on a deployment's cases, and what was done about them.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct AppliedChange {
    /// The verdicts.
    #[serde(flatten)]
    pub verdicts: ChangeReport,
    /// The block at which the cases were read.
    pub block: u64,
    /// The proposal, unless it had been enacted before.
    pub vote: Option<Vote>,
    /// The repairs that were approved.
    pub repaired: Vec<Vote>,
    /// The numbers of the cases that were resumed.
    pub resumed: Vec<usize>,
    /// Those of the cases that are still due, because their participants have a decision to make.
    pub due: Vec<usize>,
    /// Where the chain and the oracle differ.
    pub discrepancies: Vec<Discrepancy>,
    #[serde(skip)]
    is_applied: bool,
    #[serde(skip)]
    is_new_model_unsound: bool,
}

/// Judges a change for the cases on a node, and applies it if asked. Run again, it does what is left to do.
pub fn change(
    node: &mut dyn EthereumNode,
    target: &DeploymentRef,
    [old, new]: [&LoadedModel; 2],
    build: Option<&Build>,
    options: ChangeOptions,
    progress: &dyn Progress,
) -> Result<AppliedChange, Error> {
    let (mut ledger, sources) = (target.open(node)?, Sources::of(&new.files)?);
    let published = publication(&ledger, &sources);
    let before = match published {
        Some(block) => Ledger::up_to(node, ledger.site(), block - 1)?,
        None => ledger.clone(),
    };
    let last = before.world().history().last();
    if !align(last, &old.model).is_ok_and(|aligned| aligned.differences.is_empty()) {
        return Err(Error::new(format!(
            "{}: it is not the model of version {} on the chain; `instar audit --export` writes that out. Nothing was sent.",
            old.files.path.display(),
            before.world().history().latest()
        )));
    } else if options.apply && published.is_none() && !options.allow_open_splits {
        refuse_open_splits(&new.model, Some(last))?;
    }
    progress.begin("judging", None);
    let plan = plan(&before, new)?;
    let mut report = AppliedChange {
        verdicts: plan.report(build, &new.files.path)?,
        block: before.block().number,
        vote: None,
        repaired: Vec::new(),
        resumed: Vec::new(),
        due: Vec::new(),
        discrepancies: Vec::new(),
        is_applied: options.apply,
        is_new_model_unsound: plan.assessment().fresh() == Safety::Unsafe,
    };
    if published.is_none() {
        let admission = match options.new_cases_only {
            true => Admission::NewCasesOnly,
            false => plan.guarded().admission,
        };
        let manifest = Manifest {
            sources,
            admission,
            basis: report.block,
        };
        let proposed = match taken_up(node, &ledger, &manifest, new, &mut report.verdicts.warnings)?
        {
            Some(proposed) => proposed,
            None => ledger.propose(node, Motion::Publish(manifest))?,
        };
        report.vote = Some(Vote::on(node, &mut ledger, &proposed, options.apply)?);
    }
    if options.apply && report.vote.as_ref().is_none_or(|vote| vote.enacted) {
        let unfinished = |error| {
            Error::new(format!(
                "{error}\nthe new version is published; run the same command again to go on"
            ))
        };
        progress.begin("resuming", None);
        if options.repair {
            report.repaired = repair(node, &mut ledger, &before, &plan).map_err(unfinished)?;
        }
        resume(node, &mut ledger, &mut report, progress).map_err(unfinished)?;
    }
    report.discrepancies = ledger.discrepancies().to_vec();
    Ok(report)
}

/// The block in which these files were published, if they are the last that were.
fn publication(ledger: &Ledger, sources: &Sources) -> Option<u64> {
    let has_files = |version: &usize| {
        ledger
            .manifest(*version)
            .is_some_and(|it| !it.sources.files.is_empty())
    };
    let version = (2..=ledger.world().history().latest()).rfind(has_files)?;
    let makes_it = |entry: &&Entry| {
        matches!(entry.transaction, Transaction::Change(..)) && entry.version == version
    };
    let entry = ledger.entries().iter().find(makes_it)?;
    let is_edited = (ledger.world().history().model(version)) != ledger.world().history().last();
    (ledger.sources(version) == sources && !is_edited).then_some(entry.block)
}

fn plan(ledger: &Ledger, new: &LoadedModel) -> Result<Plan, Error> {
    let cases = Vec::from_iter((0..).map_while(|case| ledger.known_case(case)));
    Plan::new(ledger.world().history(), &new.model, &cases)
}

/// Another governor's proposal of the same files, if its guard comes out the same when it is computed again.
fn taken_up(
    node: &mut dyn EthereumNode,
    ledger: &Ledger,
    ours: &Manifest,
    new: &LoadedModel,
    warnings: &mut Vec<String>,
) -> Result<Option<Proposed>, Error> {
    for proposed in ledger
        .pending(node)?
        .into_iter()
        .filter_map(|it| it.proposed)
    {
        let Motion::Publish(theirs) = &proposed.motion else {
            continue;
        };
        if theirs.sources != ours.sources {
            continue;
        }
        // A new version or a repair can put a case in a state that the guard has not allowed for.
        let outdates = |entry: &Entry| {
            entry.block > theirs.basis
                && entry.transaction.is_governed()
                && !matches!(entry.transaction, Transaction::Governors(..))
        };
        let is_current =
            theirs.basis >= ledger.site().since && !ledger.entries().iter().any(outdates);
        let is_same = theirs.admission == ours.admission
            || (is_current && !matches!(ours.admission, Admission::NewCasesOnly) && {
                let then = Ledger::up_to(node, ledger.site(), theirs.basis)?;
                plan(&then, new)?.guarded().admission == theirs.admission
            });
        if is_same {
            return Ok(Some(proposed));
        }
        warnings.push(format!(
            "proposal {} has the same files, but would move other cases; this is another proposal",
            proposed.digest
        ));
    }
    Ok(None)
}

/// Approves the repair of each case that is still as the plan saw it.
fn repair(
    node: &mut dyn EthereumNode,
    ledger: &mut Ledger,
    before: &Ledger,
    plan: &Plan,
) -> Result<Vec<Vote>, Error> {
    let mut votes = Vec::new();
    for (case, then) in before.world().cases().iter().enumerate() {
        let (history, now) = (ledger.world().history(), ledger.world().cases().get(case));
        if now != Some(then) || oracle::moved(history, then).version == history.latest() {
            continue;
        }
        if let Some(Request::Repair {
            repair, decisions, ..
        }) = plan.repair(case, usual_sender(node)?)
        {
            let proposed = ledger.propose(
                node,
                Motion::Repair {
                    case,
                    repair,
                    decisions,
                },
            )?;
            votes.push(Vote::on(node, ledger, &proposed, true)?);
        }
    }
    Ok(votes)
}

fn resume(
    node: &mut dyn EthereumNode,
    ledger: &mut Ledger,
    report: &mut AppliedChange,
    progress: &dyn Progress,
) -> Result<(), Error> {
    let sender = usual_sender(node)?;
    for case in 0..ledger.roots().len() {
        let (history, Some(at)) = (ledger.world().history(), ledger.world().cases().get(case))
        else {
            break;
        };
        if !oracle::is_due(history, at) {
            continue;
        }
        let sent = change::resume(history, at, sender)
            .map(|request| ledger.send(node, &Transaction::Case(case, request)));
        match sent.transpose()?.is_some_and(|sent| sent.outcome.is_ok()) {
            true => report.resumed.push(case + 1),
            false => report.due.push(case + 1),
        }
        progress.advance(1);
    }
    Ok(())
}

impl AppliedChange {
    /// Unsafe cases are no finding once the change is applied, since it keeps them back.
    pub fn has_finding(&self) -> bool {
        let is_refused = self
            .vote
            .iter()
            .chain(&self.repaired)
            .any(|vote| vote.refused.is_some());
        let is_harmful = match self.is_applied {
            true => self.is_new_model_unsound || !self.verdicts.divergences.is_empty(),
            false => self.verdicts.has_finding(),
        };
        is_refused || is_harmful || !self.discrepancies.is_empty()
    }
}

impl fmt::Display for AppliedChange {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(
            f,
            "{}\nThe cases were read at block {}.",
            self.verdicts, self.block
        )?;
        match &self.vote {
            Some(vote) => writeln!(f, "{vote}")?,
            None => writeln!(f, "The new model has been published since.")?,
        }
        let (done, others): (Vec<&Vote>, _) = self.repaired.iter().partition(|vote| vote.enacted);
        if !done.is_empty() {
            writeln!(f, "Repaired {}.", count(done.len(), "case"))?;
        }
        others
            .iter()
            .try_for_each(|vote| writeln!(f, "Repair: {vote}"))?;
        if !self.resumed.is_empty() {
            writeln!(f, "Resumed {}.", count(self.resumed.len(), "case"))?;
        }
        if !self.due.is_empty() {
            writeln!(
                f,
                "Left {} for their participants to resume; `instar case` lists them.",
                count(self.due.len(), "case")
            )?;
        }
        (self.discrepancies.iter()).try_for_each(|it| writeln!(f, "found: {it}"))
    }
}
