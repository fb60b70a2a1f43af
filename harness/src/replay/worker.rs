//! Plans a batch of traces and runs it in lockstep.

use std::sync::Arc;

use instar_semantics::encoding::{ElementRef, NodeIndex};
use instar_semantics::oracle;
use instar_semantics::search::{Extent, Fit, Planner};
use instar_semantics::state::Case;
use instar_semantics::step::{Action, Step};

use super::casting::{self, Scene};
use super::verdict::{Misfit, Verdict};
use super::wishes::Vocabulary;
use crate::act::Act;
use crate::engine::{Build, Engine, EngineError};
use crate::lockstep::Lockstep;
use crate::log::{Event, Log};
use crate::rehearsal::Rehearsal;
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
    /// That of its nominations, releases and votes.
    pub(super) binding_gas: u64,
    /// What each step that fits started at or checked in, and its gas.
    pub(super) done: Vec<(ElementRef, Option<u64>)>,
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
            .map(|build| build.deploy(model, subject.policy.as_ref()))
            .transpose()?;
        Ok(Self {
            subject,
            build,
            log,
            vocabulary,
            planner: Planner::new(model, vocabulary.silent_events()),
            trail: Trail::new(Lockstep::with_policy(
                model,
                subject.policy.as_ref(),
                engine,
            )),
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

    /// The transactions that these steps take under the policy, and the event that it bars if it bars one.
    fn with_roles(&self, steps: Vec<Step>, events: &[Event]) -> (Vec<Act>, Option<Misfit>) {
        let (model, vocabulary) = (&self.subject.model, self.vocabulary);
        let Some(policy) = &self.subject.policy else {
            return (steps.into_iter().map(Act::from).collect(), None);
        };
        let (mut case, mut events, mut logged) =
            (Case::NONE, events.iter().enumerate().peekable(), Vec::new());
        let mut is_stopped = false;
        let scene = |step: Step| {
            let at = match step.action {
                Action::CheckIn {
                    instance, element, ..
                } => {
                    let node = case.instances.get(instance).map(|it| it.node);
                    Some(ElementRef {
                        node: node.unwrap_or(NodeIndex::ROOT),
                        element,
                    })
                }
                Action::Start(_) => None,
            };
            let is_it = |event: &Event| {
                vocabulary.activities[event.activity]
                    .targets
                    .iter()
                    .any(|it| Some(it.at) == at)
            };
            let event = events.next_if(|(_, event)| is_it(event));
            let transition = oracle::step(model, &case, &step);
            (is_stopped, case) = (transition.outcome.is_err(), transition.case);
            logged.push(event);
            Scene {
                step,
                at,
                actor: event.and_then(|(_, event)| vocabulary.actor(event)),
            }
        };
        let scenes = Vec::from_iter(steps.into_iter().map(scene));
        let (acts, stopped) = casting::cast(&Rehearsal::new(self.subject).world, policy, &scenes);
        // A step that the model itself stops is better explained by that.
        let stopped = stopped.filter(|(position, _)| !is_stopped || position + 1 < scenes.len());
        let misfit = |(position, stop): (usize, _)| {
            Misfit::stopped(
                model,
                self.log,
                vocabulary,
                logged[position],
                Some(stop),
                &[],
            )
        };
        (acts, stopped.map(misfit))
    }

    fn replay_one(&mut self, trace: usize) -> Replayed {
        let (events, vocabulary) = (&self.log.traces[trace].events, self.vocabulary);
        let plan = vocabulary.with_wishes(events, |it| self.planner.plan(it, Extent::Whole));

        let mut steps = plan.steps;
        if let Fit::Stops { attempt, .. } = &plan.fit {
            steps.extend(attempt.iter().map(|(step, _)| step.clone()));
        }
        let (steps, barred) = self.with_roles(steps, events);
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
        let mut verdict = barred.map_or(verdict, Verdict::Unfit);
        let done = Vec::from_iter(self.trail.taken().filter_map(|it| Some((it.done?, it.gas))));
        if let (Verdict::Unfit(misfit), Some((last, _))) = (&mut verdict, done.last()) {
            Arc::make_mut(&mut misfit.place).after = Some(model[*last].label.id.clone());
        }
        let gas = |of_steps: bool| {
            let taken = self.trail.taken().zip(&steps);
            taken.filter_map(move |(taken, act)| {
                taken.gas.filter(|_| act.request().is_some() == of_steps)
            })
        };
        Replayed {
            trace,
            verdict,
            done,
            gas: gas(true).collect(),
            binding_gas: gas(false).sum(),
            has_collision: self.trail.taken().any(|taken| taken.has_collision),
            divergence,
        }
    }
}
