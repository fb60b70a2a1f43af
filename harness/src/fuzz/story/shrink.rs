//! Makes a story that fails as small as it can be: fewer steps, plainer policies, smaller models.

use std::ops::Range;

use instar_semantics::versions::Request;

use super::Story;
use crate::act::Act;
use crate::fuzz::shrink::{chunks, edited, smaller_edits};
use crate::fuzz::{Bench, Failure};
use crate::generate::CaseStep;
use crate::notation;

const MAX_ATTEMPTS: usize = 4_000;

/// A smaller failure. It has a trace and no story if it needs no change, governor or role.
pub(in crate::fuzz) fn shrink(bench: &mut dyn Bench, mut best: Failure) -> Failure {
    let lists: [fn(&Story) -> Vec<Story>; 4] =
        [fewer_steps, fewer_files, fewer_roles, smaller_models];
    let (aspect, mut attempts) = (best.mismatch.aspect, 0);
    loop {
        let before = best.story.as_ref().map(size);
        for list in lists {
            let (mut candidates, mut next) = (best.story.as_ref().map(list).unwrap_or_default(), 0);
            while next < candidates.len() && attempts < MAX_ATTEMPTS {
                attempts += 1;
                let found = candidates[next]
                    .find(bench)
                    .filter(|it| it.mismatch.aspect == aspect);
                match found.filter(|it| it.story.as_ref().map(size) < best.story.as_ref().map(size))
                {
                    Some(smaller) => {
                        best = smaller;
                        candidates = best.story.as_ref().map(list).unwrap_or_default();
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

fn with(story: &Story, change: impl FnOnce(&mut Story)) -> Story {
    let mut changed = story.clone();
    change(&mut changed);
    changed
}

fn fewer_steps(story: &Story) -> Vec<Story> {
    let without =
        chunks(story.steps.len()).map(|gone| with(story, |it| drop(it.steps.drain(gone))));
    let mut all = Vec::from_iter(without);
    for case in 0..4 {
        // The later cases move up.
        let renumber = |text: &String| match notation::read_case(text) {
            (own, rest) if own > case => Some(format!(":case({own}):{rest}")),
            (own, rest) if own == case && !notation::is_command(rest) => None,
            _ => Some(text.clone()),
        };
        all.push(with(story, |it| {
            it.steps = story.steps.iter().filter_map(renumber).collect()
        }));
    }
    for (position, step) in story.steps.iter().enumerate() {
        let mut instead = |text: String| all.push(with(story, |it| it.steps[position] = text));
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
                instead(format!(
                    "{head}({}){tail}",
                    [&items[..gone.start], &items[gone.end..]]
                        .concat()
                        .join(",")
                ));
            }
        }
    }
    all
}

fn fewer_files(story: &Story) -> Vec<Story> {
    let mut all = vec![with(story, |it| it.has_policy = false)];
    for gone in 0..story.models.len() {
        // The steps that named it then name the first, and the last takes its number.
        let last = story.models.len() - 1;
        all.push(with(story, |it| {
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

fn fewer_roles(story: &Story) -> Vec<Story> {
    let tasks = Vec::from_iter(story.performers.keys());
    let uncast = |gone: Range<usize>| {
        with(story, |it| {
            tasks[gone]
                .iter()
                .for_each(|task| _ = it.performers.remove(task))
        })
    };
    let mut all = Vec::from_iter(chunks(tasks.len()).map(uncast));
    for (position, policy) in story.policies.iter().enumerate() {
        let lines = Vec::from_iter(policy.split_inclusive('\n'));
        let without =
            |gone: Range<usize>| [&lines[..gone.start], &lines[gone.end..]].concat().concat();
        all.extend(
            chunks(lines.len()).map(|gone| with(story, |it| it.policies[position] = without(gone))),
        );
    }
    all
}

fn smaller_models(story: &Story) -> Vec<Story> {
    let mut all = Vec::new();
    for (position, model) in story.models.iter().enumerate() {
        let edits = smaller_edits(model);
        let smaller = edits.iter().filter_map(|edit| edited(model, edit));
        all.extend(smaller.map(|smaller| with(story, |it| it.models[position] = smaller)));
    }
    all
}
