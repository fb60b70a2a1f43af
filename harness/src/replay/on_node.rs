//! Replays a log on a node: each distinct trace once, as a case of its own.

use std::path::Path;

use alloy_primitives::Address;
use indexmap::{IndexMap, IndexSet};
use instar_semantics::step::{Action, Step};
use instar_semantics::versions::Request;
use instar_semantics::world::Transaction;

use super::worker::{Batch, Worker};
use super::{ReplayOptions, ReplayReport, with_vocabulary};
use crate::act::Act;
use crate::live::{Live, Stage, usual_sender};
use crate::rehearsal::Rehearsal;
use crate::{Divergence, Error, Progress, Subject, show};

/// As [`replay`](super::replay), on a copy of the model that it deploys on a node.
///
/// All traces are planned first, so that nothing is sent unless there is a key for every sender.
pub fn replay_on(
    stage: Stage,
    subject: &Subject,
    path: &Path,
    options: &ReplayOptions,
    progress: &dyn Progress,
) -> Result<ReplayReport, Error> {
    with_vocabulary(subject, path, options, progress, |log, vocabulary| {
        let mut worker = Worker::new(subject, None, log, vocabulary)?;
        let mut plan = |trace| (worker.replay(&[trace], &()), worker.last_acts());
        let (mut batches, planned): (Vec<Batch>, Vec<Vec<Act>>) =
            (0..log.traces.len()).map(&mut plan).unzip();
        let traces = recast(&stage, subject, &planned)?;

        let build = stage.build;
        let mut staged = stage.deploy(subject)?;
        progress.begin("replaying", Some(traces.len() as u64));
        for (batch, acts) in batches.iter_mut().zip(traces) {
            batch.registration_gas = Some(staged.deployment.gas);
            let (mut lockstep, replayed) = (staged.lockstep(), &mut batch.traces[0]);
            for (index, act) in acts.iter().enumerate() {
                match Live::take(&mut lockstep, act)? {
                    Ok(agreed) => {
                        batch.transactions += u64::from(agreed.transition.outcome.is_ok());
                        match act.request() {
                            Some(_) => replayed.gas.extend(agreed.gas),
                            None => replayed.binding_gas += agreed.gas.unwrap_or(0),
                        }
                    }
                    Err(mismatch) => {
                        replayed.divergence = Some(Divergence::new(
                            subject,
                            Some(build),
                            &acts[..=index],
                            &mismatch,
                        ));
                        break;
                    }
                }
            }
            progress.advance(1);
        }
        Ok(ReplayReport::new(&subject.model, log, batches))
    })
}

/// The same traces, with the account of a spare key in the place of each sender that has none.
fn recast(stage: &Stage, subject: &Subject, traces: &[Vec<Act>]) -> Result<Vec<Vec<Act>>, Error> {
    usual_sender(stage.node)?;
    let Some(keys) = stage.node.senders() else {
        return Ok(traces.to_vec());
    };
    let sender = |act: &Act| {
        if let Act::Send(it) = act {
            Some(it.sender())
        } else {
            None
        }
    };
    let senders: IndexSet<Address> = traces.iter().flatten().filter_map(sender).collect();
    if senders.len() > keys.len() {
        let (senders, keys) = (
            show::count(senders.len(), "sender"),
            show::count(keys.len(), "key"),
        );
        return Err(Error::new(format!(
            "the log needs {senders}, and there is only {keys}; nothing was sent"
        )));
    }
    let spare = keys.iter().filter(|key| !senders.contains(*key)).copied();
    let cast: IndexMap<Address, Address> = (senders.iter().copied())
        .filter(|it| !keys.contains(it))
        .zip(spare)
        .collect();

    let accepted = |acts: &[Act]| {
        let mut alone = Rehearsal::new(subject);
        Vec::from_iter(acts.iter().map(|act| alone.take(act).outcome.is_ok()))
    };
    let recast = |acts: &Vec<Act>| {
        let others = Vec::from_iter(acts.iter().map(|act| played_by(&cast, act)));
        (accepted(&others) == accepted(acts)).then_some(others)
    };
    let unfit =
        || Error::new("the model asks for a sender whose key was not given; nothing was sent");
    traces
        .iter()
        .map(recast)
        .collect::<Option<_>>()
        .ok_or_else(unfit)
}

fn played_by(cast: &IndexMap<Address, Address>, act: &Act) -> Act {
    let Act::Send(transaction) = act else {
        return act.clone();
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
    Act::Send(transaction)
}
