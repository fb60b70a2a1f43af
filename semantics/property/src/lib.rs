//! What may be claimed of all the runs of a model, and what that means for one run. `docs/properties.md` defines it.
//!
//! `explore::verify`, in `instar-analysis`, searches for a run that breaks a claim.

mod assertions;
mod declare;
mod nominations;
mod staffing;

pub use assertions::Assertions;
pub use declare::{Constraint, Memory, Template};
pub use nominations::{Lockout, lockout};
pub use staffing::{Vacancies, is_for_good, shuts_out};

use instar_core::encoding::{ElementRef, Model};
use instar_core::oracle::machine::{Applied, Given, Machine};
use instar_core::oracle::{self, Rule};
use instar_core::script::Condition;
use instar_core::state::Case;
use instar_core::step::{DEFAULT_SENDER, Step};
use instar_core::versions::Request;

/// Something that is claimed of every run of one model.
#[derive(Clone, Debug)]
pub enum Claim {
    /// The tasks of every complete run meet this.
    Trace(Constraint),
    /// This is true of the root's variables in every state between steps. It reads neither the sender nor the clock.
    Invariant(Condition),
    /// No step is refused at an `assert`.
    Assertions(Assertions),
    /// No case is left with only tasks whose role nobody can hold.
    Staffed(Vacancies),
}

/// What is known of how a case came to its state.
#[derive(Clone, Copy, Debug)]
pub enum Past<'a> {
    /// Its steps, the start first, all taken on the last version.
    Steps(&'a [Step]),
    /// What it has checked in, in order, on any version.
    CheckIns(&'a [ElementRef]),
    /// Nothing.
    Unknown,
}

/// A case that is followed in the oracle, with what a claim needs to know of its past.
#[derive(Clone, Debug)]
pub struct Watched {
    /// Its state.
    pub case: Case,
    /// What the claim remembers.
    pub memory: Memory,
    /// What was checked in, and the automatic tasks that the claim names, in order.
    pub done: Vec<ElementRef>,
    /// How many requests were accepted.
    pub taken: usize,
    /// After how many of them the claim was broken for good, and the case then.
    pub broken: Option<(usize, Case)>,
}

impl Watched {
    /// What there is before a start.
    pub const START: Self = Self {
        case: Case::NONE,
        memory: Memory::START,
        done: Vec::new(),
        taken: 0,
        broken: None,
    };
}

impl Claim {
    /// The tasks that pass by themselves, of which it takes note.
    pub fn automatic(&self, model: &Model) -> Vec<ElementRef> {
        match self {
            Self::Trace(constraint) => constraint.automatic(model),
            _ => Vec::new(),
        }
    }

    /// Whether it is about the completions of this element.
    pub fn names(&self, at: ElementRef) -> bool {
        matches!(self, Self::Trace(constraint) if constraint.names(at))
    }

    /// What is remembered after an element is done.
    pub fn after(&self, model: &Model, memory: Memory, at: ElementRef) -> Memory {
        match self {
            Self::Trace(constraint) => constraint.after(model, memory, at),
            _ => memory,
        }
    }

    /// Whether a run that ends with this memory breaks it.
    pub fn is_broken_at_end(&self, memory: Memory) -> bool {
        match self {
            Self::Trace(constraint) => !constraint.template.accepts(memory),
            _ => memory == Memory::BROKEN,
        }
    }

    /// Whether a running case has broken it whatever follows. For an invariant only the present counts, which must have no unknown value.
    pub fn is_broken_for_good(&self, case: &Case, memory: Memory) -> bool {
        match self {
            Self::Invariant(test) => is_false(test, case),
            _ => memory == Memory::BROKEN,
        }
    }

    /// Follows steps and resumes. There is no result if one is stopped, unless that is what breaks the claim.
    pub fn follow(&self, model: &Model, mut run: Watched, requests: &[Request]) -> Option<Watched> {
        let automatic = self.automatic(model);
        for request in requests {
            let decisions = Given::new(request.decisions());
            let mut machine = Machine::new(model, &run.case, request.sender(), decisions);
            let (result, checked_in) = match request {
                Request::Step(Step { action, .. }) => (
                    machine.step(action),
                    action.element(&run.case).filter(|_| !action.is_start()),
                ),
                _ => (machine.wake(), None),
            };
            if result.is_err() {
                let is_breach = matches!(self, Self::Assertions(it) if it.fail(&run.case, request));
                run.memory = Memory::BROKEN;
                run.broken = Some((run.taken, run.case.clone()));
                return is_breach.then_some(run);
            }
            for at in checked_in
                .into_iter()
                .chain(passed(machine.trace(), &automatic))
            {
                run.memory = self.after(model, run.memory, at);
                run.done.push(at);
            }
            (run.case, run.taken) = (machine.into_case(), run.taken + 1);
            if matches!(self, Self::Invariant(test) if is_false(test, &run.case)) {
                run.memory = Memory::BROKEN;
            }
            if run.memory == Memory::BROKEN && run.broken.is_none() {
                run.broken = Some((run.taken, run.case.clone()));
            }
        }
        Some(run)
    }

    /// Whether a run that has come so far shows the claim to be false.
    pub fn is_refuted_by(&self, model: &Model, run: &Watched) -> bool {
        match self {
            Self::Trace(_) => is_over(&run.case) && self.is_broken_at_end(run.memory),
            Self::Staffed(vacancies) => (oracle::waiting(model, &run.case).iter())
                .any(|it| vacancies.bar(&run.case, it.instance, it.at)),
            Self::Invariant(_) | Self::Assertions(_) => run.memory == Memory::BROKEN,
        }
    }
}

fn is_false(test: &Condition, case: &Case) -> bool {
    (case.instances.first())
        .is_some_and(|root| test.holds(&root.variables, DEFAULT_SENDER) != Ok(true))
}

/// Whether a case has been started, and has ended.
pub fn is_over(case: &Case) -> bool {
    !case.instances.is_empty() && case.has_ended()
}

/// Those of some automatic tasks that were done in a step, in order.
pub fn passed(trace: &[Applied], among: &[ElementRef]) -> Vec<ElementRef> {
    if among.is_empty() {
        return Vec::new();
    }
    let fired = trace
        .iter()
        .filter(|it| matches!(it.rule, Rule::RunTask | Rule::PassThrough));
    fired
        .filter_map(|it| it.at)
        .filter(|at| among.contains(at))
        .collect()
}
