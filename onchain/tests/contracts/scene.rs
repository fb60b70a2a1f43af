//! Two models with running cases, and all that can be seen of them.

use std::collections::BTreeMap;

use alloy_primitives::{Address, B256, Bytes, U256};
use alloy_sol_types::SolCall;
use instar_core::access::{self, Verb};
use instar_core::encoding::Instances::One;
use instar_core::encoding::{ElementIndex, NodeIndex, RoleIndex};
use instar_core::script::Type;
use instar_core::versions::Admission::Raw;
use instar_core::versions::Change;
use instar_onchain::bindings::{IData, IFlow, second};
use instar_onchain::{Chain, Deployment, Exit, Proposal, request_role};

use crate::build::*;
use crate::calls::{Call, call, editor_code, inputs, of_contracts, of_participants};
use crate::compiled::{BYTE, tally};
use crate::edits::{link, set};
use crate::repairs::marking;
use crate::run::{ALICE, GOVERNOR, GOVERNORS, Run, version};

pub(crate) const BOB: Address = Address::repeat_byte(0xb0);
pub(crate) const STRANGER: Address = Address::repeat_byte(0x55);

/// The roles are numbered from 1 in the order of the alphabet.
pub(crate) const POLICY: &str = "{ A is case-creator; A nominates B; A nominates C endorsed-by A; A nominates D } { A releases B }";

pub(crate) struct Scene {
    pub(crate) run: Run,
    /// For each contract, where its functions are meant to be called, and where its code is.
    pub(crate) homes: BTreeMap<&'static str, (Address, Address)>,
    /// Those, and every other contract of the two models.
    pub(crate) everywhere: Vec<Address>,
    pub(crate) calls: Vec<Call>,
    /// All that the models show of themselves, as queries.
    queries: Vec<(Address, Bytes)>,
}

impl Run {
    /// Has Alice ask or vote in the root of the case, with Bob as the actor, and gives the gas.
    #[track_caller]
    pub(crate) fn ask_for_bob(&mut self, verb: Verb, role: u8, vote: Option<bool>) -> u64 {
        let request = access::RoleRequest {
            sender: ALICE,
            instance: 0,
            verb,
            role: RoleIndex(role),
            actor: BOB,
            vote,
        };
        let sent =
            request_role(&mut self.evm, self.root, self.root, &request).expect("it has an outcome");
        assert_eq!(sent.outcome, Ok(vec![]));
        sent.gas
    }
}

impl Scene {
    /// Alice has started a case of each model. Element 2 waits in each instance, Bob holds one role and is
    /// nominated for another, and the generic case has a version to move to.
    pub(crate) fn new() -> Self {
        let mut run = Run::new();
        let factory = run.deploy("TallyFactory");
        run.register_under(
            [tally()],
            Some(POLICY),
            &[(NodeIndex::ROOT, factory)].into(),
        );
        assert_eq!(run.start(1, &[]), Ok(vec![]));
        let (compiled, compiled_flow) = (run.root, run.deployment.flow);

        let task = row(&[1], TASK, &[]).runs(&[BYTE, Type::String], vec![]);
        let nodes = [
            node([row(&[], START, &[1, 2]), task, row(&[2], sub(1, One), &[])]),
            tally(),
        ];
        run.register_under(nodes.clone(), Some(POLICY), &[].into());
        assert_eq!(run.start(1, &[]), Ok(vec![]));
        run.ask_for_bob(Verb::Nominate, 2, None);
        run.ask_for_bob(Verb::Nominate, 3, None);
        run.publish(nodes.clone(), Raw);

        let (platform, root, Deployment { flow, .. }) = (run.platform, run.root, run.deployment);
        let repair = marking(&mut run, 2, &[(&[], &[]), (&[1], &[])]);
        let mut proposals = vec![Proposal::repair(root, &repair, &[]), run.share_power()];
        let changes = [
            Change::Publish(version(nodes, Raw).into()),
            Change::Upgrade(platform.interpreter),
            set(0, 2, row(&[1], AUTO, &[])),
            link(at(0, 3), 0, 1, 1, &[]),
            Change::Unlink(at(0, 3)),
            Change::SetFactory(NodeIndex::ROOT, STRANGER),
            Change::AddNode,
        ];
        proposals.extend(changes.map(|change| run.propose(&change).expect("it can be proposed")));

        let flow_code = platform.registry.create(1);
        let editor = platform
            .registry
            .create2_from_code(B256::ZERO, editor_code());
        let homes = BTreeMap::from([
            ("AccessControl", (root, platform.access)),
            ("Editor", (editor, editor)),
            ("Factory", (platform.factory, platform.factory)),
            ("Handle", (run.accounts()[1], platform.factory.create(1))),
            ("IFlow", (flow, flow_code)),
            ("Interpreter", (root, platform.interpreter)),
            ("Mover", (root, platform.mover)),
            ("Reader", (root, platform.reader)),
            ("Registry", (platform.registry, platform.registry)),
            ("test/Tally", (compiled, factory.create(1))),
            ("test/TallyFactory", (factory, factory)),
        ]);
        let child_flow = run
            .ask(flow, &IFlow::getFlowCall { node: 1 })
            .expect("it has one");
        let mut everywhere = vec![child_flow, compiled_flow, flow.create(1), flow.create(2)];
        everywhere.extend(homes.values().flat_map(|(home, code)| [*home, *code]));
        everywhere.sort();
        everywhere.dedup();

        let mut queries = Vec::new();
        for (flow, root) in [(flow, root), (compiled_flow, compiled)] {
            let of_flow = [
                IFlow::getVersionCall::SELECTOR,
                IFlow::getGovernorsCall::SELECTOR,
            ];
            let of_root = [
                IData::getCaseCall::SELECTOR,
                IData::getRolesCall::SELECTOR,
                IData::getVersionCall::SELECTOR,
            ];
            queries.extend(of_flow.map(|selector| (flow, selector.into())));
            queries.extend(of_root.map(|selector| (root, selector.into())));
        }
        let mut calls = Vec::new();
        for proposal in &proposals {
            // Enough have approved it, so that only its sender is wrong.
            run.approve(GOVERNORS[1], proposal);
            run.approve(GOVERNORS[2], proposal);
            let approvers = IFlow::getApproversCall {
                proposal: proposal.digest(),
            };
            queries.push((flow, approvers.abi_encode().into()));
            calls.push(Call {
                data: proposal.data.clone(),
                rightful: Some(GOVERNOR),
            });
        }
        let check_in = instar_onchain::Call::check_in(ALICE, root, ElementIndex(2), &inputs(), &[]);
        let bound = instar_onchain::Call::check_in_all(root, None, &[check_in]);
        calls.extend(bound.map(|it| Call {
            data: it.data,
            rightful: Some(ALICE),
        }));
        let (number, data) = (U256::from(2), proposals[2].data.clone());
        calls.push(call(second::onVersionCall { number, data }, GOVERNOR));
        calls.extend(of_participants(root));
        calls.extend(of_contracts(flow, &proposals));
        Self {
            run,
            homes,
            everywhere,
            calls,
            queries,
        }
    }

    pub(crate) fn observe(&mut self) -> Vec<Exit> {
        let answer = |(to, query): &(Address, Bytes)| {
            let exit = self
                .run
                .evm
                .call(*to, query.clone())
                .expect("the chain takes it");
            assert!(matches!(exit, Exit::Returned(_)), "{query}");
            exit
        };
        self.queries.iter().map(answer).collect()
    }
}
