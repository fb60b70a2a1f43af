//! Plans a batch of traces and runs it in lockstep.

use std::borrow::Cow;

use instar_semantics::search::{Extent, Fit, Planner, Wish};

use super::verdict::{Misfit, Verdict};
use super::wishes::Vocabulary;
use crate::act::Act;
use crate::engine::{Build, Engine, EngineError, EvmEngine};
use crate::lockstep::Lockstep;
use crate::log::{Event, Log};
use crate::trail::Trail;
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

pub(super) struct Worker<'a> {
    subject: &'a Subject,
    build: Option<&'a Build>,
    log: &'a Log,
    vocabulary: &'a Vocabulary<'a>,
    planner: Planner<'a>,
    trail: Trail,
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
        Ok(Self {
            subject,
            build,
            log,
            vocabulary,
            planner: Planner::new(model, vocabulary.silent_events()),
            trail: Trail::new(Lockstep::new(model, engine)),
        })
    }

    pub(super) fn replay(&mut self, traces: &[usize], progress: &dyn Progress) -> Batch {
        let transactions_before = self.trail.lockstep.transactions();
        self.trail.forget();
        let replay_one = |trace: &usize| {
            progress.advance(1);
            self.replay_one(*trace)
        };
        Batch {
            traces: traces.iter().map(replay_one).collect(),
            transactions: self.trail.lockstep.transactions() - transactions_before,
            registration_gas: self
                .trail
                .lockstep
                .engine()
                .map(|engine| engine.registration_gas()),
        }
    }

    /// What it sent for the last trace.
    pub(super) fn last_acts(&self) -> Vec<Act> {
        self.trail.taken().map(|taken| taken.step.clone()).collect()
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
        let steps: Vec<Act> = steps.into_iter().map(Act::from).collect();
        let divergence = self.trail.follow(&steps).err().map(|(index, mismatch)| {
            Divergence::new(self.subject, self.build, &steps[..=index], &mismatch)
        });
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
            gas: self.trail.taken().filter_map(|taken| taken.gas).collect(),
            has_collision: self.trail.taken().any(|taken| taken.has_collision),
            divergence,
        }
    }
}
