//! Runs transactions through the oracle and an engine, and compares them after each.

mod compare;

pub use compare::Aspect;

use alloy_primitives::{Address, B256, keccak256};
use instar_core::access::{Council, Policy};
use instar_core::encoding::Model;
use instar_core::oracle::{self, Transition};
use instar_core::state::Case;
use instar_core::step::{Outcome, Step};
use instar_core::versions::{History, Request, Versioned};
use instar_core::world::{Transaction, World};
use instar_models::accounts::GOVERNOR;
use instar_onchain::Part;

use self::compare::{Comparison, Difference};
use crate::engine::{Build, Engine, EngineError, Installed, governed};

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

impl Agreed {
    /// What comes of sending nothing.
    #[doc(hidden)]
    pub fn nothing(has_engine: bool) -> Self {
        let transition = Transition {
            outcome: Ok(Vec::new()),
            case: Case::NONE,
            rules: Vec::new(),
            splits: Vec::new(),
        };
        Self {
            transition,
            gas: has_engine.then_some(0),
        }
    }
}

/// The engine failed before anything was sent.
impl From<EngineError> for Mismatch {
    fn from(error: EngineError) -> Self {
        Self {
            aspect: Aspect::Failure,
            version: 1,
            oracle: Agreed::nothing(true).transition,
            outcome: None,
            case: None,
            detail: Some(error.0),
        }
    }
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
        Self::with_policy(model, None, engine)
    }

    /// The same for a model that may have a policy.
    pub fn with_policy(model: &Model, policy: Option<&Policy>, engine: Option<E>) -> Self {
        let history = History::new(model.clone(), policy.cloned());
        Self::from_world(World::new(history, GOVERNOR), engine)
    }

    /// Takes an engine that is where `world` is.
    pub fn from_world(world: World, mut engine: Option<E>) -> Self {
        engine.iter_mut().for_each(|it| it.set_time(world.time()));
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

    /// The oracle's side.
    pub fn world(&self) -> &World {
        &self.world
    }

    #[doc(hidden)]
    pub fn into_world(self) -> World {
        self.world
    }

    /// The versions made so far.
    pub fn history(&self) -> &History {
        self.world.history()
    }

    /// The cases started so far.
    pub fn cases(&self) -> &[Versioned] {
        self.world.cases()
    }

    /// One of those cases.
    pub fn versioned(&self, case: usize) -> Option<&Versioned> {
        self.world.cases().get(case)
    }

    /// How many transactions the engine has really executed, those since undone included.
    pub fn transactions(&self) -> u64 {
        self.transactions
    }

    /// Has later transactions take place at this time on both sides, in seconds since 1970.
    pub fn set_time(&mut self, time: u64) {
        self.world.set_time(time);
        self.engine.iter_mut().for_each(|it| it.set_time(time));
    }

    /// Takes a step on both sides. A start makes the next case; any other step needs `case` to exist.
    pub fn step(&mut self, case: usize, step: &Step) -> Result<Agreed, Box<Mismatch>> {
        self.transact(&Transaction::Case(case, Request::Step(step.clone())))
    }

    /// The same for any transaction. The transition of one on the model has no case.
    pub fn transact(&mut self, transaction: &Transaction) -> Result<Agreed, Box<Mismatch>> {
        self.transact_under(transaction, None)
    }

    /// The same, but an approval may name the governors for whom it is meant.
    #[doc(hidden)]
    pub fn transact_under(
        &mut self,
        transaction: &Transaction,
        council: Option<&Council>,
    ) -> Result<Agreed, Box<Mismatch>> {
        // Those that it ends have to be compared too.
        let approved: Vec<B256> = self.world.approvals().keys().copied().collect();
        let digest = match transaction.is_governed() && !approved.is_empty() {
            true => self.digest(transaction).map_err(Mismatch::from)?,
            false => B256::ZERO,
        };
        let case = self.world.case_of(transaction);
        // The engine goes first, since a node tells the time of a transaction only when it is in a block.
        let sent = self.engine.as_mut().map(|engine| {
            let receipt = match (transaction, case, council) {
                (Transaction::Case(_, Request::Step(step)), Some(case), _) => {
                    engine.step(case, step)
                }
                (Transaction::Approve(approval), _, Some(council)) => {
                    governed(engine).and_then(|it| it.approve_under(council, approval))
                }
                _ => governed(engine)
                    .and_then(|it| it.send(self.world.history().last(), transaction)),
            };
            if let Some(time) = engine.own_time() {
                self.world.set_time(time);
            }
            (engine, receipt)
        });
        let (version, transition) =
            oracle::transact_under(&mut self.world, transaction, digest, council);
        let Some((engine, receipt)) = sent else {
            return Ok(Agreed {
                transition,
                gas: None,
            });
        };
        self.transactions += 1;
        let mut comparison = Comparison {
            engine,
            world: &self.world,
            outcome: None,
            case: None,
        };
        let compare = || {
            let receipt = receipt?;
            let gas = match case {
                Some(case) => comparison.after_request(case, receipt, &transition)?,
                None => comparison.after_change(receipt, &transition)?,
            };
            if case.is_none() || transaction.is_governed() {
                comparison.governance(&approved)?;
            }
            Ok(gas)
        };
        match compare() {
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

    /// What the governors approve of a proposal. With no engine it is a stand-in, which differs wherever proposals do.
    pub fn digest(&mut self, proposal: &Transaction) -> Result<B256, EngineError> {
        match &mut self.engine {
            Some(engine) => governed(engine)?.digest(self.world.history().last(), proposal),
            None => Ok(keccak256(format!("{:?}", proposal.sent_by(Address::ZERO)))),
        }
    }

    /// As [`Governed::installed`](crate::engine::Governed::installed), with stand-ins if there is no engine.
    #[doc(hidden)]
    pub fn install(&mut self, build: Option<&Build>) -> Result<Installed, EngineError> {
        let Some(engine) = &mut self.engine else {
            let code = build.map_or(&[][..], |build| build.contracts().code(Part::Interpreter));
            let interpreter = Address::from_word(keccak256(code));
            return Ok(Installed {
                interpreter,
                factory: interpreter,
            });
        };
        governed(engine)?.installed(build)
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
