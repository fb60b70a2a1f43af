//! Every way in which one outside action can go.

use std::collections::VecDeque;
use std::rc::Rc;

use alloy_primitives::Address;
use instar_core::encoding::{Arcs, Element, ElementRef, Model};
use instar_core::oracle::machine::{Given, Job, Machine, run_request_at};
use instar_core::script::time::Clock;
use instar_core::state::{Case, Instance, Parent};
use instar_core::step::{Action, Refusal, Step, Stop};
use instar_core::versions::{History, Request, Versioned};
use rustc_hash::FxHashSet;

use crate::decisions::decisions_at;
use crate::timing::{Timing, Window};

const RULES_PER_UNIT: usize = 64;

/// The search has done all the work that it may.
#[derive(Clone, Copy, Debug)]
pub(super) struct Exhausted;

/// How much more work a search may do. A unit is about one run of the oracle on a small step.
pub(super) struct Effort(pub(super) usize);

impl Effort {
    pub(super) fn spend(&mut self, work: usize) -> Result<(), Exhausted> {
        self.0 = self.0.checked_sub(work).ok_or(Exhausted)?;
        Ok(())
    }
}

/// An accepted step, with what is needed to follow its instances into another run.
#[derive(Clone, Debug)]
pub(super) struct Move {
    pub(super) step: Step,
    /// The instance and the split at which each decision was used.
    pub(super) splits: Vec<(usize, ElementRef)>,
    /// The parent of each instance that there was during the step.
    pub(super) parents: Vec<Option<Parent>>,
    /// Which of those are left after it.
    pub(super) live: Vec<bool>,
    /// Whether it makes a deferred choice, and so is no transaction of its own.
    pub(super) is_choice: bool,
    pub(super) fails: bool,
    pub(super) window: Option<Window>,
}

/// An action, and what is fixed about its decisions.
pub(super) struct Attempt<'a> {
    pub(super) sender: Address,
    pub(super) action: Action,
    /// The decisions that come first.
    pub(super) given: &'a [Arcs],
    /// Whether more may be added.
    pub(super) open_ended: bool,
    pub(super) is_choice: bool,
    /// When it is, if that is known.
    pub(super) window: Option<Window>,
}

impl Attempt<'_> {
    /// The accepted steps and the cases that they lead to, those with the preferred decisions first.
    pub(super) fn moves(
        &self,
        model: &Model,
        case: &Case,
        effort: &mut Effort,
    ) -> Result<Vec<(Rc<Move>, Case)>, Exhausted> {
        let timing = (model.has_timers() || self.window.is_some())
            .then(|| Timing::before(model, case, Some(&self.action), self.window));
        let (case, clock) = match &timing {
            None => (case, Clock::NONE),
            Some(Some(timing)) => (&timing.case, timing.clock),
            Some(None) => return Ok(Vec::new()),
        };
        let mut found = Vec::new();
        try_decisions(self.given, effort, |decisions| {
            let given = Given::new(decisions);
            let mut machine = Machine::new(model, case, self.sender, given).reading(clock);
            let result = machine.step(&self.action);
            let work = machine.instances().len() + machine.trace().len() / RULES_PER_UNIT;
            let stall = Stall::of(model, &machine, result).filter(|_| self.open_ended);
            found.extend(result.is_ok().then(|| self.accept(decisions, machine)));
            (work.max(1), stall)
        })?;
        if let Some(timing) = timing.flatten() {
            (found.iter_mut()).for_each(|(_, case)| _ = timing.after(case, true));
        }
        Ok(found)
    }

    fn accept(&self, decisions: &[Arcs], machine: Machine<'_, Given<'_>>) -> (Rc<Move>, Case) {
        let accepted = Move {
            step: Step {
                sender: self.sender,
                action: self.action.clone(),
                decisions: decisions.to_vec(),
            },
            splits: machine.environment().splits().to_vec(),
            parents: machine.instances().iter().map(|i| i.parent).collect(),
            live: machine.live().to_vec(),
            is_choice: self.is_choice,
            fails: machine.failure().is_some(),
            window: self.window,
        };
        (Rc::new(accepted), machine.into_case())
    }
}

/// All that a machine holds in the middle of a step.
type Progress = (
    Vec<Instance>,
    Vec<bool>,
    VecDeque<Job>,
    Option<(usize, ElementRef)>,
);

/// A step that stopped for want of a decision.
struct Stall<'m> {
    split: &'m Element,
    state: Progress,
}

impl<'m> Stall<'m> {
    fn of(
        model: &'m Model,
        machine: &Machine<'_, Given<'_>>,
        result: Result<(), Stop>,
    ) -> Option<Self> {
        let Err(Stop::Refused(Refusal::DecisionMissing(at))) = result else {
            return None;
        };
        let split = machine.environment().splits().last().copied();
        Some(Self {
            split: &model[at],
            state: (
                machine.instances().to_vec(),
                machine.live().to_vec(),
                machine.queue().clone(),
                split,
            ),
        })
    }
}

/// Calls `run` with longer and longer lists of valid decisions, for as long as it stalls. It also says how much work it did.
fn try_decisions<'m>(
    given: &[Arcs],
    effort: &mut Effort,
    mut run: impl FnMut(&[Arcs]) -> (usize, Option<Stall<'m>>),
) -> Result<(), Exhausted> {
    let mut stalls = FxHashSet::default();
    let mut pending = vec![given.to_vec()];
    while let Some(decisions) = pending.pop() {
        let (work, stall) = run(&decisions);
        effort.spend(work)?;
        // A loop that comes back to the same split in the same state offers nothing new.
        if let Some(Stall { split, state }) = stall
            && stalls.insert(state)
        {
            let options: Vec<Arcs> = decisions_at(split).take(effort.0 + 1).collect();
            if options.len() > effort.0 {
                return Err(Exhausted);
            }
            let longer = |option| [&decisions[..], &[option]].concat();
            pending.extend(options.into_iter().rev().map(longer));
        }
    }
    Ok(())
}

/// The request with each list of valid decisions that it can have, preferred first, those that stop short included.
///
/// A list is not made longer once it has come round a loop to the same split in the same state. There
/// is no answer if there are more than `limit` lists.
pub fn with_all_decisions(
    history: &History,
    before: &Versioned,
    request: &Request,
    limit: usize,
) -> Option<Vec<Request>> {
    with_all_decisions_at(history, before, request, None, limit)
}

/// The same at a time, if one is given.
#[doc(hidden)]
pub fn with_all_decisions_at(
    history: &History,
    before: &Versioned,
    request: &Request,
    time: Option<u64>,
    limit: usize,
) -> Option<Vec<Request>> {
    let mut requests = Vec::new();
    let run = |decisions: &[Arcs]| {
        let request = requests.push_mut(request.with_decisions(decisions.to_vec()));
        let (version, machine, result) = run_request_at(history, before, request, time);
        (1, Stall::of(history.model(version), &machine, result))
    };
    try_decisions(&[], &mut Effort(limit), run).ok()?;
    Some(requests)
}
