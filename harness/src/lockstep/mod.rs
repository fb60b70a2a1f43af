//! Runs transactions through the oracle and an engine, and compares them after each.

mod compare;

pub use compare::Aspect;

use alloy_primitives::Address;
use instar_semantics::encoding::Model;
use instar_semantics::oracle::{self, Transition};
use instar_semantics::state::Case;
use instar_semantics::step::{Outcome, Step, Stop};
use instar_semantics::versions::{Change, History, Request, Versioned};

use self::compare::{Comparison, Difference};
use crate::engine::{Engine, GOVERNOR, versions_of};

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
    /// The version that the oracle's case is on.
    pub version: usize,
    /// What the oracle did.
    pub oracle: Transition,
    /// The engine's outcome, if it gave one.
    pub outcome: Option<Outcome>,
    /// The engine's state, if it could be read.
    pub case: Option<Case>,
    /// What else is known, such as how the engine failed.
    pub detail: Option<String>,
}

/// The oracle's side.
#[derive(Clone)]
struct World {
    history: History,
    cases: Vec<Versioned>,
}

/// The oracle and an engine, each with the same versions and cases of one model.
///
/// After a mismatch the two sides are apart, until a saved state is restored.
pub struct Lockstep<E> {
    engine: Option<E>,
    world: World,
    saved: Vec<World>,
    transactions: u64,
}

impl<E: Engine> Lockstep<E> {
    /// Takes an engine on which `model` is deployed and has no case yet. With none, the oracle runs alone.
    pub fn new(model: &Model, engine: Option<E>) -> Self {
        let world = World {
            history: History::new(model.clone(), GOVERNOR),
            cases: Vec::new(),
        };
        Self {
            engine,
            world,
            saved: Vec::new(),
            transactions: 0,
        }
    }

    /// The engine.
    pub fn engine(&mut self) -> Option<&mut E> {
        self.engine.as_mut()
    }

    /// The versions made so far.
    pub fn history(&self) -> &History {
        &self.world.history
    }

    /// The cases started so far.
    pub fn cases(&self) -> &[Versioned] {
        &self.world.cases
    }

    /// One of those cases.
    pub fn versioned(&self, case: usize) -> Option<&Versioned> {
        self.world.cases.get(case)
    }

    /// How many transactions the engine has really executed, those since undone included.
    pub fn transactions(&self) -> u64 {
        self.transactions
    }

    /// Takes a step on both sides. A start makes the next case; any other step needs `case` to exist.
    pub fn step(&mut self, case: usize, step: &Step) -> Result<Agreed, Box<Mismatch>> {
        self.request(case, &Request::Step(step.clone()))
    }

    /// The same for a step, a resume or a repair.
    pub fn request(&mut self, case: usize, request: &Request) -> Result<Agreed, Box<Mismatch>> {
        let World { history, cases } = &mut self.world;
        let case = if request.is_start() { cases.len() } else { case };
        let (version, transition) = oracle::request(
            history,
            cases.get(case).unwrap_or(&Versioned::NONE),
            request,
        );
        if transition.outcome.is_ok() {
            let after = Versioned {
                version,
                case: transition.case.clone(),
            };
            match cases.get_mut(case) {
                Some(before) => *before = after,
                None => cases.push(after),
            }
        }
        self.compare(version, transition, |comparison, transition| {
            let engine = &mut *comparison.engine;
            let receipt = match request {
                Request::Step(step) => engine.step(case, step),
                Request::Resume { sender, decisions } => {
                    versions_of(engine)?.resume(case, *sender, decisions)
                }
                Request::Repair {
                    sender,
                    repair,
                    decisions,
                } => versions_of(engine)?.repair(case, *sender, repair, decisions),
            };
            comparison.after_request(case, receipt?, transition)
        })
    }

    /// Changes the model on both sides. The transition has no case.
    pub fn change(&mut self, sender: Address, change: &Change) -> Result<Agreed, Box<Mismatch>> {
        let last = self.world.history.latest();
        let (rule, result) = oracle::change(&mut self.world.history, sender, change);
        let transition = Transition {
            outcome: result.map(|()| Vec::new()).map_err(Stop::from),
            case: Case::NONE,
            rules: vec![rule],
            splits: Vec::new(),
        };
        self.compare(last, transition, |comparison, transition| {
            let last = comparison.history.model(last);
            let receipt = versions_of(comparison.engine)?.change(sender, last, change)?;
            comparison.after_change(receipt, transition)
        })
    }

    /// Has `send` give the engine the transaction for which the oracle made `transition`.
    fn compare(
        &mut self,
        version: usize,
        transition: Transition,
        send: impl FnOnce(&mut Comparison<'_, E>, &Transition) -> Result<u64, Difference>,
    ) -> Result<Agreed, Box<Mismatch>> {
        let Some(engine) = &mut self.engine else {
            return Ok(Agreed {
                transition,
                gas: None,
            });
        };
        self.transactions += 1;
        let mut comparison = Comparison {
            engine,
            history: &self.world.history,
            cases: &self.world.cases,
            outcome: None,
            case: None,
        };
        match send(&mut comparison, &transition) {
            Ok(gas) => Ok(Agreed {
                transition,
                gas: Some(gas),
            }),
            Err(Difference(aspect, detail)) => Err(Box::new(Mismatch {
                aspect,
                version,
                oracle: transition,
                outcome: comparison.outcome,
                case: comparison.case,
                detail,
            })),
        }
    }

    /// Saves the present state of both sides, and returns its depth for [`Self::restore`].
    pub fn save(&mut self) -> usize {
        self.engine.iter_mut().for_each(E::save);
        self.saved.push(self.world.clone());
        self.saved.len()
    }

    /// Goes back to a saved state, which stays saved. Those saved after it are dropped.
    pub fn restore(&mut self, depth: usize) {
        self.engine
            .iter_mut()
            .for_each(|engine| engine.restore(depth));
        self.saved.truncate(depth);
        if let Some(saved) = self.saved.last() {
            self.world.clone_from(saved);
        }
    }
}
