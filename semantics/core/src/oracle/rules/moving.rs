//! "Moving" in `SPEC.md`: what a step does first when its model has later versions.

use alloy_primitives::Address;

use super::budget::cost;
use crate::encoding::{Arcs, ElementRef, Model};
use crate::oracle::machine::{Effect, Environment, Given, Machine};
use crate::oracle::{Rule, Transition};
use crate::script::Value;
use crate::state::{Case, Instance};
use crate::step::{Action, DEFAULT_SENDER, Refusal};
use crate::versions::{Admission, Fingerprint, History, Repair, Request, Version, Versioned};

/// Takes one step of a case of a model that has versions, and tells which version it is on afterwards.
///
/// A start makes a new case on the last version, whatever it is given. Whether the sender may send
/// it is for [`transact`](crate::oracle::transact) to ask.
pub fn request(history: &History, before: &Versioned, request: &Request) -> (usize, Transition) {
    let (version, transition, _) = request_with_aftermath(history, before, request, None);
    (version, transition)
}

/// The same at a time, without which any running timer may occur.
pub fn request_at(
    history: &History,
    before: &Versioned,
    request: &Request,
    time: u64,
) -> (usize, Transition) {
    let (version, transition, _) = request_with_aftermath(history, before, request, Some(time));
    (version, transition)
}

/// What a step leaves for the world to note beside its case.
pub(crate) struct Aftermath {
    /// Whether each instance that there was during the step is still live.
    pub(crate) survivors: Vec<bool>,
    pub(crate) failure: Option<ElementRef>,
}

pub(crate) fn request_with_aftermath(
    history: &History,
    before: &Versioned,
    request: &Request,
    time: Option<u64>,
) -> (usize, Transition, Aftermath) {
    let (version, machine, result) = run_request_at(history, before, request, time);
    let aftermath = Aftermath {
        survivors: machine.live.clone(),
        failure: machine.failure(),
    };
    let (version, unchanged) = match result {
        Ok(()) => (version, &before.case),
        Err(_) if request.is_start() => (version, &Case::NONE),
        Err(_) => (before.version, &before.case),
    };
    (version, machine.conclude(result, unchanged), aftermath)
}

/// The version on which a request runs, and its machine as it finished or stopped.
pub fn run_request_at<'a>(
    history: &'a History,
    before: &Versioned,
    request: &'a Request,
    time: Option<u64>,
) -> (usize, Machine<'a, Given<'a>>, Effect) {
    let mut passage = Passage::from(history, before);
    let admitted = passage.prepare(request);
    let Versioned { version, case } = passage.at;
    let decisions = Given::new(request.decisions());
    let mut machine = Machine::new(history.model(version), &case, request.sender(), decisions);
    if let Some(time) = time {
        machine = machine.at_time(time);
    }
    (passage.rules.into_iter()).for_each(|rule| machine.apply(rule));
    let result = match admitted {
        Ok(()) => machine.after_moving(passage.tolls, request),
        Err((rule, refusal)) => machine.refuse(rule, refusal),
    };
    (version, machine, result)
}

/// The case as `move` would leave it, with no wake. A check-out answers for this.
pub fn moved(history: &History, before: &Versioned) -> Versioned {
    let mut passage = Passage::from(history, before);
    if !before.case.has_ended() {
        passage.go();
    }
    passage.at
}

/// Whether the case would move to a version in which it is not at rest, or has a timer to set or stop.
pub fn is_due(history: &History, before: &Versioned) -> bool {
    let after = moved(history, before);
    after.version != before.version && {
        let woken = wake(
            history.model(after.version),
            &after.case,
            DEFAULT_SENDER,
            &[],
        );
        // Any script but a watcher's comes with a rule of its own.
        use Rule::{ReachOut, RunScript, SkipJob, WakeCase, WatchConditions};
        let idle = [WakeCase, SkipJob, WatchConditions, RunScript, ReachOut];
        woken.outcome.is_err() || woken.rules.iter().any(|rule| !idle.contains(rule))
    }
}

/// What `wake` makes of a state of `model` that need not be at rest, with a whole budget.
pub fn wake(model: &Model, case: &Case, sender: Address, decisions: &[Arcs]) -> Transition {
    let mut machine = Machine::new(model, case, sender, Given::new(decisions));
    let result = machine.wake().and_then(|()| machine.use_up_decisions());
    machine.conclude(result, case)
}

/// The case with the variables that it has once it has moved to `version`.
pub fn arrived(version: &Version, case: &Case) -> Case {
    let mut case = case.clone();
    for instance in &mut case.instances {
        let new = version.model[instance.node]
            .variables()
            .iter()
            .skip(instance.variables.len());
        instance
            .variables
            .extend(new.map(|variable| variable.ty.zero()));
        for arrival in version
            .arrivals
            .iter()
            .filter(|arrival| arrival.node == instance.node)
        {
            instance.variables[usize::from(arrival.variable.0)] = Value::Word(arrival.value);
        }
    }
    case
}

