//! A deployment in the oracle, whose steps are for the case that was started last.

use alloy_primitives::{Address, B256};
use instar_bpmn::{Options, Process, Source};
use instar_core::access::Policy;
use instar_core::encoding::{ElementRef, Model};
use instar_core::oracle::{self, Rule, Transition};
use instar_core::state::Case;
use instar_core::step::{Action, Step};
use instar_core::versions::{Change, History, Request, Version};
use instar_core::world::{Transaction, World};

use crate::sketch::xml;

/// It is the governor, and sends every step for which no other is named.
pub(crate) const ANN: Address = Address::repeat_byte(0xa);
pub(crate) const BO: Address = Address::repeat_byte(0xb);

fn read(content: &str) -> Process {
    let file = xml(content);
    let (name, bytes) = ("m.bpmn", file.as_bytes());
    let all = instar_bpmn::read(&[Source { name, bytes }], Options::default());
    let all = all.expect("a usable file");
    all.select(None).expect("one process").clone()
}

pub(crate) fn model(content: &str) -> Model {
    read(content).model.expect("a process that can run")
}

pub(crate) fn element(model: &Model, id: &str) -> ElementRef {
    let mut rows = model.elements();
    rows.find(|(_, row)| row.label.id == id).expect(id).0
}

pub(crate) fn step(sender: Address, action: Action) -> Request {
    Request::Step(Step {
        sender,
        action,
        decisions: Vec::new(),
    })
}

pub(crate) struct Deployment(pub(crate) World);

impl Deployment {
    pub(crate) fn new(model: Model) -> Self {
        Self(World::new(History::new(model, None), ANN))
    }

    pub(crate) fn with_policy(content: &str, policy: &str) -> Self {
        let process = read(content);
        let model = process.model.expect("a process that can run");
        let policy = Policy::read(policy, &model, &process.performers, None).expect("a policy");
        Self(World::new(History::new(model, Some(policy)), ANN))
    }

    /// With a case that has begun at `s`, and has done these tasks.
    #[track_caller]
    pub(crate) fn after(mut self, tasks: &str) -> Self {
        let start = self.send(Action::Start(self.at("s").element));
        assert!(start.outcome.is_ok(), "{start:?}");
        for task in tasks.split_whitespace() {
            let done = self.send(self.check_in(task));
            assert!(done.outcome.is_ok(), "{task}: {done:?}");
        }
        self
    }

    pub(crate) fn model(&self) -> &Model {
        self.0.history().last()
    }

    pub(crate) fn case(&self) -> &Case {
        &self.0.cases().last().expect("a case").case
    }

    pub(crate) fn at(&self, id: &str) -> ElementRef {
        element(self.model(), id)
    }

    /// The oldest instance of the element's node.
    pub(crate) fn instance_of(&self, id: &str) -> usize {
        let mut instances = self.case().instances.iter();
        (instances.position(|it| it.node == self.at(id).node)).expect("an instance")
    }

    pub(crate) fn check_in(&self, id: &str) -> Action {
        Action::CheckIn {
            instance: self.instance_of(id),
            element: self.at(id).element,
            inputs: Vec::new(),
        }
    }

    pub(crate) fn transact(&mut self, transaction: &Transaction) -> Transition {
        oracle::transact(&mut self.0, transaction, B256::ZERO).1
    }

    pub(crate) fn send_from(&mut self, sender: Address, action: Action) -> Transition {
        let case = self.0.cases().len().saturating_sub(1);
        self.transact(&Transaction::Case(case, step(sender, action)))
    }

    pub(crate) fn send(&mut self, action: Action) -> Transition {
        self.send_from(ANN, action)
    }

    /// Gives the rule that decided.
    pub(crate) fn change(&mut self, change: Change) -> Rule {
        self.transact(&Transaction::Change(ANN, change)).rules[1]
    }

    #[track_caller]
    pub(crate) fn publish(&mut self, version: Version) {
        let rule = self.change(Change::Publish(version.into()));
        assert_eq!(rule, Rule::PublishVersion);
    }

    /// The ids of what can be checked in.
    pub(crate) fn waiting(&self) -> String {
        let waiting = oracle::waiting(self.model(), self.case());
        let mut ids = Vec::from_iter(waiting.iter().map(|it| &*self.model()[it.at].label.id));
        ids.sort_unstable();
        ids.join(" ")
    }
}
