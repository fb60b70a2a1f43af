//! Plans a run in which the model changes, roles matter or there are several cases.
//!
//! What a step names depends on the version that its case is on, and that on the decisions before it.
//! So each step is read anew in each state, and the decisions left open are tried depth first.

use super::waiting::{Clock, named_timer, prelude};
use super::{PlannedStep, RunPlan, TOO_MANY_DECISIONS, any_start, bad_input};
use alloy_primitives::Address;
use instar_analysis::search::{Target, Which, with_all_decisions_at};
use instar_core::encoding::NodeIndex;
use instar_core::oracle;
use instar_core::script::time::show_date;
use instar_core::step::{Action, Refusal, Step, Stop};
use instar_core::versions::Request;
use instar_core::world::{CaseRoles, Transaction};
use instar_models::names::Names;
use instar_models::{Error, LoadedModel, accounts};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::notation::{self, Command, WrittenStep};
use crate::{DryRun, RunStep};

/// The most lists of decisions for one step, and the most states for a whole run.
const LIMIT: usize = 20_000;
const NO_WAITING: &str = "the clock of a deployment is its chain's, and no step can move it";
/// The most timers that are reported for one written step.
const MAX_REPORTS: usize = 1_000;

/// A state after some of the steps.
#[derive(Clone)]
struct PlanSoFar {
    /// How many of the user's steps are behind it.
    done: usize,
    /// The time at which the last of those was done.
    since: u64,
    /// The instances of each case then, by which a written step counts.
    casts: Vec<CaseRoles>,
    now: DryRun,
    planned_steps: Vec<PlannedStep>,
}

enum Next {
    States(Vec<PlanSoFar>),
    /// No way to take the step is accepted. This is the nearest.
    Stopped(PlannedStep),
}

struct Planner<'s> {
    loaded: &'s LoadedModel,
    clock: Clock,
    /// The change that a step is, by its position, so that it is assessed only once.
    changes: FxHashMap<usize, RunStep>,
}

pub(super) fn plan(
    loaded: &LoadedModel,
    start: DryRun,
    steps: &[&str],
    clock: Clock,
) -> Result<RunPlan, Error> {
    let mut planner = Planner {
        loaded,
        clock,
        changes: FxHashMap::default(),
    };
    let mut seen = FxHashSet::default();
    let mut furthest: Option<(usize, Result<RunPlan, String>)> = None;
    let mut pending = vec![PlanSoFar {
        done: 0,
        since: start.world.time(),
        casts: start.world.casts().to_vec(),
        now: start,
        planned_steps: Vec::new(),
    }];
    while let Some(here) = pending.pop() {
        let world = &here.now.world;
        if here.done == steps.len() && !world.cases().is_empty() {
            return Ok(RunPlan {
                planned_steps: here.planned_steps,
                possible: Vec::new(),
            });
        } else if seen.len() > LIMIT {
            return Err(bad_input(loaded, TOO_MANY_DECISIONS));
        } else if !seen.insert((
            here.done,
            world.time(),
            world.cases().to_vec(),
            world.casts().to_vec(),
        )) {
            continue;
        }
        let text = steps.get(here.done).copied().unwrap_or_default();
        let failure = match planner
            .candidates(&here, text)
            .and_then(|(planned_steps, is_written)| here.advance(planned_steps, is_written))
        {
            Ok(Next::States(states)) => {
                pending.extend(states.into_iter().rev());
                continue;
            }
            Ok(Next::Stopped(planned)) => Ok(here.stopped_at(planned)),
            Err(why) => Err(format!("step {}, {text:?}: {why}", here.done + 1)),
        };
        if (furthest.as_ref())
            .is_none_or(|(done, known)| (here.done, failure.is_ok()) > (*done, known.is_ok()))
        {
            furthest = Some((here.done, failure));
        }
    }
    let (_, failure) = furthest.unwrap_or((0, Err(TOO_MANY_DECISIONS.to_owned())));
    failure.map_err(|why| bad_input(loaded, &why))
}

