//! Holds translated code to revm alone.

use alloy_primitives::{Address, Bytes, U256};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use revm::bytecode::opcode::{self as op, OpCode};

use super::{SHORTEST_CODE, Translation};
use crate::evm::{Evm, transaction};
use crate::{Account, Way};

const CONTRACT: Address = Address::repeat_byte(0xc0);
/// Each part of a program begins with a `JUMPDEST` at a multiple of this.
const PART: usize = 512;
const PARTS: usize = 4;

fn word() -> impl Strategy<Value = U256> {
    prop_oneof![
        6 => (0..300u64).prop_map(U256::from),
        1 => (0..256usize, 0..3u64).prop_map(|(bit, less)| (U256::ONE << bit).wrapping_sub(U256::from(less))),
        1 => any::<[u8; 32]>().prop_map(U256::from_be_bytes),
        1 => Just(U256::MAX),
    ]
}

fn push(word: U256) -> Vec<u8> {
    let bytes = word.to_be_bytes_trimmed_vec();
    [
        vec![op::PUSH0 + u8::try_from(bytes.len()).expect("32 at most")],
        bytes,
    ]
    .concat()
}

/// An instruction, or a few that belong together.
fn phrase() -> impl Strategy<Value = Vec<u8>> {
    let target = (1..=PARTS).prop_map(|part| push(U256::from(part * PART)));
    let any_that_goes_on = any::<u8>().prop_filter_map("no such instruction", |byte| {
        OpCode::new(byte)
            .filter(|it| !it.info().is_terminating() && it.info().immediate_size() == 0)
    });
    let with_operands = |instruction: OpCode| {
        let operands =
            (0..instruction.inputs()).flat_map(|it| push(U256::from(usize::from(it) * 20)));
        Vec::from_iter(operands.chain([instruction.get()]))
    };
    let small = [op::PUSH1, 0xff, op::AND];
    // These are in the forms that are translated as one operation.
    let offset = prop_oneof![Just(Vec::new()), Just(vec![op::PUSH1, 7, op::ADD])];
    let access = prop::sample::select(&[op::MLOAD, op::MSTORE][..]);
    let condition = prop::sample::select(&[op::LT, op::GT, op::EQ, op::ISZERO, op::DUP1][..]);
    let hash = [op::PUSH1, 64, op::SWAP1, op::KECCAK256];
    prop_oneof![
        8 => word().prop_map(push),
        12 => (op::DUP1..=op::SWAP16).prop_map(|it| vec![it]),
        8 => prop_oneof![op::ADD..=op::SIGNEXTEND, op::LT..=op::CLZ, Just(op::POP)].prop_map(|it| vec![it]),
        3 => (offset, access).prop_map(move |(add, it)| [&small, &add[..], &[it]].concat()),
        1 => Just([&small[..], &hash].concat()),
        2 => any_that_goes_on.prop_filter("it would halt", |it| it.get() != op::JUMP).prop_map(with_operands),
        2 => (condition, 0..3usize, target)
            .prop_map(|(test, nots, to)| [vec![test], vec![op::ISZERO; nots], to, vec![op::JUMPI]].concat()),
    ]
}

/// Code that fills the stack, runs some parts with jumps between them, and returns its memory and the top of its stack.
fn program() -> impl Strategy<Value = Vec<u8>> {
    let ending = prop_oneof![
        8 => Just(Vec::new()),
        2 => (1..=PARTS).prop_map(|part| [push(U256::from(part * PART)), vec![op::JUMP]].concat()),
        1 => any::<u8>().prop_map(|it| vec![it]),
    ];
    let part = (prop::collection::vec(phrase(), 0..14), ending);
    prop::collection::vec(part, PARTS).prop_map(|parts| {
        let mut code = Vec::new();
        for (number, (phrases, ending)) in parts.into_iter().enumerate() {
            code.push(op::JUMPDEST);
            let unknown = (0..20).flat_map(|it| [op::PUSH1, it, op::CALLDATALOAD]);
            code.extend(unknown.filter(|_| number == 0));
            code.extend(phrases.concat().into_iter().chain(ending));
            code.resize((number + 1) * PART, op::JUMPDEST);
        }
        code.push(op::JUMPDEST);
        code.extend((8..20).flat_map(|it| [op::PUSH1, it, op::PUSH1, 5, op::SHL, op::MSTORE]));
        code.extend([op::MSIZE, op::PUSH0, op::RETURN]);
        code
    })
}

fn chain_with(code: &[u8], gas: u64, data: &[u8]) -> Evm {
    let (mut evm, code) = (Evm::empty(), Bytes::copy_from_slice(code));
    evm.store()
        .set_account(CONTRACT, Account { nonce: 1, code });
    evm.record_coverage(&[CONTRACT]);
    evm.revm.ctx.tx = transaction(Address::ZERO, Some(CONTRACT), Bytes::copy_from_slice(data));
    evm.revm.ctx.tx.gas_limit = gas;
    evm
}

/// Fails unless the two ways agree on the result, the gas, the state and the coverage. Gives the gas if it succeeded.
fn compare(code: &[u8], gas: u64, data: &[u8]) -> Option<u64> {
    let [plain, translated] = [false, true].map(|translates| {
        let mut evm = chain_with(code, gas, data);
        evm.translation = translates.then(Translation::default);
        let transaction = evm.revm.ctx.tx.clone();
        // The second time, all has been translated already.
        [(); 2].map(|()| -> (_, Vec<Way>) { (evm.execute(transaction.clone()), evm.take_ways()) })
    });
    assert_eq!(translated, plain);
    let result = &plain[0].0.as_ref().ok()?.result;
    result.is_success().then(|| result.gas().total_gas_spent())
}

#[test]
fn random_code_does_what_it_does_on_revm_with_gas_to_spare_and_without() {
    let config = Config {
        cases: 400,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let translated = std::cell::Cell::new(0);
    proptest!(config, |(code in program(), words in prop::collection::vec(word(), 2))| {
        let data = Vec::from_iter(words.iter().flat_map(U256::to_be_bytes::<32>));
        if let Some(gas) = compare(&code, 200_000, &data) {
            compare(&code, gas, &data);
            compare(&code, gas - 1, &data);
            let done = Translation::default().transact(&mut chain_with(&code, 200_000, &data).revm);
            translated.set(translated.get() + usize::from(done.is_some()));
        }
    });
    assert!(
        translated.get() > 130,
        "only {} were not left to revm",
        translated.get()
    );
}

#[test]
fn the_edges_of_the_stack_and_of_the_code_are_where_revm_has_them() {
    let padded = |end: &[u8]| [&[op::JUMPDEST; SHORTEST_CODE], end].concat();
    let runs = |end: &[u8]| compare(&padded(end), 100_000, &[]).is_some();
    assert!(runs(&[op::PUSH0; 1024]) && !runs(&[op::PUSH0; 1025]));
    assert!(runs(&[op::PUSH0, op::POP]) && !runs(&[op::PUSH0, op::POP, op::POP]));
    assert!(runs(&[op::PUSH32]) && runs(&[op::PUSH2, 1]));
    // The target is the operand of the last instruction.
    assert!(!runs(&[op::PUSH2, 2, 5, op::JUMP, op::PUSH1, op::JUMPDEST]));
}
