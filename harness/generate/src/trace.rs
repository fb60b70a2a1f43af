//! Traces of interleaved cases. The oracle says what is legal, so that most steps are.

use alloy_primitives::Address;
use arbitrary::Unstructured;
use instar_analysis::decisions::decisions_at;
use instar_analysis::search::{Candidates, Inputs};
use instar_core::encoding::{Arcs, ElementRef, Kind, Model, NodeIndex};
use instar_core::oracle::{self, Timer, Transition, Waiting};
use instar_core::script::{Type, Value, encode_values};
use instar_core::state::Case;
use instar_core::step::{Action, DEFAULT_SENDER, Refusal, Start, Step, Stop};
use instar_core::world::EPOCH;

use crate::iso::Form;
use crate::{Choose, clock, mistakes, script};

/// The last are the accounts that generated scripts name most often.
const SENDERS: [Address; 6] = [
    DEFAULT_SENDER,
    DEFAULT_SENDER,
    DEFAULT_SENDER,
    Address::repeat_byte(0x22),
    Address::repeat_byte(0xff),
    Address::with_last_byte(1),
];

/// Where a loop of open splits is left without a further decision.
const MAX_DECISIONS: usize = 24;

/// Work is counted in rules fired and variables read back, which take about as long as each other.
const WORK_OF_A_STEP: usize = 15;
const WORK_OF_AN_INSTANCE: usize = 4;

/// A step that fires more rules than this takes as long as dozens of others.
const RULES_OF_A_LONG_STEP: usize = 700;

/// The work after which a model gets no more steps.
const WORK_OF_A_MODEL: usize = 4_000;
const STEPS_OF_A_TRACE: usize = 50;
const TRACES_OF_A_MODEL: usize = 16;

/// A step, and the case that it is sent to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CaseStep {
    /// The number of the case. Cases are numbered from 0 as their starts are accepted.
    pub case: usize,
    /// The step.
    pub step: Step,
}

/// The same, with the time at which it is sent.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TimedStep {
    /// The timestamp of its block. It is not before that of an earlier step.
    pub time: u64,
    /// The number of the case.
    pub case: usize,
    /// The step.
    pub step: Step,
}

/// At the time of a new world.
impl From<CaseStep> for TimedStep {
    fn from(CaseStep { case, step }: CaseStep) -> Self {
        let time = EPOCH;
        Self { time, case, step }
    }
}

impl From<TimedStep> for CaseStep {
    fn from(TimedStep { case, step, .. }: TimedStep) -> Self {
        Self { case, step }
    }
}

/// At most `length` steps of up to three cases of `model`, about five in six of them meant to be accepted.
///
/// The clock stands still.
pub fn trace(u: &mut Unstructured<'_>, model: &Model, length: usize) -> Vec<CaseStep> {
    let mut walker = Walker {
        is_timed: false,
        ..Walker::new(u, model)
    };
    Vec::from_iter(walker.trace(length).into_iter().map(CaseStep::from))
}

/// The same with a clock that moves, if time bears on the model.
pub fn timed_trace(u: &mut Unstructured<'_>, model: &Model, length: usize) -> Vec<TimedStep> {
    Walker::new(u, model).trace(length)
}

/// One such step of a case, and its time, which is `now` or later.
pub fn step(u: &mut Unstructured<'_>, model: &Model, case: &Case, now: u64) -> (Step, u64) {
    let mut walker = Walker {
        time: now,
        ..Walker::new(u, model)
    };
    (walker.step(case).0, walker.time)
}

/// As many traces as repay deploying the model. Each begins with no case.
pub fn traces(u: &mut Unstructured<'_>, model: &Model) -> Vec<Vec<TimedStep>> {
    let (mut walker, mut traces) = (Walker::new(u, model), Vec::new());
    let mut patience = 3;
    while patience > 0 && traces.len() < TRACES_OF_A_MODEL && walker.work < WORK_OF_A_MODEL {
        let trace = walker.trace(STEPS_OF_A_TRACE);
        // A model that refuses to start, or does little else, has soon shown all that it can.
        patience -= usize::from(trace.len() < 4);
        traces.push(trace);
        if walker.u.is_empty() {
            break;
        }
    }
    traces
}

/// The oracle's state of each case of a trace.
#[derive(Default)]
pub struct Cases(pub Vec<Case>);

