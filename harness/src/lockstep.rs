//! Runs steps through the oracle and an engine, and compares them after each.

use std::fmt;

use instar_semantics::encoding::Model;
use instar_semantics::oracle::{self, Transition};
use instar_semantics::script::encode_values;
use instar_semantics::state::{Case, Instance};
use instar_semantics::step::{Outcome, Step};
use serde::Serialize;

use crate::engine::{Engine, EngineError};

/// The first thing in which the two sides differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Aspect {
    /// The engine did something that the specification has no word for.
    Failure,
    /// Whether the step was done, refused or out of budget, or the reason.
    Outcome,
    /// The messages and collisions.
    Log,
    /// Which instances there are.
    Tree,
    /// Where the tokens are.
    Tokens,
    /// Which activities run.
    Running,
    /// How many instances of an activity are left.
    Counts,
    /// The values of the variables.
    Variables,
    /// What a waiting task exports.
    CheckOut,
    /// The state of a case that the step was not for.
    OtherCase,
}

impl fmt::Display for Aspect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Failure => "the contract failed",
            Self::Outcome => "the outcomes differ",
            Self::Log => "the messages or collisions differ",
            Self::Tree => "the instances differ",
            Self::Tokens => "the tokens differ",
            Self::Running => "the running activities differ",
            Self::Counts => "the instance counts differ",
            Self::Variables => "the variables differ",
            Self::CheckOut => "a check-out differs",
            Self::OtherCase => "another case changed",
        })
    }
}

/// A step on which the oracle and the engine agree.
#[derive(Clone, Debug)]
pub struct Agreed {
    /// What both did.
    pub transition: Transition,
    /// What it cost, if there is an engine.
    pub gas: Option<u64>,
}

/// A step on which they do not.
#[derive(Clone, Debug)]
pub struct Mismatch {
    /// The first difference.
    pub aspect: Aspect,
    /// What the oracle did.
    pub oracle: Transition,
    /// The engine's outcome, if it gave one.
    pub outcome: Option<Outcome>,
    /// The engine's state, if it could be read.
    pub case: Option<Case>,
    /// What else is known, such as how the engine failed.
    pub detail: Option<String>,
}

/// The oracle and an engine, each with the same cases of one model.
pub struct Lockstep<'m, E> {
    model: &'m Model,
    engine: Option<E>,
    cases: Vec<Case>,
    saved: Vec<Vec<Case>>,
    transactions: u64,
}

impl<'m, E: Engine> Lockstep<'m, E> {
    /// Takes an engine on which `model` is deployed and has no case yet. With none, the oracle runs alone.
    pub fn new(model: &'m Model, engine: Option<E>) -> Self {
        Self {
            model,
            engine,
            cases: Vec::new(),
            saved: Vec::new(),
            transactions: 0,
        }
    }

    /// The engine.
    pub fn engine(&mut self) -> Option<&mut E> {
        self.engine.as_mut()
    }

    /// The cases started so far.
    pub fn cases(&self) -> &[Case] {
        &self.cases
    }

    /// How many steps the engine has really executed, those since undone included.
    pub fn transactions(&self) -> u64 {
        self.transactions
    }

    /// Takes a step on both sides. A start makes the next case; any other step needs `case` to exist.
    ///
    /// After a mismatch the two sides are apart, until a saved state is restored.
    pub fn step(&mut self, case: usize, step: &Step) -> Result<Agreed, Box<Mismatch>> {
        let case = if step.action.is_start() {
            self.cases.len()
        } else {
            case
        };
        let transition = oracle::step(
            self.model,
            self.cases.get(case).unwrap_or(&Case::NONE),
            step,
        );
        match self.cases.get_mut(case) {
            Some(state) => state.clone_from(&transition.case),
            None if transition.outcome.is_ok() => self.cases.push(transition.case.clone()),
            None => {}
        }
        let Some(engine) = &mut self.engine else {
            return Ok(Agreed {
                transition,
                gas: None,
            });
        };
        self.transactions += 1;
        let mut seen = Observation::default();
        let (aspect, detail) =
            match seen.compare(engine, self.model, &self.cases, case, step, &transition) {
                Ok(gas) => {
                    return Ok(Agreed {
                        transition,
                        gas: Some(gas),
                    });
                }
                Err(Difference(aspect, detail)) => (aspect, detail),
            };
        Err(Box::new(Mismatch {
            aspect,
            oracle: transition,
            outcome: seen.outcome,
            case: seen.case,
            detail,
        }))
    }

