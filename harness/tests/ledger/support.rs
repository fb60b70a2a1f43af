//! A corpus model on an in-process node.

use std::path::Path;

use alloy_primitives::Address;
use instar_client::ledger::{self, Decision, Ledger, Motion, Sources};
use instar_core::step::Step;
use instar_core::versions::Request;
use instar_core::world::Transaction;
use instar_models::ModelFiles;
use instar_onchain::{Contracts, LocalNode, Platform};

pub(crate) const DEPLOYER: Address = Platform::DEFAULT_SENDER;

pub(crate) fn files(model: &str) -> ModelFiles {
    let models = Path::new(env!("CARGO_MANIFEST_DIR")).join("../corpus/models");
    ModelFiles::new(models.join(model).with_extension("bpmn"))
}

pub(crate) fn sources(model: &str) -> Sources {
    Sources::of(&files(model)).expect("a corpus model is read")
}

/// The transactions that `instar run` would send for steps that are separated by spaces.
pub(crate) fn steps(model: &str, text: &str) -> Vec<Step> {
    let loaded = files(model).load().expect("a corpus model is read");
    instar_steps::plan::plan(&loaded, &Vec::from_iter(text.split_whitespace()))
        .expect("the steps are read")
}

pub(crate) struct Deployed {
    pub(crate) node: LocalNode,
    pub(crate) ledger: Ledger,
}

impl Deployed {
    pub(crate) fn new(model: &str) -> Self {
        Self::with(&Contracts::builtin(), model)
    }

    pub(crate) fn with(contracts: &Contracts, model: &str) -> Self {
        Self::of(contracts, &sources(model))
    }

    pub(crate) fn of(contracts: &Contracts, sources: &Sources) -> Self {
        let mut node = LocalNode::new();
        let platform = Platform::deploy(&mut node, contracts).expect("the contracts are deployed");
        let (site, _) =
            ledger::register(&mut node, &platform, sources).expect("the model is registered");
        let ledger = Ledger::open(&mut node, site).expect("the model is followed");
        Self { node, ledger }
    }

    /// Takes steps, which must all be done, in a new case.
    pub(crate) fn run(&mut self, steps: &[Step]) {
        let case = self.ledger.roots().len();
        for step in steps {
            let sent = self.ledger.send(
                &mut self.node,
                &Transaction::Case(case, Request::Step(step.clone())),
            );
            assert_eq!(sent.expect("the step is sent").outcome.err(), None);
        }
    }

    pub(crate) fn approve(&mut self, sender: Address, motion: Motion) -> Decision {
        let proposed = self
            .ledger
            .propose(&mut self.node, motion)
            .expect("the motion is proposed");
        (self.ledger.approve(&mut self.node, sender, &proposed)).expect("the approval is sent")
    }

    /// What somebody who knows only the address makes of it, which must be what the sender's ledger has.
    pub(crate) fn reopened(&mut self) -> Ledger {
        let site = ledger::DeploymentAddress {
            since: 0,
            ..self.ledger.site()
        };
        let other = Ledger::open(&mut self.node, site).expect("the model is followed");
        assert_eq!(
            (other.world(), other.entries()),
            (self.ledger.world(), self.ledger.entries())
        );
        let found = other.compare(&mut self.node, &Vec::from_iter(0..other.roots().len()));
        assert_eq!(found.expect("the cases are read"), []);
        assert_eq!(self.ledger.discrepancies(), []);
        other
    }
}