impl Cases {
    /// A case's state. One that has not been started has no instance.
    pub fn get(&self, case: usize) -> &Case {
        static NONE: Case = Case::NONE;
        self.0.get(case).unwrap_or(&NONE)
    }

    /// Records what a step did to a case.
    pub fn set(&mut self, case: usize, transition: Transition) {
        match self.0.get_mut(case) {
            Some(state) => *state = transition.case,
            None if transition.outcome.is_ok() => self.0.push(transition.case),
            None => {}
        }
    }
}

/// Each step of a trace, between the state of its case before it and what the oracle makes of it.
pub fn walk<'t>(
    model: &Model,
    trace: &'t [TimedStep],
) -> impl Iterator<Item = (Case, &'t TimedStep, Transition)> {
    let mut cases = Cases::default();
    trace.iter().map(move |sent| {
        let before = cases.get(sent.case).clone();
        let transition = oracle::step_at(model, &before, &sent.step, sent.time);
        cases.set(sent.case, transition.clone());
        (before, sent, transition)
    })
}

/// Takes `step` at a time, after adding each decision that it lacks and `choose` gives.
pub fn decide(
    model: &Model,
    case: &Case,
    step: &mut Step,
    time: u64,
    mut choose: impl FnMut(ElementRef) -> Option<Arcs>,
) -> Transition {
    loop {
        let transition = oracle::step_at(model, case, step, time);
        let Err(Stop::Refused(Refusal::DecisionMissing(split))) = transition.outcome else {
            return transition;
        };
        match choose(split).filter(|_| step.decisions.len() < MAX_DECISIONS) {
            Some(decision) => step.decisions.push(decision),
            None => return transition,
        }
    }
}

struct Walker<'w, 'u> {
    u: &'w mut Unstructured<'u>,
    model: &'w Model,
    candidates: Candidates,
    /// About how long it takes to compare the steps so far.
    work: usize,
    is_timed: bool,
    time: u64,
}

impl<'w, 'u> Walker<'w, 'u> {
    fn new(u: &'w mut Unstructured<'u>, model: &'w Model) -> Self {
        Self {
            u,
            model,
            candidates: Candidates::of(model),
            work: 0,
            is_timed: model.is_timed(),
            time: EPOCH,
        }
    }

    fn trace(&mut self, length: usize) -> Vec<TimedStep> {
        self.time = EPOCH;
        let most_cases = self.u.pick(&[1, 1, 1, 1, 1, 1, 2, 3]);
        let (mut cases, mut trace) = (Cases::default(), Vec::new());
        let (enough, mut failures) = (self.work + 2 * WORK_OF_A_MODEL, 0);
        while trace.len() < length && failures < 4 && self.work < enough {
            let running = (0..cases.0.len()).filter(|case| !cases.get(*case).has_ended());
            let running = Vec::from_iter(running);
            let case = if cases.0.len() < most_cases && (running.is_empty() || self.u.one_in(3)) {
                cases.0.len()
            } else if !running.is_empty() && !self.u.one_in(16) {
                self.u.pick(&running)
            } else if !running.is_empty() || self.u.one_in(3) {
                self.u.below(cases.0.len())
            } else {
                break;
            };
            let (step, transition, setback) = self.step(cases.get(case));
            failures = if transition.outcome.is_ok() {
                0
            } else {
                failures + setback
            };
            let fired = transition.rules.len();
            if fired > RULES_OF_A_LONG_STEP && !self.u.one_in(32) {
                self.work += WORK_OF_A_MODEL / 4;
                break;
            }
            let time = self.time;
            trace.push(TimedStep { time, case, step });
            cases.set(case, transition);
            let instances = cases.0.iter().flat_map(|case| &case.instances);
            let read: usize = instances
                .map(|it| WORK_OF_AN_INSTANCE + it.variables.len())
                .sum();
            self.work += WORK_OF_A_STEP + fired + read;
        }
        trace
    }

    /// A step, what it does, and how strongly its refusal would suggest that the case cannot go on.
    fn step(&mut self, case: &Case) -> (Step, Transition, usize) {
        let waiting = oracle::waiting(self.model, case);
        let waiting = self.in_time(case, waiting);
        let is_stuck = waiting.is_empty() && !case.instances.is_empty();
        let (mut step, mut transition) = self.attempt(case, &waiting);
        if transition.outcome.is_err() && !is_stuck && !self.u.one_in(3) {
            (step, transition) = self.attempt(case, &waiting);
        }
        if is_stuck || !self.u.one_in(6) {
            return (step, transition, if is_stuck { 3 } else { 1 });
        }
        mistakes::spoil(self.u, self.model, case, &mut step, &transition.splits);
        let transition = oracle::step_at(self.model, case, &step, self.time);
        (step, transition, 0)
    }

