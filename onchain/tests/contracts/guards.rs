//! Calls that are no step of `SPEC.md` change nothing.

use alloy_primitives::{Address, U256};
use alloy_sol_types::{SolCall, SolError, sol};
use instar_core::encoding::Instances::One;
use instar_core::encoding::{ElementIndex, NodeIndex};
use instar_onchain::bindings::{IData, IFlow, Misuse};
use instar_onchain::{Chain, Error, Sent, check_in};

use crate::build::*;
use crate::run::{ALICE, Run};

sol! {
    function choose(uint8 trick);
    function meddle(address victim, bytes call);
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
fn shared_contracts_refuse_direct_queries() {
    let mut run = Run::new();
    run.begin([node(line(&[TASK]))]);
    let version = run.deployment.flow.create(1).into_word();
    let (platform, query) = (run.platform, IData::getCaseCall {}.abi_encode());
    let calls = [
        (platform.interpreter, query.clone()),
        (platform.reader, query),
        (platform.access, IData::getRolesCall {}.abi_encode()),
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
        let exit = run.evm.call(to, as_from_a_root.into()).unwrap();
        assert_eq!(exit.output(), Err(Error::Guarded("DirectCall")));
    }
}

/// Enters a sub-process whose factory plays a trick of `contracts/test/Unruly.sol`.
fn enter_unruly(trick: u8) -> (Run, Address, Result<Sent, Error>) {
    let mut run = Run::new();
    let unruly = run.deploy("Unruly");
    run.transact(ALICE, unruly, &chooseCall { trick });
    let mut child = node([row(&[], START, &[1, 2]).when(true, vec![(1, truth(false))], Some(2))]);
    child.data.initialiser = Some(script(&[], vec![]));
    let nodes = [node(line(&[TASK, sub(1, One)])), child];
    run.register_with(nodes, &[(NodeIndex(1), unruly)].into());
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
