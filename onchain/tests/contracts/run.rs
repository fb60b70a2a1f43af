//! A chain, with the model and the case that a test is looking at.

use std::collections::BTreeMap;

use alloy_primitives::Address;
use alloy_sol_types::SolCall;
use instar_core::access::{Council, Policy};
use instar_core::encoding::{Arcs, ElementIndex, Model, NodeIndex, NodeParts};
use instar_core::script::{Value, encode_values};
use instar_core::state::Case;
use instar_core::step::{Outcome, Refusal};
use instar_core::versions::{Admission, Change, Repair, Version};
use instar_onchain::{
    Chain, Contracts, Deployment, Error, Evm, Platform, Proposal, Receipt, Sent, VersionExtras,
    check_in, read_case, read_versions,
};
use proptest::test_runner::{Config as ProptestConfig, RngSeed};

use crate::build::{line, node};

pub(crate) const ALICE: Address = Address::repeat_byte(0xa1);

pub(crate) const GOVERNOR: Address = Platform::DEFAULT_SENDER;

/// Two of them decide, once [`Run::share_power`] has been called.
pub(crate) const GOVERNORS: [Address; 3] = [
    GOVERNOR,
    Address::repeat_byte(0xd1),
    Address::repeat_byte(0xd2),
];

pub(crate) struct Run {
    pub(crate) evm: Evm,
    pub(crate) platform: Platform,
    pub(crate) deployment: Deployment,
    /// The model of its last version.
    pub(crate) last: Model,
    pub(crate) root: Address,
    /// Of the last step.
    pub(crate) gas: u64,
}

pub(crate) const ARTIFACTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/artifacts");

pub(crate) fn artifact(name: &str) -> serde_json::Value {
    let json = std::fs::read(format!("{ARTIFACTS}/{name}.json")).expect("it is committed");
    serde_json::from_slice(&json).expect("it is JSON")
}

pub(crate) fn refused(refusal: Refusal) -> Outcome {
    Err(refusal.into())
}

/// Seeded, so that every run tries the same cases.
pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

pub(crate) fn model(nodes: impl Into<Vec<NodeParts>>) -> Model {
    Model::new(nodes.into()).expect("the model is well formed")
}

pub(crate) fn version(nodes: impl Into<Vec<NodeParts>>, admission: Admission) -> Version {
    Version::new(model(nodes), admission)
}

impl Run {
    pub(crate) fn new() -> Self {
        Self::on(&Contracts::builtin())
    }

    pub(crate) fn on(contracts: &Contracts) -> Self {
        let mut evm = Evm::new();
        let platform = Platform::deploy(&mut evm, contracts).expect("the contracts deploy");
        let deployment = Deployment {
            flow: Address::ZERO,
            gas: 0,
        };
        Self {
            evm,
            platform,
            deployment,
            last: model([node(line(&[]))]),
            root: Address::ZERO,
            gas: 0,
        }
    }

    pub(crate) fn register(&mut self, nodes: impl Into<Vec<NodeParts>>) {
        self.register_with(nodes, &BTreeMap::new());
    }

    pub(crate) fn register_with(
        &mut self,
        nodes: impl Into<Vec<NodeParts>>,
        factories: &BTreeMap<NodeIndex, Address>,
    ) {
        self.register_under(nodes, None, factories);
    }

    /// With this text as its policy, and every task for the creator.
    pub(crate) fn register_under(
        &mut self,
        nodes: impl Into<Vec<NodeParts>>,
        policy: Option<&str>,
        factories: &BTreeMap<NodeIndex, Address>,
    ) {
        self.register_model(model(nodes), policy, factories);
    }

    pub(crate) fn register_model(
        &mut self,
        model: Model,
        policy: Option<&str>,
        factories: &BTreeMap<NodeIndex, Address>,
    ) {
        self.last = model;
        let read = |text| Policy::read(text, &self.last, &BTreeMap::new(), None);
        let policy = policy.map(|text| read(text).expect("it is a policy"));
        let extras = VersionExtras {
            factories: factories.clone(),
            ..VersionExtras::default()
        };
        let deployment =
            (self.platform).register_with(&mut self.evm, &self.last, policy.as_ref(), &extras);
        self.deployment = deployment.expect("it registers");
    }

    pub(crate) fn propose(&mut self, change: &Change) -> Result<Proposal, Error> {
        let (evm, deployment) = (&mut self.evm, &self.deployment);
        (self.platform).propose(
            evm,
            deployment,
            &self.last,
            change,
            &VersionExtras::default(),
        )
    }

    pub(crate) fn enact(&mut self, sender: Address, proposal: &Proposal) -> Result<Outcome, Error> {
        let sent = proposal.enact(&mut self.evm, sender)?;
        Ok(self.note(sent))
    }

    pub(crate) fn change(&mut self, sender: Address, change: &Change) -> Result<Outcome, Error> {
        let proposal = self.propose(change)?;
        self.enact(sender, &proposal)
    }

    #[track_caller]
    pub(crate) fn approve(&mut self, sender: Address, proposal: &Proposal) {
        let version = self.deployment.latest(&mut self.evm).expect("it has one");
        let sent = proposal.approve(&mut self.evm, &self.deployment, sender, version);
        assert_eq!(sent.map(|sent| sent.outcome), Ok(Ok(vec![])));
    }

    /// Has the deployer hand the model to two of the three [`GOVERNORS`], and gives that proposal.
    pub(crate) fn share_power(&mut self) -> Proposal {
        let council = Council {
            governors: GOVERNORS.into(),
            threshold: 2,
        };
        let proposal = Proposal::governors(&self.deployment, &council);
        assert_eq!(self.enact(GOVERNOR, &proposal), Ok(Ok(vec![])));
        proposal
    }

