//! Plans a batch of traces and runs it in lockstep.

use std::borrow::Cow;

use instar_semantics::search::{Extent, Fit, Planner, Wish};
use instar_semantics::step::{Emitted, Step};

use super::verdict::{Misfit, Verdict};
use super::wishes::Vocabulary;
use crate::engine::{Build, Engine, EngineError, EvmEngine};
use crate::lockstep::Lockstep;
use crate::log::{Event, Log};
use crate::{Divergence, Progress, Subject};

/// What came of some traces.
pub(super) struct Batch {
    pub(super) traces: Vec<Replayed>,
    pub(super) transactions: u64,
    pub(super) registration_gas: Option<u64>,
}

/// What came of one trace.
pub(super) struct Replayed {
    pub(super) trace: usize,
    pub(super) verdict: Verdict,
    /// The gas of each step that ran, the start first.
    pub(super) gas: Vec<u64>,
    pub(super) has_collision: bool,
    pub(super) divergence: Option<Divergence>,
}

/// A step on the way to the present state, with what is needed to come back to just after it.
struct Taken {
    step: Step,
    gas: Option<u64>,
    has_collision: bool,
    saved: usize,
}

pub(super) struct Worker<'a> {
    subject: &'a Subject,
    build: Option<&'a Build>,
    log: &'a Log,
    vocabulary: &'a Vocabulary<'a>,
    planner: Planner<'a>,
    lockstep: Lockstep<'a, EvmEngine>,
    /// The saved state in which there is no case.
    empty: usize,
    path: Vec<Taken>,
}

impl<'a> Worker<'a> {
    pub(super) fn new(
        subject: &'a Subject,
        build: Option<&'a Build>,
        log: &'a Log,
        vocabulary: &'a Vocabulary<'a>,
    ) -> Result<Self, EngineError> {
        let model = &subject.model;
        let engine = build
            .map(|build| EvmEngine::new(build, model))
            .transpose()?;
        let mut lockstep = Lockstep::new(model, engine);
        Ok(Self {
            subject,
            build,
            log,
            vocabulary,
            planner: Planner::new(model, vocabulary.silent_events()),
            empty: lockstep.save(),
            lockstep,
            path: Vec::new(),
        })
    }

    pub(super) fn replay(&mut self, traces: &[usize], progress: &dyn Progress) -> Batch {
        let transactions_before = self.lockstep.transactions();
        self.path.clear();
        let replay_one = |trace: &usize| {
            progress.advance(1);
            self.replay_one(*trace)
        };
        Batch {
            traces: traces.iter().map(replay_one).collect(),
            transactions: self.lockstep.transactions() - transactions_before,
            registration_gas: self
                .lockstep
                .engine()
                .map(|engine| engine.registration_gas()),
        }
    }

    fn replay_one(&mut self, trace: usize) -> Replayed {
        let (events, vocabulary) = (&self.log.traces[trace].events, self.vocabulary);
        let wish = |event: &Event| match event.attributes.is_empty() {
            true => Cow::Borrowed(&vocabulary.activities[event.activity]),
            false => Cow::Owned(vocabulary.with_inputs(event).0),
        };
        let wishes: Vec<Cow<Wish>> = events.iter().map(wish).collect();
        let wishes: Vec<&Wish> = std::iter::once(&vocabulary.start)
            .chain(wishes.iter().map(AsRef::as_ref))
            .collect();
        let plan = self.planner.plan(&wishes, Extent::Whole);

        let mut steps = plan.steps;
        if let Fit::Stops { attempt, .. } = &plan.fit {
            steps.extend(attempt.iter().map(|(step, _)| step.clone()));
        }
        let divergence = self.follow(&steps).err();
        let model = &self.subject.model;
        let verdict = match plan.fit {
            Fit::Fits => Verdict::Fits,
            Fit::Undecided => Verdict::Undecided,
            Fit::Unfinished { possible } => Verdict::Unfit(Misfit::unfinished(model, &possible)),
            Fit::Stops {
                wish,
                attempt,
                possible,
            } => {
                let event = wish.checked_sub(1).map(|index| (index, &events[index]));
                let stop = attempt.map(|(_, stop)| stop);
                Verdict::Unfit(Misfit::stopped(
                    model, self.log, vocabulary, event, stop, &possible,
                ))
            }
        };
        Replayed {
            trace,
            verdict,
            gas: self.path.iter().filter_map(|taken| taken.gas).collect(),
            has_collision: self.path.iter().any(|taken| taken.has_collision),
            divergence: divergence.map(|divergence| *divergence),
        }
    }

    /// Takes the steps, but for those that the last trace began with too.
    fn follow(&mut self, steps: &[Step]) -> Result<(), Box<Divergence>> {
        let shared = self
            .path
            .iter()
            .zip(steps)
            .take_while(|(taken, step)| taken.step == **step)
            .count();
        self.path.truncate(shared);
        self.lockstep
            .restore(self.path.last().map_or(self.empty, |taken| taken.saved));
        for (index, step) in steps.iter().enumerate().skip(shared) {
            let agreed = self.lockstep.step(0, step).map_err(|mismatch| {
                Box::new(Divergence::new(
                    self.subject,
                    self.build,
                    &steps[..=index],
                    &mismatch,
                ))
            })?;
            let mut log = agreed.transition.outcome.iter().flatten();
            self.path.push(Taken {
                step: step.clone(),
                gas: agreed.gas,
                has_collision: log.any(|entry| matches!(entry, Emitted::Collision { .. })),
                saved: self.lockstep.save(),
            });
        }
        Ok(())
    }
}