    /// Saves the present state of both sides, and returns its depth for [`Self::restore`].
    pub fn save(&mut self) -> usize {
        self.engine.iter_mut().for_each(E::save);
        self.saved.push(self.cases.clone());
        self.saved.len()
    }

    /// Goes back to a saved state, which stays saved. Those saved after it are dropped.
    pub fn restore(&mut self, depth: usize) {
        self.engine
            .iter_mut()
            .for_each(|engine| engine.restore(depth));
        self.saved.truncate(depth);
        self.cases = self.saved.last().cloned().unwrap_or_default();
    }
}

struct Difference(Aspect, Option<String>);

impl From<EngineError> for Difference {
    fn from(error: EngineError) -> Self {
        Self(Aspect::Failure, Some(error.0))
    }
}

/// As much as has been learned from the engine about one step.
#[derive(Default)]
struct Observation {
    outcome: Option<Outcome>,
    case: Option<Case>,
}

impl Observation {
    /// Returns the step's gas if nothing differs.
    fn compare(
        &mut self,
        engine: &mut impl Engine,
        model: &Model,
        cases: &[Case],
        case: usize,
        step: &Step,
        oracle: &Transition,
    ) -> Result<u64, Difference> {
        let receipt = engine.step(case, step)?;
        let outcome = self.outcome.insert(receipt.outcome);
        let has_no_case = step.action.is_start() && outcome.is_err();
        let state = self.case.insert(if has_no_case {
            Case::NONE
        } else {
            engine.state(case)?
        });
        let aspect = match (&oracle.outcome, &*outcome) {
            (ours, theirs) if ours == theirs => state_difference(&oracle.case, state),
            (Ok(_), Ok(_)) => Some(Aspect::Log),
            _ => Some(Aspect::Outcome),
        };
        if let Some(aspect) = aspect {
            return Err(Difference(aspect, None));
        }
        compare_exports(engine, model, case, state)?;
        for (other, expected) in cases.iter().enumerate().filter(|(other, _)| *other != case) {
            if engine.state(other)? != *expected {
                return Err(Difference(
                    Aspect::OtherCase,
                    Some(format!("case {other} changed")),
                ));
            }
        }
        Ok(receipt.gas)
    }
}

fn state_difference(ours: &Case, theirs: &Case) -> Option<Aspect> {
    if ours == theirs {
        return None;
    }
    let differ = |same: fn(&Instance, &Instance) -> bool| {
        (ours.instances.iter().zip(&theirs.instances)).any(|(a, b)| !same(a, b))
    };
    Some(
        if ours.instances.len() != theirs.instances.len()
            || differ(|a, b| (a.node, a.parent) == (b.node, b.parent))
        {
            Aspect::Tree
        } else if differ(|a, b| a.tokens == b.tokens) {
            Aspect::Tokens
        } else if differ(|a, b| a.running == b.running) {
            Aspect::Running
        } else if differ(|a, b| a.counts == b.counts) {
            Aspect::Counts
        } else {
            Aspect::Variables
        },
    )
}

/// Checks out every element that has exports, whether or not it is its turn.
fn compare_exports(
    engine: &mut impl Engine,
    model: &Model,
    case: usize,
    state: &Case,
) -> Result<(), Difference> {
    for (position, instance) in state.instances.iter().enumerate() {
        let elements = model[instance.node].elements();
        for (element, row) in elements.filter(|(_, row)| !row.exports.is_empty()) {
            let ours = oracle::check_out(model, state, position, element)
                .map(|values| encode_values(&values));
            let theirs = engine.check_out(case, position, element)?;
            if ours != theirs {
                let show = |result: Result<Vec<u8>, _>| match result {
                    Ok(bytes) => alloy_primitives::hex::encode_prefixed(bytes),
                    Err(refusal) => crate::show::refusal(model, refusal),
                };
                let detail = format!("{} exports {}, not {}", row.label, show(theirs), show(ours));
                return Err(Difference(Aspect::CheckOut, Some(detail)));
            }
        }
    }
    Ok(())
}
