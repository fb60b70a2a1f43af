//! Makes a governed trace that fails as small as it can be: fewer steps, plainer policies, smaller models.

use std::ops::Range;

use instar_core::encoding::Model;
use instar_core::versions::Request;
use instar_core::world::{EPOCH, Transaction};
use instar_generate::TimedStep;
use instar_models::accounts;
use instar_steps::{RunStep, notation};

use super::GovernedTrace;
use crate::fuzz::shrink::{chunks, edited, smaller_edits};
use crate::fuzz::{Failure, Testbed};

/// How many candidates one failure may cost. A governed trace of large models counts as several, since each takes long to publish.
const MAX_ATTEMPTS: usize = 4_000;
const ELEMENTS_OF_AN_ATTEMPT: usize = 100;

/// A change to a governed trace. It is made only when its turn comes, as a large model has thousands.
type Change = Box<dyn Fn(&mut GovernedTrace) -> Option<()>>;

/// A smaller failure. It has a trace and no governed trace if it needs no change, governor or role.
pub(in crate::fuzz) fn shrink(testbed: &mut dyn Testbed, mut best: Failure) -> Failure {
    let lists: [fn(&GovernedTrace) -> Vec<Change>; 4] =
        [fewer_steps, fewer_files, fewer_roles, smaller_models];
    let (aspect, mut attempts) = (best.mismatch.aspect, 0);
    loop {
        let before = best.governed.as_ref().map(size);
        for list in lists {
            let (mut changes, mut next) = (best.governed.as_ref().map(list).unwrap_or_default(), 0);
            while let Some((change, governed)) = changes.get(next).zip(best.governed.as_ref())
                && attempts < MAX_ATTEMPTS
            {
                let mut candidate = governed.clone();
                let elements = governed.models.iter().flat_map(Model::elements).count();
                attempts += 1 + elements / ELEMENTS_OF_AN_ATTEMPT;
                let found = change(&mut candidate).and_then(|()| candidate.find(testbed));
                let is_smaller =
                    |it: &Failure| it.governed.as_ref().map(size) < Some(size(governed));
                match found.filter(|it| it.mismatch.aspect == aspect && is_smaller(it)) {
                    Some(smaller) => {
                        best = smaller;
                        changes = best.governed.as_ref().map(list).unwrap_or_default();
                    }
                    None => next += 1,
                }
            }
            if let Some(plain) = best
                .governed
                .as_ref()
                .and_then(|governed| as_trace(testbed, governed))
            {
                return plain;
            }
        }
        if best.governed.as_ref().map(size) == before {
            return best;
        }
    }
}

fn size(governed: &GovernedTrace) -> impl Ord + use<> {
    let rows = governed
        .models
        .iter()
        .map(|model| format!("{model:?}").len());
    let policies = governed.policies.iter().map(String::len);
    (
        governed.steps.len(),
        governed.has_policy,
        governed.models.len(),
        governed.performers.len() + policies.sum::<usize>(),
        rows.sum::<usize>(),
        governed.steps.concat().len(),
    )
}

fn as_trace(testbed: &mut dyn Testbed, governed: &GovernedTrace) -> Option<Failure> {
    let loaded = governed
        .deployed()
        .ok()
        .filter(|_| !governed.has_policy && governed.probe.is_none())?;
    let (mut time, mut trace) = (EPOCH, Vec::new());
    for run_step in governed.run_steps(&loaded) {
        match run_step {
            RunStep::Wait(later) => time = later,
            RunStep::Send(Transaction::Case(case, Request::Step(step))) => {
                trace.push(TimedStep { time, case, step });
            }
            _ => return None,
        }
    }
    Failure::find(testbed, &loaded.model, &trace)
}

fn change(make: impl Fn(&mut GovernedTrace) + 'static) -> Change {
    Box::new(move |governed| {
        make(governed);
        Some(())
    })
}