impl Planner<'_> {
    /// What the text can mean, and whether that is for it rather than for a start before it.
    fn candidates(
        &mut self,
        here: &PlanSoFar,
        text: &str,
    ) -> Result<(Vec<PlannedStep>, bool), String> {
        let (now, (case, text)) = (&here.now, notation::read_case(text));
        let (model, started) = (now.model(case), now.world.cases().len());
        let read = || notation::read(model, &Names::of(model), text);
        let (sender, command) = accounts::read_sender(text);
        let command = notation::is_command(text).then(|| Command::of(command));
        let verb = command.as_ref().map(|it| it.verb);
        if self.clock == Clock::Live && verb == Some("skip") {
            return Err(NO_WAITING.to_owned());
        }
        if command.as_ref().is_some_and(notation::sets_date) {
            let (run_step, _) = notation::read_command(&self.loaded.files, now, case, text)?;
            return Ok((vec![PlannedStep::of(run_step)], true));
        } else if case > started {
            return Err(format!("the next case to start is case {}", started + 1));
        } else if case == started {
            let (sender, rest) = accounts::read_sender(text);
            let is_named = notation::names_start(model, &Names::of(model), text);
            let is_written = is_named || (rest.is_empty() && (case > 0 || sender.is_some()));
            let mut start = if is_named { read() } else { any_start(model) }?;
            // Whoever takes the first step is taken to have started the case.
            start.partial.sender = sender.unwrap_or(start.partial.sender);
            return Ok((steps_for(now, case, &start)?, is_written));
        } else if !notation::is_command(text) {
            return self.check_in(here, case, text, read()?);
        } else if let Some(command) = command.filter(|it| it.verb == "wait") {
            return self.wait(
                here,
                text,
                notation::read_time(&command, here.since)?,
                sender,
            );
        }
        let (run_step, given_decisions) = match self.changes.get(&here.done) {
            Some(run_step) => (run_step.clone(), None),
            None => notation::read_command(&self.loaded.files, now, case, text)?,
        };
        if matches!(&run_step, RunStep::Change(_, change) if !change.looks_at_cases() && !now.has_repairs)
        {
            self.changes.insert(here.done, run_step.clone());
        }
        let planned = PlannedStep {
            given_decisions,
            ..PlannedStep::of(run_step)
        };
        Ok((vec![planned], true))
    }

    /// To name a timer is to wait for it, unless it is named by its index.
    fn check_in(
        &self,
        here: &PlanSoFar,
        case: usize,
        text: &str,
        mut written: WrittenStep,
    ) -> Result<(Vec<PlannedStep>, bool), String> {
        let (now, (sender, name)) = (&here.now, accounts::read_sender(text));
        let has_position = matches!(written.partial.which, Which::Position(_));
        let has_waited = here.planned_steps.last().is_some_and(|it| it.is_prelude);
        if let (true, Which::Position(position)) = (has_waited, &mut written.partial.which) {
            let (own, live) = (
                here.casts[case].births.get(*position),
                &now.world.casts()[case].births,
            );
            *position = live
                .iter()
                .position(|it| Some(it) == own)
                .unwrap_or(live.len());
        }
        if let Some(timer) = named_timer(now, case, &written).filter(|_| !name.starts_with('#')) {
            let until = match self.clock {
                Clock::Movable => timer.due,
                Clock::Live => timer.due.min(now.world.time()),
            };
            if let Some(first) =
                here.within_limit(prelude(now, until, Some((case, timer)), sender))?
            {
                return Ok((vec![first], false));
            }
            written.partial.which = Which::Position(timer.instance);
        }
        let mut steps = steps_for(now, case, &written)?;
        for step in steps.iter_mut().filter(|_| has_waited && has_position) {
            step.written = Some(text.to_owned());
        }
        Ok((steps, true))
    }

    fn wait(
        &self,
        here: &PlanSoFar,
        text: &str,
        until: u64,
        sender: Option<Address>,
    ) -> Result<(Vec<PlannedStep>, bool), String> {
        if until < here.since {
            return Err(format!(
                "it is {} already, and time does not go back",
                show_date(here.since)
            ));
        } else if self.clock == Clock::Live && until > here.since {
            return Err(NO_WAITING.to_owned());
        }
        Ok(
            match here.within_limit(prelude(&here.now, until, None, sender))? {
                Some(first) => (vec![first], false),
                None => {
                    let last = PlannedStep {
                        written: Some(text.to_owned()),
                        ..PlannedStep::of(RunStep::Wait(until))
                    };
                    (vec![last], true)
                }
            },
        )
    }
}

