//! The in-process chain, and what is made of a contract that fails.

use std::collections::BTreeSet;

use alloy_primitives::{B256, Bytes, U256, hex, keccak256};
use instar_core::encoding::ElementIndex;
use instar_core::encoding::Instances::One;
use instar_onchain::{Chain, Contracts, Error, Evm, Exit, Part, Platform, read_case};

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

/// A query may be answered from memory, and a transaction never is.
#[test]
fn a_query_gives_what_a_transaction_would_after_any_changes_and_rollbacks() {
    let mut evm = Evm::new();
    let deploy = |evm: &mut Evm, code: &[u8]| {
        let size = u8::try_from(code.len()).unwrap();
        let creation = [&[0x60, size], &hex!("8060095f395ff3")[..], code].concat();
        let receipt = evm.send(ALICE, None, creation.into()).unwrap();
        receipt.created.unwrap()
    };
    // With data it stores the first word in slot 0. Without, it reverts with that slot.
    let cell = deploy(&mut evm, &hex!("36600c575f545f5260205ffd5b5f355f5500"));
    let absent = ALICE.create(2);
    // Returns what the cell reverts with, and the size of a contract that comes and goes.
    let reader = [
        &hex!("60205f5f5f73")[..],
        &cell[..],
        &hex!("5afa5073"),
        &absent[..],
        &hex!("3b60205260405ff3"),
    ];
    let reader = deploy(&mut evm, &reader.concat());
    let (start, mut seen) = (evm.checkpoint(), BTreeSet::new());
    for turn in 0..400_u64 {
        let [deed, value, ..] = keccak256(turn.to_be_bytes()).0;
        match deed % 5 {
            0 => evm.rollback(start),
            1 => _ = deploy(&mut evm, &vec![0; 1 + usize::from(value % 2)]),
            2 => {
                let word = B256::with_last_byte(value % 3);
                evm.send(cell.create(1), Some(cell), word.into()).unwrap();
            }
            _ => {}
        }
        for contract in [cell, reader] {
            let sent = evm.send(cell.create(1), Some(contract), Bytes::new());
            let exit = sent.unwrap().exit;
            assert_eq!(evm.call(contract, Bytes::new()).unwrap(), exit);
            seen.insert(format!("{exit:?}"));
        }
    }
    assert_eq!(seen.len(), 3 + 3 * 3);
}

#[test]
fn a_query_that_reads_the_clock_is_answered_for_the_present_time() {
    let mut evm = Evm::new();
    // Deploys code that returns the timestamp.
    let creation = hex!("60078060095f395ff3" "425f5260205ff3");
    let clock = evm.send(ALICE, None, creation.into()).unwrap().created;
    for time in [7, 8, 7, 7, 9] {
        evm.set_time(time);
        let word = B256::from(U256::from(time));
        let exit = evm.call(clock.unwrap(), Bytes::new()).unwrap();
        assert_eq!(exit, Exit::Returned(word.into()));
    }
}
