//! A call of every function that would change the models of `scene.rs` if it were let through.

use alloy_primitives::{Address, B256, Bytes, U256, keccak256};
use alloy_sol_types::{SolCall, SolValue};
use instar_core::script::encode_values;
use instar_onchain::Proposal;
use instar_onchain::bindings::{
    AccessControl, Editor, Factory, IData, IFlow, Mover, Registry, RoleRequest, second,
};

use crate::build::*;
use crate::compiled::{addCall, execScriptCall};
use crate::edits::bare;
use crate::run::{ALICE, GOVERNOR, GOVERNORS, artifact};
use crate::scene::{BOB, STRANGER};

pub(crate) struct Call {
    pub(crate) data: Bytes,
    /// An account from which it is done, unless it is open to all or for contracts alone.
    pub(crate) rightful: Option<Address>,
}

pub(crate) fn call(call: impl SolCall, rightful: impl Into<Option<Address>>) -> Call {
    Call {
        data: call.abi_encode().into(),
        rightful: rightful.into(),
    }
}

pub(crate) fn editor_code() -> Bytes {
    serde_json::from_value(artifact("Editor")["bytecode"].take()).expect("it is hexadecimal")
}

pub(crate) fn inputs() -> Bytes {
    encode_values(&[word(10), text("note")]).into()
}

pub(crate) fn of_participants(instance: Address) -> [Call; 7] {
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
pub(crate) fn of_contracts(flow: Address, proposals: &[Proposal]) -> Vec<Call> {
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
