//! A deployment in the oracle alone, which is enough to read, plan and spell its steps.

use std::sync::Arc;

use instar_semantics::encoding::Model;
use instar_semantics::oracle::{self, Transition};
use instar_semantics::state::Case;
use instar_semantics::versions::{History, Request, Versioned};
use instar_semantics::world::World;

use crate::act::Act;
use crate::amendment::Amendment;
use crate::engine::{EvmEngine, GOVERNOR};
use crate::lockstep::Lockstep;
use crate::subject::Staffing;
use crate::{Subject, notation};

#[derive(Clone)]
pub(crate) struct Rehearsal {
    pub(crate) world: World,
    /// What the next policy is made from.
    pub(crate) staffing: Arc<Staffing>,
    /// The amendments that were made, oldest first.
    pub(crate) made: Vec<Arc<Amendment>>,
    pub(crate) has_repairs: bool,
}

impl Rehearsal {
    pub(crate) fn new(subject: &Subject) -> Self {
        let history = History::new(subject.model.clone(), subject.policy.clone());
        Self::at(subject, World::new(history, GOVERNOR))
    }

    pub(crate) fn at(subject: &Subject, world: World) -> Self {
        Self {
            world,
            staffing: subject.staffing.clone(),
            made: Vec::new(),
            has_repairs: false,
        }
    }

    pub(crate) fn history(&self) -> &History {
        self.world.history()
    }

    /// A case as it is recorded. One that has not been started has no instance.
    pub(crate) fn recorded(&self, case: usize) -> Versioned {
        (self.world.cases().get(case).cloned()).unwrap_or(Versioned {
            version: self.history().latest(),
            case: Case::NONE,
        })
    }

    /// A case as its next step will find it.
    pub(crate) fn moved(&self, case: usize) -> Versioned {
        match self.world.cases().get(case) {
            Some(recorded) => oracle::moved(self.history(), recorded),
            None => self.recorded(case),
        }
    }

    /// The id of the element that an act would start at or check in.
    pub(crate) fn element_id(&self, act: &Act) -> Option<String> {
        let case = act.case()?;
        let row = self
            .model(case)
            .element(act.element(&self.moved(case).case)?)?;
        Some(row.label.id.clone())
    }

    /// The model on which the next step of a case runs.
    pub(crate) fn model(&self, case: usize) -> &Model {
        self.history().model(self.moved(case).version)
    }

    pub(crate) fn take(&mut self, act: &Act) -> Transition {
        let mut alone = Lockstep::<EvmEngine>::from_world(self.world.clone(), None);
        let agreed = act.take(&mut alone).expect("the oracle agrees with itself");
        self.world = alone.into_world();
        if let (Act::Amend(_, amendment), Ok(_)) = (act, &agreed.transition.outcome) {
            self.staffing = amendment.staffing.clone();
            self.made.push(amendment.clone());
        }
        self.has_repairs |= matches!(act.request(), Some(Request::Repair { .. }))
            && agreed.transition.outcome.is_ok();
        agreed.transition
    }

    /// Takes an act, and gives it as `instar run` takes it.
    pub(crate) fn spell(&mut self, act: &Act) -> String {
        let before = self.clone();
        let transition = self.take(act);
        notation::spell_act(&before, act, &transition)
    }
}
