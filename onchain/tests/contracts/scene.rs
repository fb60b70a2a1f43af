//! Two models with running cases, and a call of every function that would change them if it were let through.

use std::collections::BTreeMap;

use alloy_primitives::{Address, B256, Bytes, U256, keccak256};
use alloy_sol_types::{SolCall, SolValue};
use instar_core::access::{self, Verb};
use instar_core::encoding::Instances::One;
use instar_core::encoding::{ElementIndex, NodeIndex, RoleIndex};
use instar_core::script::{Type, encode_values};
use instar_core::versions::Admission::Raw;
use instar_core::versions::Change;
use instar_onchain::bindings::{
    AccessControl, Editor, Factory, IData, IFlow, Mover, Registry, RoleRequest, second,
};
use instar_onchain::{Chain, Deployment, Exit, Proposal, request_role};

use crate::build::*;
use crate::compiled::{BYTE, addCall, execScriptCall, tally};
use crate::edits::{bare, link, set};
use crate::repairs::marking;
use crate::run::{ALICE, GOVERNOR, GOVERNORS, Run, artifact, version};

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

pub(crate) struct Call {
    pub(crate) data: Bytes,
    /// An account from which it is done, unless it is open to all or for contracts alone.
    pub(crate) rightful: Option<Address>,
}

fn call(call: impl SolCall, rightful: impl Into<Option<Address>>) -> Call {
    Call {
        data: call.abi_encode().into(),
        rightful: rightful.into(),
    }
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

fn editor_code() -> Bytes {
    serde_json::from_value(artifact("Editor")["bytecode"].take()).expect("it is hexadecimal")
}

fn inputs() -> Bytes {
    encode_values(&[word(10), text("note")]).into()
}

fn of_participants(instance: Address) -> [Call; 7] {
    let request = RoleRequest {
        releases: false,
        role: 3,
        actor: BOB,
    };
    let (element, inputs) = (U256::from(2), inputs());
    [
        call(
            IData::checkInCall {
                element,
                inputs,
                decisions: vec![],
            },
            ALICE,
        ),
        call(
            addCall {
                amount: 10,
                note: "note".into(),
            },
            ALICE,
        ),
        call(IData::resumeCall { decisions: vec![] }, ALICE),
        call(
            IData::nominateCall {
                instance,
                role: 4,
                actor: STRANGER,
            },
            ALICE,
        ),
        call(
            IData::releaseCall {
                instance,
                role: 2,
                actor: BOB,
            },
            ALICE,
        ),
        call(
            IData::voteCall {
                instance,
                request,
                accepts: true,
            },
            ALICE,
        ),
        call(
            IFlow::createInstanceCall {
                element: U256::ONE,
                decisions: vec![],
            },
            None,
        ),
    ]
}

/// Where one takes a sender, it names an account that has the right.
fn of_contracts(flow: Address, proposals: &[Proposal]) -> Vec<Call> {
    let (repair, publish, upgrade) = (&proposals[0], &proposals[2], &proposals[3]);
    let wanted = IData::repairCall::abi_decode(&repair.data)
        .expect("it is one")
        .wanted;
    let draft = IFlow::publishCall::abi_decode(&publish.data)
        .expect("it is one")
        .draft;
    let parts = IFlow::upgradeCall::abi_decode(&upgrade.data)
        .expect("it is one")
        .parts;
    let (recorded, last, proposal) = (flow.create(1), flow.create(2), publish.digest());
    let (two, three) = (U256::from(2), U256::from(3));
    let mut calls = vec![
        call(
            IFlow::approveCall {
                number: two,
                proposal,
                approves: true,
            },
            GOVERNOR,
        ),
        call(
            IFlow::authoriseCall {
                sender: GOVERNOR,
                callHash: keccak256(&publish.data),
            },
            None,
        ),
        call(
            IFlow::initialiseCall {
                deployer: STRANGER,
                parts: parts.clone(),
                draft: draft.clone(),
            },
            None,
        ),
        call(
            IData::startCall {
                sender: STRANGER,
                compiled: false,
                element: U256::ONE,
                decisions: vec![],
            },
            None,
        ),
        call(
            second::startWithCall {
                sender: STRANGER,
                compiled: false,
                element: U256::ONE,
                inputs: Bytes::new(),
                decisions: vec![],
            },
            None,
        ),
        call(
            second::nominatePartyCall {
                sender: ALICE,
                party: second::Party {
                    role: 4,
                    actor: STRANGER,
                },
            },
            None,
        ),
        call(
            second::createInstanceWithCall {
                element: U256::ONE,
                inputs: Bytes::new(),
                decisions: vec![],
                key: "k".into(),
                parties: vec![],
            },
            None,
        ),
        call(
            execScriptCall {
                element: two,
                sender: ALICE,
                inputs: inputs(),
            },
            None,
        ),
        call(
            AccessControl::bindCreatorCall {
                latest: last,
                sender: STRANGER,
            },
            None,
        ),
        call(
            second::approveUnderCall {
                council: keccak256((GOVERNORS.to_vec(), 2).abi_encode_params()),
                number: two,
                proposal,
                approves: true,
            },
            GOVERNOR,
        ),
        call(
            second::createEditorCall {
                creation: editor_code(),
            },
            None,
        ),
        call(second::createEditorCall { creation: inputs() }, None),
        call(
            second::storeFirstPageCall {
                data: inputs(),
                others: last.to_vec().into(),
            },
            None,
        ),
        call(Mover::moveCall { recorded }, None),
        call(
            Mover::moveAndRepairCall {
                recorded,
                repair: wanted,
            },
            None,
        ),
        call(
            Factory::newCaseCall {
                head: U256::ONE << 248,
            },
            None,
        ),
        call(Factory::newChildCall { seat: 1 }, None),
        call(
            Registry::registerCall {
                parts,
                draft: draft.clone(),
            },
            None,
        ),
        call(Registry::storePageCall { data: inputs() }, None),
        call(
            Registry::createFlowsCall {
                root: flow,
                last: 0,
                count: 3,
            },
            None,
        ),
        call(
            Registry::announceCall {
                source: B256::ZERO,
                piece: two,
                data: inputs(),
            },
            None,
        ),
        call(
            Editor::setElementCall {
                last,
                node: 0,
                eInd: two,
                preCPostCTypeInfo: [U256::ZERO; 3],
                more: bare(2, 0).more,
            },
            None,
        ),
        call(
            Editor::linkSubprocessCall {
                last,
                node: 0,
                eInd: three,
                child: 0,
                entry: 1,
                times: 1,
                attached: U256::ZERO,
            },
            None,
        ),
        call(
            Editor::unlinkSubprocessCall {
                last,
                node: 0,
                eInd: three,
            },
            None,
        ),
        call(
            Editor::setFactoryCall {
                last,
                node: 0,
                factory: STRANGER,
            },
            None,
        ),
        call(
            Editor::addNodeCall {
                last,
                factory: STRANGER,
            },
            None,
        ),
        // For a fallback function.
        Call {
            data: Bytes::new(),
            rightful: None,
        },
    ];
    for index in [0, 1] {
        let check_in = IData::checkInAtCall {
            seat: index,
            sender: ALICE,
            element: two,
            inputs: inputs(),
            decisions: vec![],
        };
        let edit = IFlow::publishEditCall {
            node: index.into(),
            sender: GOVERNOR,
            proposal,
            operation: Bytes::new(),
            draft: draft.clone(),
        };
        calls.extend([call(check_in, None), call(edit, None)]);
    }
    calls
}