    /// Moves the clock, and leaves of what waits that whose turn it then is. Now and then it leaves the rest instead.
    fn in_time(&mut self, case: &Case, waiting: Vec<Waiting>) -> Vec<Waiting> {
        if !self.is_timed {
            return waiting;
        }
        let timers = oracle::timers(self.model, case);
        let is_idle = waiting.len() == timers.len();
        self.time = clock::later(self.u, self.time, &timers, is_idle);
        let is = |it: &Waiting, timer: &Timer| (it.instance, it.at) == (timer.instance, timer.at);
        let has_its_turn = |it: &&Waiting| match timers.first() {
            Some(next) if next.due <= self.time => is(it, next),
            _ => !timers.iter().any(|timer| is(it, timer)),
        };
        let (right, wrong): (Vec<Waiting>, Vec<_>) = waiting.iter().partition(has_its_turn);
        match right.is_empty() || (!wrong.is_empty() && self.u.one_in(6)) {
            true => wrong,
            false => right,
        }
    }

    fn attempt(&mut self, case: &Case, waiting: &[Waiting]) -> (Step, Transition) {
        let sender = self.u.pick(&SENDERS);
        let action = if case.instances.is_empty() {
            let element = self
                .u
                .pick(&Vec::from_iter(self.model.root().start_events()));
            let at = ElementRef {
                node: NodeIndex::ROOT,
                element,
            };
            Start::new(element, self.inputs(&[], at, sender)).into()
        } else if waiting.is_empty() {
            mistakes::any_check_in(self.u, self.model, case)
        } else {
            self.check_in(case, waiting, sender)
        };
        let mut step = Step {
            sender,
            action,
            decisions: Vec::new(),
        };
        let transition = decide(self.model, case, &mut step, self.time, |split| {
            let valid = Vec::from_iter(decisions_at(&self.model[split]).take(256));
            Some(self.u.pick(&valid))
        });
        (step, transition)
    }

    fn check_in(&mut self, case: &Case, waiting: &[Waiting], sender: Address) -> Action {
        // An element first and then its instance, so that a crowd of instances hides nothing.
        let mut elements: Vec<ElementRef> = waiting.iter().map(|waiting| waiting.at).collect();
        elements.sort_unstable();
        elements.dedup();
        let mut at = self.u.pick(&elements);
        // Events that interrupt would otherwise keep cases shallow.
        if matches!(self.model[at].kind, Kind::Catch(_)) {
            at = self.u.pick(&elements);
        }
        let instances = Vec::from_iter(waiting.iter().filter(|waiting| waiting.at == at));
        let instance = self.u.pick(&instances).instance;
        Action::CheckIn {
            instance,
            element: at.element,
            inputs: self.inputs(&case.instances[instance].variables, at, sender),
        }
    }

    /// Random values, of which one may instead be near something that the model compares it with.
    fn inputs(&mut self, variables: &[Value], at: ElementRef, from: Address) -> Vec<u8> {
        let row = &self.model[at];
        if row.imports().is_empty() && matches!(row.kind, Kind::Start(_)) {
            return Vec::new();
        }
        let mut values = script::values(self.u, row.imports());
        for (import, value) in row.imports().iter().zip(&mut values) {
            let form = Form::named(&import.name).filter(|_| import.ty == Type::String);
            if let Some(form) = form.filter(|_| self.is_timed) {
                *value = Value::Text(form.any(self.u).into());
            }
        }
        if self.u.one_in(32) {
            mistakes::lengthen_text(self.u, &mut values, 0);
        }
        if values.is_empty() || !self.u.one_in(3) {
            return encode_values(&values);
        }
        let mut given = Vec::from_iter(values.into_iter().map(Some));
        let free = self.u.below(given.len());
        given[free] = None;
        let known = self.candidates.known(self.model, at.node, variables);
        self.u
            .pick(&known.inputs(Some(row), &Inputs::Values(given), from))
    }
}
