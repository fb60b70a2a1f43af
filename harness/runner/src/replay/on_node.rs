//! Replays a log on a node: each distinct trace once, as a case of its own.

use std::path::Path;

use alloy_primitives::Address;
use indexmap::{IndexMap, IndexSet};
use instar_client::commands::usual_sender;
use instar_core::step::{Action, Step};
use instar_core::versions::Request;
use instar_core::world::{EPOCH, Transaction};
use instar_log::{Log, LogDialect};
use instar_models::{Error, LoadedModel};
use instar_review::property::Property;
use instar_steps::events::EventMatcher;
use instar_steps::{Divergence, DryRun, RunStep};
use instar_util::Progress;
use instar_util::text::count;

use super::worker::{Batch, Worker};
use super::{ReplayOptions, ReplayReport, properties, with_matcher};
use crate::NodeTarget;
use crate::node::WatchedNode;

/// As [`replay`](super::replay), on a copy of the model that it deploys on a node.
///
/// All traces are planned first, so that nothing is sent unless there is a key for every sender.
pub fn replay_on(
    target: NodeTarget,
    loaded: &LoadedModel,
    path: &Path,
    options: &ReplayOptions,
    progress: &dyn Progress,
) -> Result<ReplayReport, Error> {
    replay_on_as(
        target,
        loaded,
        path,
        options,
        &LogDialect::default(),
        &[],
        progress,
    )
}

/// The same for a log in some dialect, and lists the cases that break each property.
pub fn replay_on_as(
    mut target: NodeTarget,
    loaded: &LoadedModel,
    path: &Path,
    options: &ReplayOptions,
    dialect: &LogDialect,
    properties: &[Property],
    progress: &dyn Progress,
) -> Result<ReplayReport, Error> {
    properties::require_meanings(&loaded.model, options, properties)?;
    let replay = |log: &Log, matcher: &EventMatcher, listing| {
        let mut worker = Worker::new(loaded, None, log, matcher)?;
        let mut plan = |trace| (worker.replay(&[trace], &()), worker.last_acts());
        let (mut batches, planned): (Vec<Batch>, Vec<Vec<RunStep>>) =
            (0..log.traces.len()).map(&mut plan).unzip();
        let traces = recast(&target, loaded, &planned)?;

        let now = target.world(loaded)?.time();
        let traces = Vec::from_iter(traces.iter().map(|it| beginning_at(EPOCH, it)));
        if loaded.model.is_timed() {
            require_same_outcomes(loaded, &planned, now)?;
        }

        let build = target.build;
        let mut deployed = target.deploy(loaded, traces.iter().flatten())?;
        progress.begin("replaying", Some(traces.len() as u64));
        for (batch, run_steps) in batches.iter_mut().zip(traces) {
            batch.registration_gas = Some(deployed.deployment.gas);
            let (mut lockstep, replayed) = (deployed.lockstep()?, &mut batch.traces[0]);
            let run_steps_now = beginning_at(lockstep.world().time(), &run_steps);
            for (index, run_step) in run_steps_now.iter().enumerate() {
                match WatchedNode::take(&mut lockstep, run_step)? {
                    Ok(agreed) => {
                        batch.transactions += u64::from(
                            agreed.transition.outcome.is_ok()
                                && !matches!(run_step, RunStep::Wait(_)),
                        );
                        match run_step.request() {
                            Some(_) => replayed.gas.extend(agreed.gas),
                            None => replayed.binding_gas += agreed.gas.unwrap_or(0),
                        }
                    }
                    Err(mismatch) => {
                        replayed.divergence = Some(Divergence::new(
                            loaded,
                            Some(build),
                            &run_steps[..=index],
                            &mismatch,
                        ));
                        break;
                    }
                }
            }
            progress.advance(1);
        }
        let mut report = ReplayReport::new(&loaded.model, log, batches, listing)?;
        report.properties = properties::judge(&loaded.model, (log, matcher), &report, properties)?;
        Ok(report)
    };
    with_matcher(loaded, path, options, dialect, progress, replay)
}

