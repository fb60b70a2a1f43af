//! All that can happen to one case: its own transactions, and changes to its model.

use std::sync::Arc;

use instar_semantics::encoding::Model;
use instar_semantics::oracle::{self, Transition};
use instar_semantics::state::Case;
use instar_semantics::step::Step;
use instar_semantics::versions::{History, Request, Versioned};

use crate::amendment::Amendment;
use crate::engine::{Engine, GOVERNOR};
use crate::lockstep::{Agreed, Lockstep, Mismatch};
use crate::notation;

/// One step of `instar run`.
#[derive(Clone, PartialEq)]
pub(crate) enum Act {
    Request(Request),
    Amend(Arc<Amendment>),
}

impl From<Step> for Act {
    fn from(step: Step) -> Self {
        Self::Request(Request::Step(step))
    }
}

impl Act {
    /// Takes it on both sides, for case 0. The transactions of an amendment count as one, up to the first that is refused.
    pub(crate) fn take(&self, lockstep: &mut Lockstep<impl Engine>) -> Result<Agreed, Box<Mismatch>> {
        let amendment = match self {
            Self::Request(request) => return lockstep.request(0, request),
            Self::Amend(amendment) => amendment,
        };
        let mut all = Agreed {
            transition: Transition {
                outcome: Ok(Vec::new()),
                case: Case::NONE,
                rules: Vec::new(),
                splits: Vec::new(),
            },
            gas: lockstep.engine().map(|_| 0),
        };
        for change in &amendment.changes {
            let one = lockstep.change(GOVERNOR, change)?;
            all.gas = all.gas.zip(one.gas).map(|(so_far, more)| so_far + more);
            all.transition.rules.extend(one.transition.rules);
            all.transition.outcome = one.transition.outcome;
            if all.transition.outcome.is_err() {
                break;
            }
        }
        Ok(all)
    }
}

/// One case in the oracle alone, which is enough to spell its steps.
pub(crate) struct Rehearsal {
    pub(crate) history: History,
    pub(crate) case: Versioned,
}

impl Rehearsal {
    pub(crate) fn new(model: &Model) -> Self {
        Self {
            history: History::new(model.clone(), GOVERNOR),
            case: Versioned::NONE,
        }
    }

    /// The case as its next step will find it. Before the start, that is on the last version.
    pub(crate) fn moved(&self) -> Versioned {
        match self.case.case.instances.is_empty() {
            true => Versioned {
                version: self.history.latest(),
                case: Case::NONE,
            },
            false => oracle::moved(&self.history, &self.case),
        }
    }

    /// Takes an act, and gives it as `instar run` takes it.
    pub(crate) fn spell(&mut self, act: &Act) -> String {
        let request = match act {
            Act::Request(request) => request,
            Act::Amend(amendment) => {
                self.history.clone_from(&amendment.history);
                return amendment.to_string();
            }
        };
        let moved = self.moved();
        let (version, transition) = oracle::request(&self.history, &self.case, request);
        let moves_on = matches!(request, Request::Repair { repair, .. } if repair.moves_on);
        let model = self.history.model(self.history.latest().min(moved.version + usize::from(moves_on)));
        let decisions = || notation::decisions(model, request.decisions(), &transition);
        let text = match request {
            Request::Step(step) => notation::spell_one(model, &moved.case, step, &transition),
            Request::Resume { sender, .. } => notation::sender(*sender) + ":resume" + &decisions(),
            Request::Repair { .. } => ":repair".to_owned() + &decisions(),
        };
        self.case = Versioned {
            version,
            case: transition.case,
        };
        text
    }
}