impl PlanSoFar {
    fn within_limit(&self, next: Option<PlannedStep>) -> Result<Option<PlannedStep>, String> {
        let so_far = self
            .planned_steps
            .iter()
            .rev()
            .take_while(|it| it.is_prelude);
        match so_far.filter(|it| it.run_step.case().is_some()).count() < MAX_REPORTS {
            true => Ok(next),
            false => Err(format!(
                "more than {MAX_REPORTS} timers fall due on the way; wait for less, or move the clock with :skip"
            )),
        }
    }

    fn advance(&self, candidates: Vec<PlannedStep>, is_written: bool) -> Result<Next, String> {
        let (mut states, mut nearest) = (Vec::new(), None);
        for planned in candidates {
            for run_step in self.with_decisions(&planned)? {
                let (mut next, planned) = (
                    self.clone(),
                    PlannedStep {
                        run_step,
                        position: self.done,
                        ..planned.clone()
                    },
                );
                match next.now.take(&planned.run_step).outcome {
                    Ok(_) => {
                        next.done += usize::from(is_written);
                        if !planned.is_prelude {
                            next.since = next.now.world.time();
                            next.casts = next.now.world.casts().to_vec();
                        }
                        next.planned_steps.push(planned);
                        states.push(next);
                    }
                    Err(Stop::Refused(Refusal::DecisionMissing(_)))
                        if planned.given_decisions.is_none() => {}
                    Err(_) => _ = nearest.get_or_insert(planned),
                }
            }
        }
        match nearest.filter(|_| states.is_empty()) {
            Some(planned) => Ok(Next::Stopped(planned)),
            None if states.is_empty() => {
                Err("it meets a loop that no decisions lead out of".to_owned())
            }
            None => Ok(Next::States(states)),
        }
    }

    /// The step with each list of decisions that the user has left open.
    fn with_decisions(&self, planned: &PlannedStep) -> Result<Vec<RunStep>, String> {
        let (RunStep::Send(Transaction::Case(case, bare)), None) =
            (&planned.run_step, &planned.given_decisions)
        else {
            return Ok(vec![planned.run_step.clone()]);
        };
        let (before, time) = (self.now.recorded(*case), Some(self.now.world.time()));
        let requests = with_all_decisions_at(self.now.history(), &before, bare, time, LIMIT);
        let requests = requests.ok_or(TOO_MANY_DECISIONS)?.into_iter();
        Ok(requests
            .map(|request| RunStep::Send(Transaction::Case(*case, request)))
            .collect())
    }

    fn stopped_at(&self, planned: PlannedStep) -> RunPlan {
        let case = planned.run_step.case().unwrap_or_default();
        let waiting = oracle::waiting(self.now.model(case), &self.now.moved(case).case);
        RunPlan {
            planned_steps: [self.planned_steps.clone(), vec![planned]].concat(),
            possible: waiting.iter().map(|waiting| waiting.at).collect(),
        }
    }
}

/// A step for each target: in the oldest instance in which it waits, or else in each where it might once the case wakes.
fn steps_for(
    now: &DryRun,
    number: usize,
    written: &WrittenStep,
) -> Result<Vec<PlannedStep>, String> {
    let case = &now.moved(number).case;
    let (partial, waiting) = (&written.partial, oracle::waiting(now.model(number), case));
    let actions = |target @ Target { at, inputs }: &Target| {
        if case.instances.is_empty() {
            return Ok(vec![written.start(target, now.history().policy())?.into()]);
        }
        let of_node = |node: NodeIndex| {
            (0..case.instances.len()).filter(move |i| case.instances[*i].node == node)
        };
        let instances: Vec<usize> = match (
            partial.which,
            waiting.iter().find(|waiting| waiting.at == *at),
        ) {
            (Which::Position(position), _) => vec![position],
            (_, Some(oldest)) => vec![oldest.instance],
            _ => of_node(at.node).chain([case.instances.len()]).collect(),
        };
        let check_in = |instance| Action::CheckIn {
            instance,
            element: at.element,
            inputs: inputs.encode(),
        };
        Ok(instances.into_iter().map(check_in).collect())
    };
    let planned = |action| {
        let decisions = partial.decisions.clone().unwrap_or_default();
        let step = Request::Step(Step {
            sender: partial.sender,
            action,
            decisions,
        });
        PlannedStep::new(RunStep::Send(Transaction::Case(number, step)), written)
    };
    let all: Vec<Vec<Action>> = partial
        .targets
        .iter()
        .map(actions)
        .collect::<Result<_, String>>()?;
    Ok(all.into_iter().flatten().map(planned).collect())
}