/// The same steps with as much time between them, of which the first is taken at this time.
fn beginning_at(time: u64, run_steps: &[RunStep]) -> Vec<RunStep> {
    let (mut began, mut rest) = (EPOCH, run_steps);
    while let [RunStep::Wait(until), later @ ..] = rest {
        (began, rest) = (*until, later);
    }
    let shift = |run_step: &RunStep| match run_step {
        RunStep::Wait(until) => RunStep::Wait(time.saturating_add(until.saturating_sub(began))),
        other => other.clone(),
    };
    rest.iter().map(shift).collect()
}

/// A node's clock cannot go back, so each trace begins when the one before it has ended.
fn require_same_outcomes(
    loaded: &LoadedModel,
    traces: &[Vec<RunStep>],
    mut now: u64,
) -> Result<(), Error> {
    for run_steps in traces {
        let later = [vec![RunStep::Wait(now)], beginning_at(now, run_steps)].concat();
        if accepted(loaded, &later) != accepted(loaded, run_steps) {
            return Err(Error::new(
                "the log's steps depend on their dates, to which the clock of a node cannot go back; replay it without a node. Nothing was sent.",
            ));
        }
        let until = |it: &RunStep| {
            if let RunStep::Wait(until) = it {
                Some(*until)
            } else {
                None
            }
        };
        now = later.iter().filter_map(until).fold(now, u64::max);
    }
    Ok(())
}

/// Whether each transaction is done.
fn accepted(loaded: &LoadedModel, run_steps: &[RunStep]) -> Vec<bool> {
    let mut alone = DryRun::new(loaded);
    let is_done = |run_step: &RunStep| {
        let is_done = alone.take(run_step).outcome.is_ok();
        (!matches!(run_step, RunStep::Wait(_))).then_some(is_done)
    };
    run_steps.iter().filter_map(is_done).collect()
}

/// The same traces, with the account of a spare key in the place of each sender that has none.
fn recast(
    target: &NodeTarget,
    loaded: &LoadedModel,
    traces: &[Vec<RunStep>],
) -> Result<Vec<Vec<RunStep>>, Error> {
    usual_sender(target.node)?;
    let Some(keys) = target.node.senders() else {
        return Ok(traces.to_vec());
    };
    let sender = |run_step: &RunStep| {
        if let RunStep::Send(it) = run_step {
            Some(it.sender())
        } else {
            None
        }
    };
    let senders: IndexSet<Address> = traces.iter().flatten().filter_map(sender).collect();
    if senders.len() > keys.len() {
        let (senders, keys) = (count(senders.len(), "sender"), count(keys.len(), "key"));
        return Err(Error::new(format!(
            "the log needs {senders}, and there is only {keys}; nothing was sent"
        )));
    }
    let spare = keys.iter().filter(|key| !senders.contains(*key)).copied();
    let cast: IndexMap<Address, Address> = (senders.iter().copied())
        .filter(|it| !keys.contains(it))
        .zip(spare)
        .collect();

    let recast = |run_steps: &Vec<RunStep>| {
        let others = Vec::from_iter(run_steps.iter().map(|run_step| played_by(&cast, run_step)));
        (accepted(loaded, &others) == accepted(loaded, run_steps)).then_some(others)
    };
    let unfit =
        || Error::new("the model asks for a sender whose key was not given; nothing was sent");
    traces
        .iter()
        .map(recast)
        .collect::<Option<_>>()
        .ok_or_else(unfit)
}

fn played_by(cast: &IndexMap<Address, Address>, run_step: &RunStep) -> RunStep {
    let RunStep::Send(transaction) = run_step else {
        return run_step.clone();
    };
    let player = |account: Address| cast.get(&account).copied().unwrap_or(account);
    let mut transaction = transaction.sent_by(player(transaction.sender()));
    match &mut transaction {
        Transaction::Role(_, request) => request.actor = player(request.actor),
        Transaction::Case(
            _,
            Request::Step(Step {
                action: Action::CheckIn { inputs, .. },
                ..
            }),
        ) => {
            for word in inputs.chunks_exact_mut(32) {
                if let Some((_, player)) = cast
                    .iter()
                    .find(|(account, _)| account.into_word()[..] == *word)
                {
                    word.copy_from_slice(&player.into_word()[..]);
                }
            }
        }
        _ => {}
    }
    RunStep::Send(transaction)
}
