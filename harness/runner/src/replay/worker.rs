//! Plans a batch of traces and runs it in lockstep.

use std::sync::Arc;

use instar_analysis::search::{Extent, Fit, Plan, Planner};
use instar_analysis::timing;
use instar_core::encoding::ElementRef;
use instar_core::oracle;
use instar_core::state::Case;
use instar_core::step::{Refusal, Step, Stop};
use instar_core::versions::Request;
use instar_core::world::EPOCH;
use instar_lockstep::Lockstep;
use instar_lockstep::engine::{Build, Engine, EngineError};
use instar_log::{Event, Log};
use instar_models::{LoadedModel, describe};
use instar_steps::casting::{self, Scene};
use instar_steps::events::{EventMatcher, Misfit};
use instar_steps::trace_runner::TraceRunner;
use instar_steps::{Divergence, DryRun, RunStep};
use instar_util::Progress;

use super::deadlines;

pub(super) enum Verdict {
    Fits,
    Unfit(Misfit),
    /// The search reached its limit.
    Undecided,
}

/// How a trace that fits without its timestamps does with them.
pub(super) enum Timeliness {
    /// It kept every deadline, or does not fit anyway.
    NoBreach,
    Breach(Misfit),
    /// It lacks timestamps, or the search reached its limit.
    Unknown,
}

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
    pub(super) timeliness: Timeliness,
    /// The gas of each step that ran, the start first.
    pub(super) gas: Vec<u64>,
    /// That of its nominations, releases and votes.
    pub(super) binding_gas: u64,
    /// What each step that fits started at or checked in, and its gas.
    pub(super) done: Vec<(ElementRef, Option<u64>)>,
    pub(super) has_collision: bool,
    /// Whether the log says that its cases have yet to end.
    pub(super) is_running: bool,
    /// The code of the error of which it failed.
    pub(super) failure: Option<String>,
    pub(super) divergence: Option<Divergence>,
}

pub(super) struct Worker<'a> {
    loaded: &'a LoadedModel,
    build: Option<&'a Build>,
    log: &'a Log,
    matcher: &'a EventMatcher<'a>,
    planner: Planner<'a>,
    runner: TraceRunner,
    /// Finding out takes a walk through all its scripts.
    is_timed: bool,
}

impl<'a> Worker<'a> {
    pub(super) fn new(
        loaded: &'a LoadedModel,
        build: Option<&'a Build>,
        log: &'a Log,
        matcher: &'a EventMatcher<'a>,
    ) -> Result<Self, EngineError> {
        let model = &loaded.model;
        let engine = build
            .map(|build| build.deploy(model, loaded.policy.as_ref()))
            .transpose()?;
        Ok(Self {
            loaded,
            build,
            log,
            matcher,
            planner: Planner::new(model, matcher.silent_events()),
            runner: TraceRunner::new(Lockstep::with_policy(model, loaded.policy.as_ref(), engine)),
            is_timed: model.is_timed(),
        })
    }

    pub(super) fn replay(&mut self, traces: &[usize], progress: &dyn Progress) -> Batch {
        let transactions_before = self.runner.lockstep.transactions();
        self.runner.forget();
        let replay_one = |trace: &usize| {
            progress.advance(1);
            self.replay_one(*trace)
        };
        Batch {
            traces: traces.iter().map(replay_one).collect(),
            transactions: self.runner.lockstep.transactions() - transactions_before,
            registration_gas: self
                .runner
                .lockstep
                .engine()
                .map(|engine| engine.registration_gas()),
        }
    }

    /// What it sent for the last trace.
    pub(super) fn last_acts(&self) -> Vec<RunStep> {
        self.runner
            .taken()
            .map(|taken| taken.step.clone())
            .collect()
    }

    /// The transactions that these steps take under the policy, and the event that it bars if it bars one.
    fn with_roles(
        &self,
        steps: Vec<Step>,
        times: &[u64],
        events: &[Event],
    ) -> (Vec<RunStep>, Option<Misfit>) {
        let (model, matcher) = (&self.loaded.model, self.matcher);
        let Some(policy) = &self.loaded.policy else {
            return (RunStep::timed(steps, times), None);
        };
        let starter = (matcher.exported_start(events)).and_then(|it| matcher.actor(it));
        let check_ins = events
            .iter()
            .enumerate()
            .filter(|(_, it)| !matcher.is_pass(it));
        let (mut case, mut events, mut logged) = (Case::NONE, check_ins.peekable(), Vec::new());
        let mut is_stopped = false;
        let scene = |(step, &time): (Step, &u64)| {
            let at = step
                .action
                .element(&case)
                .filter(|_| !step.action.is_start());
            let is_it = |event: &Event| {
                matcher.activities[event.activity]
                    .targets
                    .iter()
                    .any(|it| Some(it.at) == at)
            };
            let event = events.next_if(|(_, event)| is_it(event));
            let transition = oracle::step(model, &case, &step);
            (is_stopped, case) = (transition.outcome.is_err(), transition.case);
            logged.push(event);
            let actor = event.and_then(|(_, event)| matcher.actor(event));
            Scene {
                actor: actor.or(starter.filter(|_| step.action.is_start())),
                step,
                time,
                at,
                resigns: None,
            }
        };
        let scenes = Vec::from_iter(steps.into_iter().zip(times).map(scene));
        let (run_steps, stopped) = casting::cast(&DryRun::new(self.loaded).world, policy, &scenes);
        // A step that the model itself stops is better explained by that.
        let stopped = stopped.filter(|(position, _)| !is_stopped || position + 1 < scenes.len());
        let misfit = |(position, stop): (usize, _)| {
            Misfit::stopped(model, self.log, matcher, logged[position], Some(stop), &[])
        };
        (run_steps, stopped.map(misfit))
    }

