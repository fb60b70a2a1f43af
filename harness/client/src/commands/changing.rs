//! `instar change` on a deployed model.

use std::fmt;

use instar_analysis::change::{Safety, align};
use instar_core::encoding::Model;
use instar_core::versions::Admission;
use instar_core::world::Transaction;
use instar_lockstep::engine::Build;
use instar_models::{Assumption, Error, LoadedModel};
use instar_onchain::{EthereumNode, Hardfork};
use instar_review::change::{ChangeReport, KnownCase, Plan};
use instar_review::property::Property;
use instar_util::Progress;
use instar_util::text::{count, thousands};
use serde::Serialize;

use super::aftermath::Aftermath;
use super::{Approving, DeploymentRef, Vote, refuse_open_splits};
use crate::ledger::{Discrepancy, Entry, Ledger, Manifest, Proposed, Publication, Sources};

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
    /// Those of the cases that are still due: their participants have a decision to make, or enough were resumed.
    pub due: Vec<usize>,
    /// The gas of all that was sent.
    pub gas: u64,
    /// What the two models draw and do not execute.
    #[serde(skip)]
    pub assumptions: Vec<Assumption>,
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
    models: [&LoadedModel; 2],
    build: Option<&Build>,
    options: ChangeOptions,
    progress: &dyn Progress,
) -> Result<AppliedChange, Error> {
    let extent = (&mut Approving::if_applied(options.apply), usize::MAX);
    change_resuming(
        node,
        target,
        models,
        build,
        (options, &[]),
        extent,
        progress,
    )
}

/// The same with any way of approving, whatever `options` say of that, and it resumes at most so many cases.
///
/// The guard also keeps back each case whose move could break one of the properties.
pub fn change_resuming(
    node: &mut dyn EthereumNode,
    target: &DeploymentRef,
    [old, new]: [&LoadedModel; 2],
    build: Option<&Build>,
    (options, properties): (ChangeOptions, &[Property]),
    (approving, max_resumes): (&mut Approving, usize),
    progress: &dyn Progress,
) -> Result<AppliedChange, Error> {
    let (mut ledger, sources) = (target.open(node)?, Sources::of(&new.files)?);
    let old_sources = Sources::of(&old.files)?;
    // A change from a file to itself takes today's reading of it.
    let is_read_anew = |version| {
        let then = ledger.process(version).map(|it| it.model);
        old_sources.files == sources.files && !matches!(then, Ok(Ok(it)) if it == new.model)
    };
    let published = publication(&ledger, &sources).filter(|(version, _)| !is_read_anew(*version));
    let before = match published {
        Some((_, block)) => Ledger::up_to(node, ledger.site(), block - 1)?,
        None => ledger.clone(),
    };
    let last = before.world().history().last();
    let is_last = |model: &Model| align(last, model).is_ok_and(|it| it.differences.is_empty());
    let as_deployed = || old_sources.process_as(before.reading()).ok()?.model.ok();
    if !is_last(&old.model) && !as_deployed().is_some_and(|it| is_last(&it)) {
        return Err(Error::new(format!(
            "{}: it is not the model of version {} on the chain; `instar audit --export` writes that out. Nothing was sent.",
            old.files.path.display(),
            before.world().history().latest()
        )));
    } else if approving.approves() && published.is_none() && !options.allow_open_splits {
        refuse_open_splits(&new.model, Some(last))?;
    }
    progress.begin("judging", None);
    let admission = if options.new_cases_only {
        Admission::NewCasesOnly
    } else {
        Admission::Raw
    };
    let manifest = Manifest {
        sources,
        admission,
        basis: before
            .entries()
            .iter()
            .rfind(|it| outdates_a_guard(it))
            .map_or(before.site().since, |it| it.block),
    };
    let mut ours = match published {
        Some((version, _)) => ledger.publication(version).cloned().expect("it has files"),
        None => Publication::new(manifest, old.migration_setup.migration.clone())
            .read_anew(Some(&before)),
    };
    let in_new = |error| Error::new(format!("{}: {error}", new.files.path.display()));
    let review = before.review(&ours.clone().into()).map_err(in_new)?;
    let mut plan = review.plan_keeping(&known_cases(&before), properties)?;
    let migration = ours.migration.clone();
    let guard_at = |node: &mut dyn EthereumNode, block: u64| {
        let then = Ledger::up_to(node, before.site(), block)?;
        let (history, new) = (then.world().history(), (&new.model, review.next().policy()));
        let plan = Plan::keeping(history, new, &known_cases(&then), &migration, properties)?;
        Ok(plan.guarded().admission)
    };
    if published.is_none() && !options.new_cases_only {
        ours.manifest.admission = plan.guarded().admission;
        // So that the digest changes only with the guard, it names the earliest block that gives this one.
        let Manifest {
            basis, admission, ..
        } = &mut ours.manifest;
        if *basis < before.basis() && guard_at(node, *basis)? != *admission {
            *basis = before.basis();
        }
        plan = plan.proposed(ours.manifest.admission.clone(), review.terms().clone());
    }
    let mut report = AppliedChange {
        verdicts: plan.report(build, &new.files.path)?,
        block: before.block().number,
        vote: None,
        repaired: Vec::new(),
        resumed: Vec::new(),
        due: Vec::new(),
        gas: 0,
        assumptions: review
            .terms()
            .iter()
            .flat_map(|it| it.assumptions())
            .cloned()
            .collect(),
        discrepancies: Vec::new(),
        is_applied: approving.approves(),
        is_new_model_unsound: plan.assessment().fresh() == Safety::Unsafe,
    };
    let warnings = &mut report.verdicts.warnings;
    let proposed = match published {
        Some(_) => None,
        None => Some(match taken_up(node, &ledger, &ours, &guard_at, warnings)? {
            Some(proposed) => proposed,
            None => ledger.propose(node, ours.into())?,
        }),
    };
    let aftermath = Aftermath {
        before: &before,
        plan: &plan,
        repairs: options.repair,
        max_resumes,
    };
    progress.begin("pricing", None);
    let cost = aftermath.quote(node, &ledger, proposed.as_ref());
    let cost = cost.inspect_err(|why| warnings.push(format!("the whole cost is not known: {why}")));
    let (cost, mut planned) = cost.ok().unzip();
    report.verdicts.cost = cost;
    if let Some(planned) = planned
        .as_mut()
        .filter(|_| approving.sends() && ledger.world().council().threshold == 1)
    {
        // With other governors, each one's own approvals are checked as they are given.
        let sender = approving.sender(node, &ledger)?;
        planned.iter_mut().for_each(|it| it.from = sender);
        node.preflight(Hardfork::Shanghai, planned)?;
    }
    if let Some(proposed) = &proposed {
        report.vote = Some(Vote::on(node, &mut ledger, proposed, approving)?);
    }
    if approving.approves() && report.vote.as_ref().is_none_or(|vote| vote.enacted) {
        let unfinished = |error| {
            Error::new(format!(
                "{error}\nthe new version is published; run the same command again to go on"
            ))
        };
        progress.begin("resuming", None);
        report.repaired = aftermath
            .repair(node, &mut ledger, approving)
            .map_err(unfinished)?;
        let sender = approving
            .sends()
            .then(|| approving.sender(node, &ledger))
            .transpose()?;
        aftermath
            .resume(node, &mut ledger, sender, &mut report, progress)
            .map_err(unfinished)?;
    }
    report.gas += (report.vote.iter().chain(&report.repaired))
        .filter_map(|vote| vote.gas)
        .sum::<u64>();
    report.discrepancies = ledger.discrepancies().to_vec();
    Ok(report)
}