/// A case on its way through the versions.
struct Passage<'h> {
    history: &'h History,
    at: Versioned,
    tolls: usize,
    rules: Vec<Rule>,
}

impl<'h> Passage<'h> {
    fn from(history: &'h History, start: &Versioned) -> Self {
        Self {
            history,
            at: start.clone(),
            tolls: 0,
            rules: Vec::new(),
        }
    }

    /// All of a request that comes before anything fires.
    fn prepare(&mut self, request: &Request) -> Result<(), (Rule, Refusal)> {
        if request.is_start() {
            self.at.version = self.history.latest();
            self.at.case = Case::NONE;
            return Ok(());
        }
        let is_live = match request {
            Request::Step(step) => {
                matches!(step.action, Action::CheckIn { instance, .. } if instance < self.at.case.instances.len())
            }
            _ => true,
        };
        if self.at.case.has_ended() || !is_live {
            return Err((Rule::RefuseEnded, Refusal::Ended));
        }
        let first = self.at.version;
        self.go();
        match request {
            Request::Resume { .. } if self.at.version == first => {
                Err((Rule::RefuseNotDue, Refusal::NotDue))
            }
            Request::Repair { repair, .. } => self
                .prepare_repair(repair)
                .ok_or((Rule::RefuseStale, Refusal::Stale)),
            _ => Ok(()),
        }
    }

    fn prepare_repair(&mut self, repair: &Repair) -> Option<()> {
        let Versioned { version, case } = &self.at;
        let is_expected = *version == repair.version
            && [Fingerprint::of(case), Fingerprint::with_data(case)].contains(&repair.fingerprint)
            && repair.markings.len() == case.instances.len();
        is_expected.then_some(())?;
        if repair.moves_on {
            let next = self.history.version(version + 1);
            self.arrive(next.filter(|next| next.admission != Admission::NewCasesOnly)?);
        }
        Some(())
    }

    fn go(&mut self) {
        while let Some(next) = self.history.version(self.at.version + 1) {
            let rule = match &next.admission {
                Admission::NewCasesOnly => Rule::StayBehind,
                _ if self.tolls + toll(next, &self.at.case) > cost::MOST_TOLLS => Rule::StayBehind,
                Admission::Guarded(guard) if !guard.admits(&self.at.case) => Rule::StayGuarded,
                _ => Rule::MoveCase,
            };
            self.rules.push(rule);
            if rule != Rule::MoveCase {
                return;
            }
            self.arrive(next);
        }
    }

    fn arrive(&mut self, next: &Version) {
        self.tolls += toll(next, &self.at.case);
        self.at.version += 1;
        self.at.case = arrived(next, &self.at.case);
    }
}

/// What it costs a case to move to a version.
pub fn toll(next: &Version, case: &Case) -> usize {
    let of_instance = |instance: &Instance| {
        let is_observed = matches!(&next.admission, Admission::Guarded(guard) if !guard.of(instance.node).observed.is_empty());
        let uses_variables = is_observed
            || next
                .arrivals
                .iter()
                .any(|arrival| arrival.node == instance.node);
        let variables = if uses_variables {
            next.model[instance.node].variables().len()
        } else {
            0
        };
        cost::INSTANCE_TOLL + cost::VARIABLE * variables
    };
    cost::TOLL + case.instances.iter().map(of_instance).sum::<usize>()
}

impl<E: Environment> Machine<'_, E> {
    fn after_moving(&mut self, tolls: usize, request: &Request) -> Effect {
        self.charge(tolls)?;
        match request {
            Request::Step(step) => {
                // Every move has a toll.
                if tolls > 0 {
                    self.wake()?;
                }
                return self.step(&step.action);
            }
            Request::Resume { .. } => self.apply(Rule::ResumeCase),
            Request::Repair { repair, .. } => self.repair(repair)?,
        }
        self.wake()?;
        self.use_up_decisions()
    }

    fn repair(&mut self, repair: &Repair) -> Effect {
        self.apply(Rule::RepairCase);
        for (i, (tokens, cancelled)) in self.preorder(0).into_iter().zip(&repair.markings) {
            if self.live[i] {
                self.instances[i].tokens =
                    *tokens & self.node(i).arcs().map(|(arc, _)| arc).collect();
                let cancelled = *cancelled & self.instances[i].running;
                cancelled.iter().try_for_each(|e| self.cancel(i, e))?;
            }
        }
        Ok(())
    }

    /// `wake`, with all the jobs that it queues.
    pub fn wake(&mut self) -> Effect {
        self.announce_all()?;
        self.drain()
    }

    /// Queues the jobs of `wake`, and does none of them.
    pub fn announce_all(&mut self) -> Effect {
        self.apply(Rule::WakeCase);
        for i in self.preorder(0) {
            self.announce(i, self.instances[i].tokens)?;
        }
        Ok(())
    }
}
