//! Traces of interleaved cases. The oracle says what is legal, so that most steps are.

use alloy_primitives::Address;
use arbitrary::Unstructured;
use instar_analysis::decisions::decisions_at;
use instar_analysis::search::{Candidates, Inputs};
use instar_core::encoding::{Arcs, ElementRef, Kind, Model, NodeIndex};
use instar_core::oracle::{self, Transition, Waiting};
use instar_core::script::{Value, encode_values};
use instar_core::state::Case;
use instar_core::step::{Action, DEFAULT_SENDER, Refusal, Start, Step, Stop};

use crate::{Choose, mistakes, script};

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

/// At most `length` steps of up to three cases of `model`, about five in six of them meant to be accepted.
pub fn trace(u: &mut Unstructured<'_>, model: &Model, length: usize) -> Vec<CaseStep> {
    Walker::new(u, model).trace(length)
}

/// One such step of a case.
pub fn step(u: &mut Unstructured<'_>, model: &Model, case: &Case) -> Step {
    Walker::new(u, model).step(case).0
}

/// As many traces as repay deploying the model. Each begins with no case.
pub fn traces(u: &mut Unstructured<'_>, model: &Model) -> Vec<Vec<CaseStep>> {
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
    trace: &'t [CaseStep],
) -> impl Iterator<Item = (Case, &'t CaseStep, Transition)> {
    let mut cases = Cases::default();
    trace.iter().map(move |sent| {
        let before = cases.get(sent.case).clone();
        let transition = oracle::step(model, &before, &sent.step);
        cases.set(sent.case, transition.clone());
        (before, sent, transition)
    })
}

/// Takes `step`, after adding each decision that it lacks and `choose` gives.
pub fn decide(
    model: &Model,
    case: &Case,
    step: &mut Step,
    mut choose: impl FnMut(ElementRef) -> Option<Arcs>,
) -> Transition {
    loop {
        let transition = oracle::step(model, case, step);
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
}

impl<'w, 'u> Walker<'w, 'u> {
    fn new(u: &'w mut Unstructured<'u>, model: &'w Model) -> Self {
        Self {
            u,
            model,
            candidates: Candidates::of(model),
            work: 0,
        }
    }

    fn trace(&mut self, length: usize) -> Vec<CaseStep> {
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
            trace.push(CaseStep { case, step });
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
        let is_stuck = waiting.is_empty() && !case.instances.is_empty();
        let (mut step, mut transition) = self.attempt(case, &waiting);
        if transition.outcome.is_err() && !is_stuck && !self.u.one_in(3) {
            (step, transition) = self.attempt(case, &waiting);
        }
        if is_stuck || !self.u.one_in(6) {
            return (step, transition, if is_stuck { 3 } else { 1 });
        }
        mistakes::spoil(self.u, self.model, case, &mut step, &transition.splits);
        let transition = oracle::step(self.model, case, &step);
        (step, transition, 0)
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
        let transition = decide(self.model, case, &mut step, |split| {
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