/// The version that these files made and its block, if they are the last that were published.
fn publication(ledger: &Ledger, sources: &Sources) -> Option<(usize, u64)> {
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
    (ledger.sources(version) == sources && !is_edited).then_some((version, entry.block))
}

fn known_cases(ledger: &Ledger) -> Vec<KnownCase> {
    Vec::from_iter((0..).map_while(|case| ledger.known_case(case)))
}

/// A new version or a repair can put a case in a state that an earlier guard has not allowed for.
fn outdates_a_guard(entry: &Entry) -> bool {
    entry.transaction.is_governed() && !matches!(entry.transaction, Transaction::Governors(..))
}

/// Gives the guard for the cases as they were after a block.
type GuardAt<'a> = &'a dyn Fn(&mut dyn EthereumNode, u64) -> Result<Admission, Error>;

/// Another governor's proposal of the same files, if its guard comes out the same when it is computed again.
fn taken_up(
    node: &mut dyn EthereumNode,
    ledger: &Ledger,
    publication: &Publication,
    guard_at: GuardAt,
    warnings: &mut Vec<String>,
) -> Result<Option<Proposed>, Error> {
    let ours = &publication.manifest;
    for proposed in ledger
        .pending(node)?
        .into_iter()
        .filter_map(|it| it.proposed)
    {
        let Some(Publication {
            manifest: theirs,
            migration,
            reading,
        }) = proposed.motion.publication()
        else {
            continue;
        };
        if (&theirs.sources, reading) != (&ours.sources, publication.reading) {
            continue;
        } else if migration != publication.migration {
            warnings.push(format!(
                "proposal {} has the same files, but another --follow, --map or --set, which `instar govern` shows; this is another proposal",
                proposed.digest
            ));
            continue;
        }
        let outdates = |entry: &Entry| entry.block > theirs.basis && outdates_a_guard(entry);
        let is_current = (ledger.site().since..=ledger.block().number).contains(&theirs.basis)
            && !ledger.entries().iter().any(outdates);
        let is_same = theirs.admission == ours.admission
            || (is_current
                && ours.admission != Admission::NewCasesOnly
                && guard_at(node, theirs.basis)? == theirs.admission);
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

impl AppliedChange {
    /// Unsafe cases are no finding once the change is applied, since it keeps them back.
    pub fn has_finding(&self) -> bool {
        let is_refused = self
            .vote
            .iter()
            .chain(&self.repaired)
            .any(|vote| vote.refused.is_some());
        let breaks_property = (self.verdicts.properties.iter())
            .any(|it| it.fresh_safety() == Safety::Unsafe || it.admitted == Some(true));
        let is_harmful = match self.is_applied {
            true => {
                self.is_new_model_unsound
                    || breaks_property
                    || !self.verdicts.divergences.is_empty()
            }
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
        if !self.resumed.is_empty() || !self.repaired.is_empty() {
            writeln!(f, "All that was sent took {} gas.", thousands(self.gas))?;
        }
        (self.discrepancies.iter()).try_for_each(|it| writeln!(f, "found: {it}"))
    }
}
