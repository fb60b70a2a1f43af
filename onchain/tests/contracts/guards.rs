//! Calls that are no step of `SPEC.md` change nothing.

use alloy_primitives::{Address, U256};
use alloy_sol_types::{SolCall, SolError, sol};
use instar_onchain::bindings::{Draft, IData, IFlow, Misuse, Mover};
use instar_onchain::{Chain, Error, Sent, check_in};
use instar_semantics::encoding::Instances::One;
use instar_semantics::encoding::{ElementIndex, NodeIndex};

use crate::build::*;
use crate::run::{ALICE, Run, model};

sol! {
    function choose(uint8 trick);
    function answer() returns (bytes);
}

fn start() -> IData::startCall {
    IData::startCall {
        sender: ALICE,
        compiled: false,
        element: U256::ONE,
        decisions: vec![],
    }
}

#[test]
fn a_case_starts_once() {
    let mut run = Run::new();
    for state in ["1", ""] {
        run.begin([node(line(&[if state.is_empty() { END } else { TASK }]))]);
        let again = run.transact(ALICE, run.root, &start());
        assert_eq!(again.exit.output(), Err(Error::Guarded("AlreadyStarted")));
        assert_eq!(run.show(), state);
    }
}

#[test]
fn shared_contracts_refuse_direct_calls() {
    let mut run = Run::new();
    run.begin([node(line(&[TASK]))]);
    let version = run
        .ask(run.root, &IData::getVersionCall {})
        .unwrap()
        .version
        .into_word();
    let (platform, query) = (run.platform, IData::getCaseCall {}.abi_encode());
    let calls = [
        (platform.interpreter, start().abi_encode()),
        (platform.interpreter, query.clone()),
        (
            platform.interpreter,
            IData::resumeCall { decisions: vec![] }.abi_encode(),
        ),
        (
            platform.mover,
            Mover::moveCall {
                recorded: Address::from_word(version),
            }
            .abi_encode(),
        ),
        (platform.reader, query),
        (
            platform.factory.create(1),
            IData::getMarkingCall {}.abi_encode(),
        ),
        (
            platform.registry.create(1),
            IFlow::getVersionCall {}.abi_encode(),
        ),
    ];
    for (to, call) in calls {
        let as_from_a_root = [&call, &version[..], &version[..]].concat();
        let receipt = run
            .evm
            .send(ALICE, Some(to), as_from_a_root.into())
            .unwrap();
        assert_eq!(receipt.exit.output(), Err(Error::Guarded("DirectCall")));
    }
}

#[test]
fn a_stranger_can_neither_initialise_nor_pose_as_the_root() {
    let mut run = Run::new();
    run.begin([node(line(&[TASK]))]);
    let draft = Draft {
        interpreter: ALICE,
        reader: ALICE,
        mover: ALICE,
        terms: ALICE,
        admission: 2,
        nodeCount: 1,
        directory: 0,
        table: [].into(),
    };
    let initialise = IFlow::initialiseCall {
        governor: ALICE,
        draft,
    };
    let receipt = run.transact(ALICE, run.deployment.flow, &initialise);
    assert_eq!(receipt.exit.output(), Err(Error::Guarded("NotAllowed")));
    let forged = IData::checkInAtCall {
        seat: 0,
        sender: Address::ZERO,
        element: U256::from(2),
        inputs: [].into(),
        decisions: vec![],
    };
    let ended = Error::Reverted(IData::Ended::SELECTOR.into());
    assert_eq!(
        run.transact(ALICE, run.root, &forged).exit.output(),
        Err(ended)
    );
}

/// Enters a sub-process whose factory plays a trick of `contracts/test/Unruly.sol`.
fn enter_unruly(trick: u8) -> (Run, Address, Result<Sent, Error>) {
    let mut run = Run::new();
    let unruly = run.deploy("Unruly");
    run.transact(ALICE, unruly, &chooseCall { trick });
    let mut child = node([row(&[], START, &[1, 2]).when(true, vec![(1, truth(false))], Some(2))]);
    child.data.initialiser = Some(script(&[], vec![]));
    let model = model([node(line(&[TASK, sub(1, One)])), child]);
    let deployment =
        run.platform
            .register_with(&mut run.evm, &model, &[(NodeIndex(1), unruly)].into());
    run.deployment = deployment.expect("it registers");
    assert_eq!(run.start(1, &[]), Ok(vec![]));
    let sent = check_in(&mut run.evm, run.root, ALICE, ElementIndex(2), &[], &[]);
    (run, unruly, sent)
}

#[test]
fn a_step_cannot_begin_inside_another() {
    for trick in 0..2 {
        let (mut run, unruly, _) = enter_unruly(trick);
        assert_eq!(
            run.ask(unruly, &answerCall {}),
            Ok(Misuse::Reentered::SELECTOR.into())
        );
        assert_eq!(run.show(), "3*1 | 0.3: 2");
    }
}

#[test]
fn misbehaviour_is_not_taken_for_a_refusal() {
    for trick in 2..6 {
        let (mut run, _, sent) = enter_unruly(trick);
        assert_eq!(
            (sent, run.show().as_str()),
            (Err(Error::Guarded("Misbehaved")), "1"),
            "trick {trick}"
        );
    }
}

#[test]
fn a_check_in_to_no_contract_is_not_taken_for_done() {
    let sent = check_in(&mut Run::new().evm, ALICE, ALICE, ElementIndex(2), &[], &[]);
    assert_eq!(sent, Err(Error::NotLogged("check-in")));
}