    /// The words of the `require` that stops the last of the steps, if one does.
    fn requirement(&self, steps: &[Step], fit: &Fit) -> Option<String> {
        let Fit::Stops {
            attempt: Some((last, Stop::Refused(Refusal::ScriptFailed(..)))),
            ..
        } = fit
        else {
            return None;
        };
        let (model, before) = (&self.loaded.model, steps.split_last()?.1.iter());
        let case = before.fold(Case::NONE, |case, step| {
            oracle::step(model, &case, step).case
        });
        describe::requirement(model, &case, last)
    }

    /// The steps to send, the one that is refused included, with their times.
    fn plan(&mut self, events: &[Event]) -> (Plan, Vec<u64>, Timeliness) {
        let (model, matcher) = (&self.loaded.model, self.matcher);
        let extent = matcher.extent(events);
        let mut plan = matcher.with_partial_steps(events, |it| self.planner.plan_log(it, extent));
        let mut timeliness = Timeliness::NoBreach;
        // Only timestamps can take a branch that depends on the clock.
        let later = &events[usize::from(matcher.exported_start(events).is_some())..];
        let may_fit = plan.fit == Fit::Fits || !later.iter().any(|it| matcher.is_pass(it));
        if self.is_timed && may_fit {
            let timed = deadlines::plan(model, &mut self.planner, matcher, events);
            let breach = |fit| deadlines::breach(model, self.log, matcher, events, fit);
            match timed {
                Some(it) if it.plan.fit == Fit::Fits => return (it.plan, it.times, timeliness),
                _ if plan.fit != Fit::Fits => {}
                Some(it) => {
                    timeliness =
                        breach(&it.plan.fit).map_or(Timeliness::Unknown, Timeliness::Breach);
                    if matcher.is_timed {
                        return (it.plan, it.times, timeliness);
                    }
                }
                None => timeliness = Timeliness::Unknown,
            }
        }
        if let Fit::Stops { attempt, .. } = &plan.fit {
            plan.steps
                .extend(attempt.iter().map(|(step, _)| step.clone()));
        }
        let times = timing::schedule(model, &plan.steps).unwrap_or_else(|| {
            if plan.fit == Fit::Fits {
                (plan.steps, plan.fit) = (Vec::new(), Fit::Undecided);
            }
            vec![EPOCH; plan.steps.len()]
        });
        (plan, times, timeliness)
    }

    fn replay_one(&mut self, trace: usize) -> Replayed {
        let (events, matcher) = (&self.log.traces[trace].events, self.matcher);
        let (plan, times, timeliness) = self.plan(events);
        let requirement = self.requirement(&plan.steps, &plan.fit);
        let (steps, barred) = self.with_roles(plan.steps, &times, events);
        let divergence = self.runner.follow(&steps).err().map(|(index, mismatch)| {
            Divergence::new(self.loaded, self.build, &steps[..=index], &mismatch)
        });
        let model = &self.loaded.model;
        let verdict = match plan.fit {
            _ if let (true, Timeliness::Breach(misfit)) = (matcher.is_timed, &timeliness) => {
                Verdict::Unfit(misfit.clone())
            }
            Fit::Fits => Verdict::Fits,
            Fit::Undecided => Verdict::Undecided,
            Fit::Unfinished { possible } => Verdict::Unfit(Misfit::unfinished(model, &possible)),
            Fit::Stops {
                wish: partial,
                attempt,
                possible,
            } => {
                let event = partial.checked_sub(1).map(|index| (index, &events[index]));
                let stop = attempt.map(|(_, stop)| stop);
                let mut misfit = Misfit::stopped(model, self.log, matcher, event, stop, &possible);
                misfit
                    .message
                    .extend(requirement.map(|words| format!(": {words}")));
                Verdict::Unfit(misfit)
            }
        };
        let mut verdict = barred.map_or(verdict, Verdict::Unfit);
        let done = Vec::from_iter(
            self.runner
                .taken()
                .filter_map(|it| Some((it.done?, it.gas))),
        );
        if let (Verdict::Unfit(misfit), Some((last, _))) = (&mut verdict, done.last()) {
            let place = Arc::make_mut(&mut misfit.place);
            place.after = Some(model[*last].label.id.clone());
            let fitting = self.runner.taken().filter(|it| it.done.is_some());
            place
                .steps
                .extend(fitting.filter_map(|it| match it.step.request()? {
                    Request::Step(step) => Some(step.clone()),
                    _ => None,
                }));
        }
        let gas = |of_steps: bool| {
            let taken = self.runner.taken().zip(&steps);
            taken.filter_map(move |(taken, run_step)| {
                taken
                    .gas
                    .filter(|_| run_step.request().is_some() == of_steps)
            })
        };
        let failure = describe::failure(self.runner.lockstep.world(), 0);
        Replayed {
            trace,
            failure: failure.filter(|_| matches!(verdict, Verdict::Fits)),
            verdict,
            timeliness,
            done,
            gas: gas(true).collect(),
            binding_gas: gas(false).sum(),
            has_collision: self.runner.taken().any(|taken| taken.has_collision),
            is_running: matcher.extent(events) == Extent::Prefix,
            divergence,
        }
    }
}
