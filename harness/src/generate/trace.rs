//! Traces of interleaved cases. The oracle says what is legal, so that most steps are.

use alloy_primitives::Address;
use arbitrary::Unstructured;
use instar_semantics::encoding::{Arcs, ElementRef, Kind, Model};
use instar_semantics::oracle::{self, Transition, Waiting};
use instar_semantics::script::encode_values;
use instar_semantics::search::{Candidates, Inputs, decisions_at};
use instar_semantics::state::Case;
use instar_semantics::step::{Action, DEFAULT_SENDER, Refusal, Step, Stop};

use super::{Dice, mistakes, script};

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

/// A step that fires more rules than this takes as long as dozens of others.
const RULES_OF_A_LONG_STEP: usize = 1_000;

/// A step, and the case that it is sent to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CaseStep {
    /// The number of the case. Cases are numbered from 0 as their starts are accepted.
    pub case: usize,
    /// The step.
    pub step: Step,
}

/// At most `length` steps of up to three cases of `model`, about four in five of them meant to be accepted.
pub fn trace(u: &mut Unstructured<'_>, model: &Model, length: usize) -> Vec<CaseStep> {
    let most_cases = u.pick(&[1, 1, 1, 2, 2, 3]);
    let mut walker = Walker {
        u,
        model,
        candidates: Candidates::of(model),
    };
    let (mut cases, mut trace) = (Cases::default(), Vec::new());
    // A case that has ended or is stuck gets only a few more steps.
    let mut patience = 3;
    while trace.len() < length && patience > 0 {
        let mut case = walker.u.below(cases.0.len().max(1));
        if cases.0.len() < most_cases && walker.u.one_in(4) {
            case = cases.0.len();
        }
        let (step, transition, was_meant_well) = walker.step(cases.get(case));
        match transition.outcome {
            Ok(_) => patience = 3,
            Err(_) => patience -= usize::from(was_meant_well),
        }
        if transition.rules.len() > RULES_OF_A_LONG_STEP {
            patience = 0;
        }
        trace.push(CaseStep { case, step });
        cases.set(case, transition);
    }
    trace
}

/// The oracle's state of each case of a trace.
#[derive(Default)]
pub(crate) struct Cases(pub(crate) Vec<Case>);

impl Cases {
    pub(crate) fn get(&self, case: usize) -> &Case {
        static NONE: Case = Case::NONE;
        self.0.get(case).unwrap_or(&NONE)
    }

    pub(crate) fn set(&mut self, case: usize, transition: Transition) {
        match self.0.get_mut(case) {
            Some(state) => *state = transition.case,
            None if transition.outcome.is_ok() => self.0.push(transition.case),
            None => {}
        }
    }
}

/// Each step of a trace, between the state of its case before it and what the oracle makes of it.
pub(crate) fn walk<'t>(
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
pub(crate) fn decide(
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
}

impl Walker<'_, '_> {
    /// A step, what it does, and whether it is the best that could be found.
    fn step(&mut self, case: &Case) -> (Step, Transition, bool) {
        let waiting = oracle::waiting(self.model, case);
        let is_stuck = waiting.is_empty() && !case.instances.is_empty();
        let (mut step, mut transition) = self.attempt(case, &waiting);
        if transition.outcome.is_err() && !is_stuck && !self.u.one_in(3) {
            (step, transition) = self.attempt(case, &waiting);
        }
        if is_stuck || !self.u.one_in(5) {
            return (step, transition, true);
        }
        mistakes::spoil(self.u, self.model, case, &mut step, &transition.splits);
        let transition = oracle::step(self.model, case, &step);
        (step, transition, false)
    }

    fn attempt(&mut self, case: &Case, waiting: &[Waiting]) -> (Step, Transition) {
        let sender = self.u.pick(&SENDERS);
        let action = if case.instances.is_empty() {
            Action::Start(
                self.u
                    .pick(&Vec::from_iter(self.model.root().start_events())),
            )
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
            inputs: self.inputs(case, instance, at, sender),
        }
    }

    /// Random values, of which one may instead be near something that the model compares it with.
    fn inputs(&mut self, case: &Case, instance: usize, at: ElementRef, from: Address) -> Vec<u8> {
        let row = &self.model[at];
        let imports = row.imports().iter();
        let mut values = Vec::from_iter(imports.map(|import| script::value(self.u, &import.ty)));
        if self.u.one_in(32) {
            mistakes::lengthen_text(self.u, &mut values, 0);
        }
        if values.is_empty() || !self.u.one_in(3) {
            return encode_values(&values);
        }
        let mut given = Vec::from_iter(values.into_iter().map(Some));
        let free = self.u.below(given.len());
        given[free] = None;
        let variables = &case.instances[instance].variables;
        let known = self.candidates.known(self.model, at.node, variables);
        self.u
            .pick(&known.inputs(Some(row), &Inputs::Values(given), from))
    }
}
