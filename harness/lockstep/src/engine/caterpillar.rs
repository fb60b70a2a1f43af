//! Caterpillar's interpreter, deployed and called in revm.

use alloy_primitives::Address;
use instar_core::access::Policy;
use instar_core::encoding::{
    ArcIndex, Arcs, Branches, Choice, Element, ElementIndex, Gateway, Instances, Kind, Label,
    Model, NodeParts, TaskKind, Trigger,
};
use instar_core::script::encode_values;
use instar_core::state::Case;
use instar_core::step::{Action, DEFAULT_SENDER, Refusal, Step};
use instar_onchain::caterpillar::{self, Artifacts, Caterpillar};
use instar_onchain::{Checkpoint, Evm};

use super::{Engine, EngineError, Receipt};

/// One model after another on Caterpillar's contracts.
pub struct CaterpillarEngine {
    evm: Evm,
    contracts: Caterpillar,
    /// The chain with no model.
    empty: Checkpoint,
    /// How often the interpreter asks for the branches of a split that it passes once.
    questions: usize,
    model: Model,
    flow: Address,
    gas: u64,
    /// The contracts of each case's instances, as the chain last listed them.
    cases: Vec<Vec<Address>>,
    saved: Vec<(Checkpoint, Vec<Vec<Address>>)>,
}

impl CaterpillarEngine {
    /// Deploys the shared contracts.
    pub fn new(artifacts: &Artifacts) -> Result<Self, EngineError> {
        let mut evm = Evm::new();
        let mut engine = Self {
            contracts: Caterpillar::deploy(&mut evm, artifacts)?,
            empty: evm.checkpoint(),
            evm,
            questions: 1,
            model: one_open_split(),
            flow: Address::ZERO,
            gas: 0,
            cases: Vec::new(),
            saved: Vec::new(),
        };
        engine.count_questions().map_err(|why| {
            EngineError(format!(
                "these contracts do not run a model of one split as Caterpillar's do: {why}"
            ))
        })?;
        Ok(engine)
    }

    /// Forgets the last model and its cases, and registers this one.
    pub fn register(&mut self, model: &Model, policy: Option<&Policy>) -> Result<(), EngineError> {
        if policy.is_some() {
            let why = "Caterpillar's interpreter enforces no roles; leave out --policy";
            return Err(EngineError(why.to_owned()));
        }
        caterpillar::check(model).map_err(|error| EngineError(error.to_string()))?;
        self.evm.rollback(self.empty);
        (self.cases, self.saved, self.model) = (Vec::new(), Vec::new(), model.clone());
        (self.flow, self.gas) = self.contracts.register(&mut self.evm, model)?;
        Ok(())
    }

    /// Caterpillar has only conditions, which give the same answer each time. A decision has to as well.
    fn count_questions(&mut self) -> Result<(), EngineError> {
        self.register(&one_open_split(), None)?;
        let start = Step {
            sender: DEFAULT_SENDER,
            action: Action::Start(ElementIndex(1)),
            decisions: vec![Arcs::only(ArcIndex(2))],
        };
        for questions in 1..=3 {
            self.questions = questions;
            if self.step(0, &start)?.outcome.is_ok() {
                return Ok(());
            }
        }
        Err(EngineError("the case does not start".to_owned()))
    }

    fn instances(&self, case: usize) -> Result<&[Address], EngineError> {
        let instances = self.cases.get(case).map(Vec::as_slice);
        instances.ok_or_else(|| EngineError(format!("the chain has no case {case}")))
    }

    fn account(&self, case: usize, instance: usize) -> Result<Address, EngineError> {
        let account = self.instances(case)?.get(instance).copied();
        Ok(account.unwrap_or(self.contracts.blank))
    }
}

impl Engine for CaterpillarEngine {
    fn registration_gas(&self) -> u64 {
        self.gas
    }

    fn step(&mut self, case: usize, step: &Step) -> Result<Receipt, EngineError> {
        let repeated = |decision| std::iter::repeat_n(decision, self.questions);
        let decisions = Vec::from_iter(step.decisions.iter().copied().flat_map(repeated));
        let sent = match &step.action {
            Action::Start(element) => {
                (self.contracts).start(&mut self.evm, self.flow, step.sender, *element, &decisions)
            }
            action if action.is_start() => {
                return Err(EngineError(
                    "Caterpillar's starts bring no inputs, key or parties".to_owned(),
                ));
            }
            Action::CheckIn {
                instance,
                element,
                inputs,
            } => {
                let (to, evm) = (self.account(case, *instance)?, &mut self.evm);
                (self.contracts).check_in(evm, to, step.sender, *element, inputs, &decisions)
            }
        }?;
        self.cases.extend(sent.case.map(|root| vec![root]));
        Ok(sent.into())
    }

    fn state(&mut self, case: usize) -> Result<Case, EngineError> {
        let root = self.account(case, 0)?;
        let (state, instances) = caterpillar::read_case(&mut self.evm, root)?;
        self.cases[case] = instances;
        Ok(state)
    }

    fn check_out(
        &mut self,
        case: usize,
        instance: usize,
        element: ElementIndex,
    ) -> Result<Result<Vec<u8>, Refusal>, EngineError> {
        let account = self.account(case, instance)?;
        if let Some(refusal) = caterpillar::refusal(&mut self.evm, account, element)? {
            return Ok(Err(refusal));
        }
        let instance = self.state(case)?.instances.swap_remove(instance);
        let exports = self.model[instance.node][element].exports.iter();
        let values = exports.map(|variable| instance.variables[usize::from(variable.0)].clone());
        Ok(Ok(encode_values(&Vec::from_iter(values))))
    }

    fn save(&mut self) {
        self.saved.push((self.evm.checkpoint(), self.cases.clone()));
    }

    fn restore(&mut self, depth: usize) {
        self.saved.truncate(depth);
        if let Some((checkpoint, cases)) = self.saved.last() {
            self.evm.rollback(*checkpoint);
            self.cases.clone_from(cases);
        }
    }
}

/// A start event, and an open split with two ways to one task.
fn one_open_split() -> Model {
    let arcs = |arcs: &[u8]| arcs.iter().copied().map(ArcIndex).collect();
    let row = |id, kind, pre, post| Element {
        pre: arcs(pre),
        post: arcs(post),
        ..Element::new(Label::new(id), kind)
    };
    let split = Element {
        choice: Some(Choice {
            exclusive: true,
            branches: Branches::Open {
                arcs: vec![ArcIndex(2), ArcIndex(3)],
                reason: String::new(),
            },
            default: None,
        }),
        ..row("Split", Kind::Gateway(Gateway::Exclusive), &[1], &[2, 3])
    };
    let task = Kind::Task {
        kind: TaskKind::User,
        waits: true,
        instances: Instances::One,
    };
    let start = row("Start", Kind::Start(Trigger::None), &[], &[1]);
    let root = NodeParts {
        arcs: ["A", "B", "C"].map(Label::new).into(),
        elements: vec![start, split, row("Task", task, &[2, 3], &[])],
        ..NodeParts::default()
    };
    Model::new(vec![root]).expect("it is well formed")
}