fn fewer_steps(governed: &GovernedTrace) -> Vec<Change> {
    let without = |gone: Range<usize>| change(move |it| drop(it.steps.drain(gone.clone())));
    let mut all = Vec::from_iter(chunks(governed.steps.len()).map(without));
    // A council cannot go without its approvals and its members' names.
    let alone = |text: &String| {
        let (_, rest) = accounts::read_sender(text);
        let is_vote = [":governors", ":approve", ":withdraw"]
            .iter()
            .any(|it| rest.starts_with(it));
        (!is_vote).then(|| rest.to_owned())
    };
    all.push(change(move |it| {
        it.steps = it.steps.iter().filter_map(alone).collect();
    }));
    for case in 0..4 {
        // The later cases move up.
        let renumber = move |text: &String| match notation::read_case(text) {
            (own, rest) if own > case => Some(format!(":case({own}):{rest}")),
            (own, rest) if own == case && !notation::is_command(rest) => None,
            _ => Some(text.clone()),
        };
        all.push(change(move |it| {
            it.steps = it.steps.iter().filter_map(renumber).collect();
        }));
    }
    for (position, step) in governed.steps.iter().enumerate() {
        let mut instead =
            |text: String| all.push(change(move |it| it.steps[position] = text.clone()));
        if let (Some(_), rest) = accounts::read_sender(step) {
            instead(rest.to_owned());
        }
        // One item fewer in a guard, a repair or a council.
        let list = step
            .split_once('(')
            .and_then(|(head, rest)| Some((head, rest.split_once(')')?)));
        for (head, (items, tail)) in list.into_iter().filter(|(head, _)| head.contains(':')) {
            let items = Vec::from_iter(items.split(','));
            for gone in chunks(items.len()) {
                let kept = [&items[..gone.start], &items[gone.end..]].concat();
                instead(format!("{head}({}){tail}", kept.join(",")));
            }
        }
    }
    all
}

fn fewer_files(governed: &GovernedTrace) -> Vec<Change> {
    let mut all = vec![change(|it| it.has_policy = false)];
    for gone in 0..governed.models.len() {
        // The steps that named it then name the first, and the last takes its number.
        let last = governed.models.len() - 1;
        all.push(change(move |it| {
            it.models.swap_remove(gone);
            for step in &mut it.steps {
                *step = step
                    .replace(&format!("=model{gone}"), "=model0")
                    .replace(&format!("=model{last}"), &format!("=model{gone}"));
            }
        }));
    }
    all
}

fn fewer_roles(governed: &GovernedTrace) -> Vec<Change> {
    let uncast = |gone: Range<usize>| {
        change(move |it| {
            let mut positions = 0..;
            (it.performers).retain(|_, _| positions.next().is_some_and(|n| !gone.contains(&n)));
        })
    };
    let mut all = Vec::from_iter(chunks(governed.performers.len()).map(uncast));
    for (position, policy) in governed.policies.iter().enumerate() {
        let lines = Vec::from_iter(policy.split_inclusive('\n'));
        all.extend(chunks(lines.len()).map(|gone| {
            let kept = [&lines[..gone.start], &lines[gone.end..]].concat().concat();
            change(move |it| it.policies[position] = kept.clone())
        }));
    }
    all
}

/// The models take turns, so that each has its largest edits tried before any has its small ones.
fn smaller_models(governed: &GovernedTrace) -> Vec<Change> {
    let mut all = Vec::new();
    for (position, model) in governed.models.iter().enumerate() {
        all.extend((0..).zip(smaller_edits(model)).map(|(rank, edit)| {
            let change: Change = Box::new(move |it| {
                it.models[position] = edited(&it.models[position], &edit)?;
                Some(())
            });
            (rank, change)
        }));
    }
    all.sort_by_key(|(rank, _): &(usize, _)| *rank);
    all.into_iter().map(|(_, change)| change).collect()
}
