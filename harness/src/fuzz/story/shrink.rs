//! Makes a story that fails as small as it can be: fewer steps, plainer policies, smaller models.

use std::ops::Range;

use instar_semantics::encoding::Model;
use instar_semantics::versions::Request;

use super::Story;
use crate::act::Act;
use crate::fuzz::shrink::{chunks, edited, smaller_edits};
use crate::fuzz::{Bench, Failure};
use crate::generate::CaseStep;
use crate::notation;

/// How many candidates one failure may cost. A story of large models counts as several, since each takes long to publish.
const MAX_ATTEMPTS: usize = 4_000;
const ELEMENTS_OF_AN_ATTEMPT: usize = 100;

/// A change to a story. It is made only when its turn comes, as a large model has thousands.
type Change = Box<dyn Fn(&mut Story) -> Option<()>>;

/// A smaller failure. It has a trace and no story if it needs no change, governor or role.
pub(in crate::fuzz) fn shrink(bench: &mut dyn Bench, mut best: Failure) -> Failure {
    let lists: [fn(&Story) -> Vec<Change>; 4] =
        [fewer_steps, fewer_files, fewer_roles, smaller_models];
    let (aspect, mut attempts) = (best.mismatch.aspect, 0);
    loop {
        let before = best.story.as_ref().map(size);
        for list in lists {
            let (mut changes, mut next) = (best.story.as_ref().map(list).unwrap_or_default(), 0);
            while let Some((change, story)) = changes.get(next).zip(best.story.as_ref())
                && attempts < MAX_ATTEMPTS
            {
                let mut candidate = story.clone();
                let elements = story.models.iter().flat_map(Model::elements).count();
                attempts += 1 + elements / ELEMENTS_OF_AN_ATTEMPT;
                let found = change(&mut candidate).and_then(|()| candidate.find(bench));
                let is_smaller = |it: &Failure| it.story.as_ref().map(size) < Some(size(story));
                match found.filter(|it| it.mismatch.aspect == aspect && is_smaller(it)) {
                    Some(smaller) => {
                        best = smaller;
                        changes = best.story.as_ref().map(list).unwrap_or_default();
                    }
                    None => next += 1,
                }
            }
            if let Some(plain) = best.story.as_ref().and_then(|story| as_trace(bench, story)) {
                return plain;
            }
        }
        if best.story.as_ref().map(size) == before {
            return best;
        }
    }
}

fn size(story: &Story) -> impl Ord + use<> {
    let rows = story.models.iter().map(|model| format!("{model:?}").len());
    let policies = story.policies.iter().map(String::len);
    (
        story.steps.len(),
        story.has_policy,
        story.models.len(),
        story.performers.len() + policies.sum::<usize>(),
        rows.sum::<usize>(),
        story.steps.concat().len(),
    )
}

fn as_trace(bench: &mut dyn Bench, story: &Story) -> Option<Failure> {
    let subject = story.deployed().ok().filter(|_| !story.has_policy)?;
    let plain = |act: &Act| match act.request()? {
        Request::Step(step) => Some(CaseStep {
            case: act.case()?,
            step: step.clone(),
        }),
        _ => None,
    };
    let trace: Option<Vec<CaseStep>> = story.acts(&subject).iter().map(plain).collect();
    Failure::find(bench, &subject.model, &trace?)
}

fn change(make: impl Fn(&mut Story) + 'static) -> Change {
    Box::new(move |story| {
        make(story);
        Some(())
    })
}

fn fewer_steps(story: &Story) -> Vec<Change> {
    let without = |gone: Range<usize>| change(move |it| drop(it.steps.drain(gone.clone())));
    let mut all = Vec::from_iter(chunks(story.steps.len()).map(without));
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
    for (position, step) in story.steps.iter().enumerate() {
        let mut instead =
            |text: String| all.push(change(move |it| it.steps[position] = text.clone()));
        if let (Some(_), rest) = notation::read_sender(step) {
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

fn fewer_files(story: &Story) -> Vec<Change> {
    let mut all = vec![change(|it| it.has_policy = false)];
    for gone in 0..story.models.len() {
        // The steps that named it then name the first, and the last takes its number.
        let last = story.models.len() - 1;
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

fn fewer_roles(story: &Story) -> Vec<Change> {
    let uncast = |gone: Range<usize>| {
        change(move |it| {
            let mut positions = 0..;
            (it.performers).retain(|_, _| positions.next().is_some_and(|n| !gone.contains(&n)));
        })
    };
    let mut all = Vec::from_iter(chunks(story.performers.len()).map(uncast));
    for (position, policy) in story.policies.iter().enumerate() {
        let lines = Vec::from_iter(policy.split_inclusive('\n'));
        all.extend(chunks(lines.len()).map(|gone| {
            let kept = [&lines[..gone.start], &lines[gone.end..]].concat().concat();
            change(move |it| it.policies[position] = kept.clone())
        }));
    }
    all
}

/// The models take turns, so that each has its largest edits tried before any has its small ones.
fn smaller_models(story: &Story) -> Vec<Change> {
    let mut all = Vec::new();
    for (position, model) in story.models.iter().enumerate() {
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
