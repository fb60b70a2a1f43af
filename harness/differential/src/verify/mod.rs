//! `instar verify`: every action, legal or not, in every reachable state, on both sides.
//!
//! The oracle alone finds the states first. Then batches of them are checked in lockstep, each state
//! by running the steps that lead to it, trying a step, and undoing that step again.

mod actions;
mod demands;
mod report;
mod state;
mod states;
mod sweep;
mod values;

pub use report::VerifyReport;
pub use sweep::{SweepReport, sweep};

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;
use instar_core::encoding::Model;
use instar_core::oracle::Rule;
use instar_lockstep::engine::Build;
use instar_lockstep::{Aspect, Lockstep, Mismatch};
use instar_models::{Error, LoadedModel};
use instar_steps::notation::{WAYS, read_change};
use instar_steps::trace_runner::TraceRunner;
use instar_steps::{Divergence, DryRun, ModelChange, RunStep};
use instar_util::{Progress, parallel};

use self::actions::Actions;
use self::states::States;
use self::values::Values;

const STATES_PER_BATCH: usize = 16;

/// How far to look.
#[derive(Clone, Debug)]
pub struct VerifyOptions {
    /// A new model to change to, in each of the four ways and in every state.
    pub change: Option<PathBuf>,
    /// The most states to check.
    pub max_states: NonZeroUsize,
    /// How many values to try for each input that is not a `bool` or an enum.
    pub values: NonZeroUsize,
    /// How many threads to use; by default one for each core.
    pub jobs: Option<NonZeroUsize>,
}

impl Default for VerifyOptions {
    fn default() -> Self {
        Self {
            change: None,
            max_states: const { NonZeroUsize::new(20_000).expect("not zero") },
            values: const { NonZeroUsize::new(3).expect("not zero") },
            jobs: None,
        }
    }
}

/// Compares the build with the oracle on all that the model can do, up to the bounds.
pub fn verify(
    loaded: &LoadedModel,
    build: &Build,
    options: &VerifyOptions,
    progress: &dyn Progress,
) -> Result<VerifyReport, Error> {
    let model = &loaded.model;
    let changes = options.change.as_deref().map(|new| changes(loaded, new));
    let changes = changes.transpose()?.unwrap_or_default();
    let findings = compare(model, &changes, build, options, progress)?;
    let amended: Vec<_> = changes.iter().take(1).map(|it| it.after()).collect();
    let changed = amended.iter().map(|history| history.last());
    let values = std::iter::once(model)
        .chain(changed)
        .map(|model| (model, Values::new(model, options.values.get())));
    let values: Vec<(&Model, Values)> = values.collect();
    let senders = values
        .iter()
        .map(|(_, values)| &values.senders)
        .max_by_key(|senders| senders.len());
    let describe =
        |(steps, mismatch): &Found| Divergence::new(loaded, Some(build), steps, mismatch);
    Ok(VerifyReport {
        process: model.root().label().id.clone(),
        complete: !findings.is_bounded,
        states: findings.states,
        accepted: findings.accepted,
        refused: findings.refused,
        inputs: values
            .iter()
            .flat_map(|(model, values)| values.stated(model))
            .collect(),
        senders: senders
            .into_iter()
            .flatten()
            .map(ToString::to_string)
            .collect(),
        timed: values.iter().any(|(model, _)| model.is_timed()),
        divergences: findings.mismatches.values().map(describe).collect(),
    })
}

/// The change to the model in this file, made in each way.
fn changes(loaded: &LoadedModel, new: &Path) -> Result<Vec<Arc<ModelChange>>, Error> {
    let now = DryRun::new(loaded);
    let read = |way| read_change(&loaded.files, &now, &format!(":{way}={}", new.display()));
    let all = WAYS.into_iter().filter_map(|way| read(way).transpose());
    all.map(|made| made.map(Arc::new).map_err(Error::new))
        .collect()
}

fn compare(
    model: &Model,
    changes: &[Arc<ModelChange>],
    build: &Build,
    options: &VerifyOptions,
    progress: &dyn Progress,
) -> Result<Findings, Error> {
    let actions = Actions::new(model, changes, options.values.get());
    progress.begin("finding states", None);
    let states = States::explore(&actions, options.max_states.get(), options.jobs, progress);
    let order = states.depth_first();
    let batches: Vec<&[usize]> = order.chunks(STATES_PER_BATCH).collect();

    progress.begin("comparing", Some(order.len() as u64));
    let results = parallel::spread(batches.len(), options.jobs, || {
        let engine = build.deploy(model, None);
        let mut runner = engine.map(|engine| TraceRunner::new(Lockstep::new(model, Some(engine))));
        let (batches, states, actions) = (&batches, &states, &actions);
        move |batch| {
            let runner = runner.as_mut().map_err(|error| error.clone());
            runner.map(|runner| Findings::of(runner, states, batches[batch], actions, progress))
        }
    });
    let mut findings = Findings {
        is_bounded: !states.is_complete,
        states: order.len() - 1,
        ..Findings::default()
    };
    for batch in results {
        findings.merge(batch?);
    }
    Ok(findings)
}

/// A mismatch, with the steps up to it.
type Found = (Vec<RunStep>, Box<Mismatch>);

/// What came of comparing some states.
#[derive(Default)]
struct Findings {
    is_bounded: bool,
    states: usize,
    accepted: u64,
    refused: u64,
    /// The shortest of each kind. A kind is an aspect and the oracle's last rule.
    mismatches: IndexMap<(Aspect, Option<Rule>), Found>,
}

impl Findings {
    fn of(
        runner: &mut TraceRunner,
        states: &States,
        batch: &[usize],
        actions: &Actions,
        progress: &dyn Progress,
    ) -> Self {
        let mut findings = Self::default();
        for &state in batch {
            progress.advance(1);
            let path = states.path_to(state);
            // A mismatch on the way is reported from the state in which it occurs.
            if runner.follow(&path).is_err() {
                continue;
            }
            for step in actions.in_state(states.get(state)).steps {
                if matches!(step, RunStep::Wait(_)) {
                    continue;
                }
                match step.take(&mut runner.lockstep) {
                    Ok(agreed) if agreed.transition.outcome.is_ok() => findings.accepted += 1,
                    Ok(_) => findings.refused += 1,
                    Err(mismatch) => findings.note([&path[..], &[step]].concat(), mismatch),
                }
                runner.come_back();
            }
        }
        findings
    }

    fn note(&mut self, steps: Vec<RunStep>, mismatch: Box<Mismatch>) {
        let kind = (mismatch.aspect, mismatch.oracle.rules.last().copied());
        if self
            .mismatches
            .get(&kind)
            .is_none_or(|(known, _)| steps.len() < known.len())
        {
            self.mismatches.insert(kind, (steps, mismatch));
        }
    }

    fn merge(&mut self, other: Self) {
        self.accepted += other.accepted;
        self.refused += other.refused;
        for (steps, mismatch) in other.mismatches.into_values() {
            self.note(steps, mismatch);
        }
    }
}
