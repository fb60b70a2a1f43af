//! The offers of a state and their outcomes, with decisions put off where the reduction allows.

use instar_core::encoding::ElementIndex;
use instar_core::state::{Case, Instance};

use super::Seed;
use super::outcomes::Outcomes;
use super::reduce::Reducer;
use super::run::Attempt;
use super::stepper::{Offer, Stepper};

/// What can be tried in each state, and what comes of it.
pub(super) struct Choices<'m> {
    pub(super) stepper: Stepper<'m>,
    pub(super) reducer: Option<Reducer<'m>>,
    pub(super) seeds: Vec<Seed>,
    /// Whether a resume may put decisions off. No witness can then be given.
    pub(super) resume_defers: bool,
}

impl Choices<'_> {
    pub(super) fn offers(&self, case: &Case, is_due: bool) -> Vec<Offer> {
        let mut offers = self.stepper.offers(case, is_due);
        if let Some(reducer) = self.reducer.as_ref().filter(|_| !is_due) {
            offers.extend(reducer.deferred(case));
        }
        offers
    }

    pub(super) fn attempt(&self, case: &Case, offer: &Offer) -> Vec<(Attempt, Outcomes)> {
        let may_defer = |instances: &[Instance], i: usize, e: ElementIndex| {
            (self.resume_defers || !matches!(offer, Offer::Resume))
                && (self.reducer.as_ref()).is_some_and(|reducer| reducer.may_defer(instances, i, e))
        };
        self.stepper.attempt(case, offer, &may_defer)
    }
}