    #[track_caller]
    pub(crate) fn publish(&mut self, nodes: impl Into<Vec<NodeParts>>, admission: Admission) {
        self.publish_version(version(nodes, admission));
    }

    #[track_caller]
    pub(crate) fn publish_version(&mut self, version: Version) {
        let next = version.model.clone();
        self.change_to(&Change::Publish(version.into()), next);
    }

    /// Has the governor make a change, and expects the new version to be this model.
    #[track_caller]
    pub(crate) fn change_to(&mut self, change: &Change, next: Model) {
        let number = self.deployment.latest(&mut self.evm).expect("it has one") + 1;
        assert_eq!(self.change(GOVERNOR, change), Ok(Ok(vec![])), "{change:?}");
        let holds = self.deployment.holds(&mut self.evm, number, &next);
        assert_eq!(holds, Ok(true), "{change:?}");
        self.last = next;
    }

    pub(crate) fn resume(&mut self, decisions: &[Arcs]) -> Outcome {
        let sent = instar_onchain::resume(&mut self.evm, self.root, ALICE, decisions);
        self.note(sent.expect("the resume has an outcome"))
    }

    pub(crate) fn repair(
        &mut self,
        sender: Address,
        repair: &Repair,
        decisions: &[Arcs],
    ) -> Outcome {
        let proposal = Proposal::repair(self.root, repair, decisions);
        self.enact(sender, &proposal)
            .expect("the repair has an outcome")
    }

    /// As recorded, and after move.
    pub(crate) fn versions(&mut self) -> (usize, usize) {
        read_versions(&mut self.evm, self.root).expect("it reads")
    }

    /// Registers a model, starts a case at element 1, expects nothing to be logged, and shows the state.
    #[track_caller]
    pub(crate) fn begin(&mut self, nodes: impl Into<Vec<NodeParts>>) -> String {
        self.register(nodes);
        assert_eq!(self.start(1, &[]), Ok(vec![]));
        self.show()
    }

    pub(crate) fn transact(&mut self, from: Address, to: Address, call: &impl SolCall) -> Receipt {
        (self.evm.send(from, Some(to), call.abi_encode().into())).expect("the chain takes it")
    }

    pub(crate) fn ask<C: SolCall>(&mut self, to: Address, call: &C) -> Result<C::Return, Error> {
        let output = self.evm.call(to, call.abi_encode().into())?.output()?;
        Ok(C::abi_decode_returns(&output).expect("it decodes"))
    }

    /// Deploys one of the contracts in `contracts/test`.
    pub(crate) fn deploy(&mut self, name: &str) -> Address {
        let artifact = artifact(&format!("test/{name}"));
        let code = artifact["bytecode"]
            .as_str()
            .and_then(|hex| hex.parse().ok());
        let receipt = self.evm.send(ALICE, None, code.expect("it has code"));
        receipt
            .ok()
            .and_then(|receipt| receipt.created)
            .expect("it deploys")
    }

    pub(crate) fn start(&mut self, element: u8, decisions: &[Arcs]) -> Outcome {
        let sent = (self.deployment).start(&mut self.evm, ALICE, ElementIndex(element), decisions);
        self.note(sent.expect("the start has an outcome"))
    }

    pub(crate) fn send(
        &mut self,
        instance: usize,
        element: u8,
        inputs: &[u8],
        decisions: &[Arcs],
    ) -> Outcome {
        let (to, element) = (self.accounts()[instance], ElementIndex(element));
        let sent = check_in(&mut self.evm, to, ALICE, element, inputs, decisions);
        self.note(sent.expect("the check-in has an outcome"))
    }

    pub(crate) fn attempt(&mut self, instance: usize, element: u8) -> Outcome {
        self.send(instance, element, &[], &[])
    }

    pub(crate) fn give(&mut self, element: u8, values: &[Value]) -> Outcome {
        self.send(0, element, &encode_values(values), &[])
    }

    /// Checks in, expects nothing to be logged, and shows the new state.
    #[track_caller]
    pub(crate) fn step(&mut self, instance: usize, element: u8) -> String {
        assert_eq!(self.attempt(instance, element), Ok(vec![]));
        self.show()
    }

    pub(crate) fn case(&mut self) -> Case {
        read_case(&mut self.evm, self.root).expect("it reads").0
    }

    pub(crate) fn accounts(&mut self) -> Vec<Address> {
        read_case(&mut self.evm, self.root).expect("it reads").1
    }

    pub(crate) fn variables(&mut self) -> Vec<Value> {
        self.case().instances.remove(0).variables
    }

    /// Each instance as `parent.element:` if it is a child, its tokens, and `element*count` for what it runs.
    pub(crate) fn show(&mut self) -> String {
        let instances = self.case().instances.into_iter().map(|instance| {
            assert!(instance.running.iter().eq(instance.counts.keys().copied()));
            let parent = (instance.parent).map(|p| format!("{}.{}:", p.instance, p.element.0));
            let tokens = instance.tokens.iter().map(|arc| arc.0.to_string());
            let counts = (instance.counts.iter()).map(|(e, count)| format!("{}*{count}", e.0));
            let parts: Vec<String> = parent.into_iter().chain(tokens).chain(counts).collect();
            parts.join(" ")
        });
        instances.collect::<Vec<_>>().join(" | ")
    }

    fn note(&mut self, sent: Sent) -> Outcome {
        (self.root, self.gas) = (sent.case.unwrap_or(self.root), sent.gas);
        sent.outcome
    }
}
