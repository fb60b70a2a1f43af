//! A case of a deployed model, and what is known of its past.

use instar_analysis::change::Past;
use instar_core::encoding::{ElementRef, Model};
use instar_core::oracle;
use instar_core::state::Case;
use instar_core::step::{Start, Step};
use instar_core::versions::Versioned;

/// A case of a deployed model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct KnownCase {
    /// What reports call it.
    pub id: String,
    /// Its state as the chain stores it, on any version.
    pub at: Versioned,
    /// What it has checked in, in order. Without this there are no warnings of skipped or repeated tasks.
    pub done: Vec<ElementRef>,
    /// Its steps, the start first. They are ignored unless they lead to its state on the last version.
    pub steps: Option<Vec<Step>>,
    /// Whether it began under a policy.
    pub has_roles: bool,
    /// Whether a repair may have put it where no steps lead.
    pub may_be_repaired: bool,
}

impl KnownCase {
    /// One whose past is not known.
    pub fn new(id: impl Into<String>, at: Versioned) -> Self {
        Self {
            id: id.into(),
            at,
            done: Vec::new(),
            steps: None,
            has_roles: false,
            may_be_repaired: true,
        }
    }

    pub(super) fn past_on(&self, model: &Model) -> Past<'_> {
        match self.steps_on(model) {
            Some(steps) => Past::Steps(steps),
            None if self.steps.is_none() && self.done.is_empty() => Past::Unknown,
            None => Past::CheckIns(&self.done),
        }
    }

    /// Its steps as a witness takes them. That runs under no policy, where a start can name no parties.
    pub(super) fn witness_on(&self, model: &Model) -> Option<Vec<Step>> {
        let mut steps = self.steps_on(model)?.to_vec();
        if let Some(first) = steps.first_mut()
            && let Some(start) = first.action.as_start()
        {
            first.action = Start::new(start.element, start.inputs).into();
        }
        Some(steps)
    }

    pub(super) fn steps_on(&self, model: &Model) -> Option<&[Step]> {
        let steps = self.steps.as_deref()?;
        let end = steps.iter().try_fold(Case::NONE, |case, step| {
            let transition = oracle::step(model, &case, step);
            transition.outcome.is_ok().then_some(transition.case)
        });
        (end? == self.at.case).then_some(steps)
    }
}
