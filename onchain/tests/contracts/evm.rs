//! The in-process chain, and what is made of a contract that fails.

use alloy_primitives::{U256, hex};
use instar_onchain::{Chain, Contracts, Error, Evm, Part, Platform, read_case};
use instar_semantics::encoding::ElementIndex;
use instar_semantics::encoding::Instances::One;

use crate::build::*;
use crate::run::{ALICE, Run};

#[test]
fn checkpoints_nest_and_can_be_used_again() {
    let mut run = Run::new();
    let started = run.begin([node(line(&[TASK, sub(1, One), TASK])), node(line(&[TASK]))]);
    let outer = run.evm.checkpoint();
    let mut seen = Vec::new();
    for _ in 0..2 {
        let entered = run.step(0, 2);
        seen.push((run.gas, run.accounts()));
        let inner = run.evm.checkpoint();
        for _ in 0..2 {
            assert_eq!(run.step(1, 2), "3");
            run.evm.rollback(inner);
            assert_eq!(run.show(), entered);
        }
        run.evm.rollback(outer);
        assert_eq!(run.show(), started);
    }
    assert_eq!(seen[0], seen[1]);
}

#[test]
fn gas_and_limits_are_mainnets() {
    let mut evm = Evm::new();
    let mut gas = |data: &[u8]| {
        evm.send(ALICE, Some(ALICE), data.to_vec().into())
            .unwrap()
            .gas
    };
    // With data the floor of EIP-7623 applies: 10 gas for a zero byte and 40 for another.
    assert_eq!((gas(&[]), gas(&[0, 1])), (21_000, 21_050));
    let mut deploys = |size| {
        Platform::deploy(
            &mut evm,
            &Contracts::builtin().with_code(Part::Interpreter, &vec![0; size]),
        )
        .is_ok()
    };
    assert_eq!((deploys(24_576), deploys(24_577)), (true, false));
}

#[test]
fn coverage_tells_the_ways_of_a_jump_apart() {
    // CALLDATASIZE, PUSH1 7, JUMPI, PUSH1 0x57, STOP, JUMPDEST
    let mut run =
        Run::on(&Contracts::builtin().with_code(Part::Interpreter, &hex!("366007576057005b")));
    let contract = run.platform.interpreter;
    run.evm.record_coverage(&[contract]);
    for (data, branch, landed) in [
        (vec![], (3, false, true), false),
        (vec![1], (3, true, true), true),
    ] {
        run.evm.send(ALICE, Some(contract), data.into()).unwrap();
        assert_eq!(
            run.evm.coverage().branches(contract).collect::<Vec<_>>(),
            [branch]
        );
        assert_eq!(run.evm.coverage().entered(contract, 7), landed);
    }
    run.evm.record_coverage(&[contract]);
    assert!(!run.evm.coverage().entered(contract, 7));
}

#[test]
fn a_broken_interpreter_gives_an_error_that_says_how() {
    let faults: [(&[u8], _); _] = [
        (&hex!("5b5f56"), Error::OutOfGas),
        (&hex!("60015ffd"), Error::Reverted([0].into())),
        (
            &hex!("634e487b715f5260116020526024601cfd"),
            Error::Panicked(U256::from(0x11)),
        ),
    ];
    let start = |code: &[u8]| {
        let mut run = Run::on(&Contracts::builtin().with_code(Part::Interpreter, code));
        run.register([node(line(&[TASK]))]);
        (
            run.deployment
                .start(&mut run.evm, ALICE, ElementIndex(1), &[]),
            run,
        )
    };
    for (code, error) in faults {
        assert_eq!(start(code).0, Err(error));
    }
    let (sent, mut run) = start(&[0]);
    let root = sent.unwrap().case.unwrap();
    assert_eq!(
        read_case(&mut run.evm, root),
        Err(Error::Undecodable(root, "no list of instances"))
    );
}
