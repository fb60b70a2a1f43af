//! What is compared after a step, and in what order.

use std::collections::BTreeSet;
use std::fmt;

use alloy_primitives::B256;
use instar_core::encoding::Model;
use instar_core::oracle::{self, Transition};
use instar_core::script::encode_values;
use instar_core::state::{Case, Instance};
use instar_core::step::Outcome;
use instar_core::world::World;
use serde::Serialize;

use crate::engine::{Engine, EngineError, Receipt, governed};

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
    /// Which version a case is on or would move to, or what a new version holds.
    Version,
    /// The state of a case that the step was not for.
    OtherCase,
    /// Who holds a role or is nominated, and the votes.
    Roles,
    /// The governors, or their approvals.
    Governance,
    /// What came of a call that is no step of the trace.
    Probe,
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
            Self::Version => "the versions differ",
            Self::OtherCase => "another case changed",
            Self::Roles => "the roles differ",
            Self::Governance => "the governors or their approvals differ",
            Self::Probe => "a call after it went wrong",
        })
    }
}

pub(super) struct Difference(pub(super) Aspect, pub(super) Option<String>);

impl From<EngineError> for Difference {
    fn from(error: EngineError) -> Self {
        Self(Aspect::Failure, Some(error.0))
    }
}

/// Compares an engine with the oracle's side, and keeps what it has learned from the engine.
pub(super) struct Comparison<'a, E> {
    pub(super) engine: &'a mut E,
    pub(super) world: &'a World,
    pub(super) outcome: Option<Outcome>,
    pub(super) case: Option<Case>,
}

impl<E: Engine> Comparison<'_, E> {
    /// After a transaction on `case`; a start that failed has none.
    pub(super) fn after_request(
        &mut self,
        case: usize,
        receipt: Receipt,
        oracle: &Transition,
    ) -> Result<u64, Difference> {
        let has_no_case = case == self.world.cases().len() && receipt.outcome.is_err();
        let outcome = self.outcome.insert(receipt.outcome);
        let state = match has_no_case {
            true => Ok(Case::NONE),
            false => self.engine.state(case),
        };
        // An engine that refuses a start which it should accept has no case to read.
        if state.is_err() && outcome.is_err() && oracle.outcome.is_ok() {
            return Err(Difference(Aspect::Outcome, None));
        }
        let state = self.case.insert(state?);
        if let Some(aspect) = outcome_difference(&oracle.outcome, outcome)
            .or_else(|| state_difference(&oracle.case, state))
        {
            return Err(Difference(aspect, None));
        }
        self.look_ahead(case)?;
        self.others_are_unchanged(Some(case))?;
        self.roles()?;
        Ok(receipt.gas)
    }

    /// After a transaction on the model.
    pub(super) fn after_change(
        &mut self,
        receipt: Receipt,
        oracle: &Transition,
    ) -> Result<u64, Difference> {
        if let Some(aspect) =
            outcome_difference(&oracle.outcome, self.outcome.insert(receipt.outcome))
        {
            return Err(Difference(aspect, None));
        }
        let latest = self.world.history().latest();
        if !governed(self.engine)?.is_latest(latest, self.world.history().model(latest))? {
            let detail = format!("the chain's last version is not the oracle's version {latest}");
            return Err(Difference(Aspect::Version, Some(detail)));
        }
        self.others_are_unchanged(None)?;
        (0..self.world.cases().len()).try_for_each(|case| self.look_ahead(case))?;
        self.roles()?;
        Ok(receipt.gas)
    }

    /// The governors, and the approvals of every proposal that has some or had them `earlier`.
    pub(super) fn governance(&mut self, earlier: &[B256]) -> Result<(), Difference> {
        let (engine, approvals) = (governed(self.engine)?, self.world.approvals());
        let differs = |detail| Err(Difference(Aspect::Governance, Some(detail)));
        let (ours, theirs) = (self.world.council(), engine.council()?);
        if *ours != theirs {
            return differs(format!("the chain has {theirs:?}, not {ours:?}"));
        }
        for digest in BTreeSet::from_iter(earlier.iter().chain(approvals.keys())) {
            let ours = Vec::from_iter(approvals.get(digest).into_iter().flatten().copied());
            let mut theirs = engine.approvers(*digest)?;
            theirs.sort_unstable();
            if ours != theirs {
                return differs(format!(
                    "{digest} is approved by {theirs:?}, not by {ours:?}"
                ));
            }
        }
        Ok(())
    }

    fn roles(&mut self) -> Result<(), Difference> {
        let Some(policy) = self.world.history().policy() else {
            return Ok(());
        };
        for (case, cast) in self.world.casts().iter().enumerate() {
            let theirs = governed(self.engine)?.roles(case)?;
            if theirs != cast.roles {
                let [ours, theirs] = [&cast.roles, &theirs]
                    .map(|it| instar_models::describe::roles(policy, it.as_deref()).join("; "));
                let detail = format!("case {case} has [{theirs}], not [{ours}]");
                return Err(Difference(Aspect::Roles, Some(detail)));
            }
        }
        Ok(())
    }

    /// What can be asked about a case's next step: the version that it will be on, and the exports.
    fn look_ahead(&mut self, case: usize) -> Result<(), Difference> {
        let Some(recorded) = self.world.cases().get(case) else {
            return Ok(());
        };
        if self.world.history().latest() == 1 {
            return compare_exports(
                self.engine,
                self.world.history().model(1),
                case,
                &recorded.case,
            );
        }
        let moved = oracle::moved(self.world.history(), recorded);
        let (ours, theirs) = (
            (recorded.version, moved.version),
            governed(self.engine)?.of_case(case)?,
        );
        if ours != theirs {
            let detail = format!(
                "case {case} is on version {} and would move to {}, not on {} and to {}",
                theirs.0, theirs.1, ours.0, ours.1
            );
            return Err(Difference(Aspect::Version, Some(detail)));
        }
        compare_exports(
            self.engine,
            self.world.history().model(moved.version),
            case,
            &moved.case,
        )
    }

    fn others_are_unchanged(&mut self, but: Option<usize>) -> Result<(), Difference> {
        for (other, expected) in self
            .world
            .cases()
            .iter()
            .enumerate()
            .filter(|(other, _)| Some(*other) != but)
        {
            if let Some(aspect) = state_difference(&expected.case, &self.engine.state(other)?) {
                return Err(Difference(
                    Aspect::OtherCase,
                    Some(format!("case {other} changed: {aspect}")),
                ));
            }
        }
        Ok(())
    }
}

fn outcome_difference(ours: &Outcome, theirs: &Outcome) -> Option<Aspect> {
    match (ours, theirs) {
        _ if ours == theirs => None,
        (Ok(_), Ok(_)) => Some(Aspect::Log),
        _ => Some(Aspect::Outcome),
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
                    Err(refusal) => instar_models::describe::refusal(model, refusal),
                };
                let detail = format!("{} exports {}, not {}", row.label, show(theirs), show(ours));
                return Err(Difference(Aspect::CheckOut, Some(detail)));
            }
        }
    }
    Ok(())
}
