//! Variables, inputs, exports and statements.

use alloy_primitives::{U256, keccak256};
use instar_core::encoding::ElementIndex;
use instar_core::encoding::Instances::Sequential;
use instar_core::script::BinaryOp::{Add, And, Div, Eq, Or};
use instar_core::script::{
    ExprKind, Place, ScriptFault, Statement, Type, Value, decode_values, encode_values,
};
use instar_core::step::Refusal;
use instar_onchain::check_out;

use crate::build::*;
use crate::run::{ALICE, Run, refused};

crate::scenarios![
    every_type_goes_in_and_comes_out,
    only_the_canonical_encoding_is_taken,
    strings_hold_1024_bytes_together,
    strings_have_a_hash_and_a_length,
    statements_run_in_order,
    only_what_is_needed_is_evaluated,
    each_instance_has_fresh_variables,
];

fn sample() -> (Vec<Type>, Vec<Value>) {
    let samples = [
        (Type::Bool, word(1)),
        (Type::Int(16), Value::Word(-U256::from(300))),
        (Type::String, text("a text that is longer than one word is")),
        (Type::Bytes(3), Value::Word(U256::from(0xabcdef) << 232)),
        (enumeration(3), word(2)),
        (Type::Address, Value::Word(U256::MAX >> 96)),
        (Type::Uint(96), Value::Word(U256::MAX >> 160)),
        (Type::String, text("")),
        (Type::Int(256), Value::Word(U256::ONE << 255)),
        (Type::Uint(8), word(255)),
    ];
    samples.into_iter().unzip()
}

fn begin_keeping(run: &mut Run, types: &[Type]) {
    let all: Vec<u8> = (0..).take(types.len()).collect();
    let task = row(&[1], TASK, &[1])
        .runs(types, keep(types))
        .exporting(&all);
    run.begin([node_with(
        types,
        [row(&[], START, &[1]), task, row(&[2], TASK, &[])],
    )]);
}

fn every_type_goes_in_and_comes_out(run: &mut Run) {
    let (types, values) = sample();
    begin_keeping(run, &types);
    let zeros: Vec<Value> = types.iter().map(Type::zero).collect();
    assert_eq!(run.variables(), zeros);
    for values in [&values, &zeros] {
        assert_eq!(run.give(2, values), Ok(vec![]));
        assert_eq!(&run.variables(), values);
        let exports = check_out(&mut run.evm, run.root, ElementIndex(2));
        assert_eq!(exports, Ok(Ok(encode_values(values))));
    }
    let early = check_out(&mut run.evm, run.root, ElementIndex(3));
    assert_eq!(early, Ok(Err(Refusal::NotEnabled(at(0, 3)))));
}

fn only_the_canonical_encoding_is_taken(run: &mut Run) {
    let (types, values) = sample();
    begin_keeping(run, &types);
    let good = encode_values(&values);
    let longer = [&good[..], &[0; 32]].concat();
    let resized = (0..=longer.len()).map(|length| longer[..length].to_vec());
    let flipped = (0..good.len())
        .flat_map(|at| [(at, 1), (at, 0x80)])
        .map(|(at, bit)| {
            let mut inputs = good.clone();
            inputs[at] ^= bit;
            inputs
        });
    for inputs in resized.chain(flipped) {
        let expected = decode_values(&types, &inputs).ok_or(Refusal::BadInputs(at(0, 2)).into());
        assert_eq!(
            run.send(0, 2, &inputs, &[]).map(|_| run.variables()),
            expected
        );
    }
}

fn strings_hold_1024_bytes_together(run: &mut Run) {
    begin_keeping(run, &[Type::String, Type::String]);
    let texts = |second| [text(&"a".repeat(1000)), text(&"b".repeat(second))];
    assert_eq!(run.give(2, &texts(24)), Ok(vec![]));
    assert_eq!(
        run.give(2, &texts(25)),
        refused(Refusal::BadInputs(at(0, 2)))
    );
}

fn strings_have_a_hash_and_a_length(run: &mut Run) {
    let types = [Type::String, Type::Bytes(32), UINT];
    for sample in ["", "short", "exactly thirty-two bytes of text"] {
        let read = || Box::new(variable(&Type::String, 0));
        let body = vec![
            assign(0, expr(&Type::String, ExprKind::Literal(text(sample)))),
            assign(1, expr(&types[1], ExprKind::Hash(read()))),
            assign(2, expr(&UINT, ExprKind::Length(read()))),
        ];
        run.begin([node_with(
            &types,
            [row(&[], START, &[1]), row(&[1], AUTO, &[]).runs(&[], body)],
        )]);
        let hash = Value::Word(keccak256(sample).into());
        assert_eq!(
            run.variables(),
            [text(sample), hash, word(sample.len() as u64)]
        );
    }
}

fn statements_run_in_order(run: &mut Run) {
    let add = |amount| assign(0, binary(Add, variable(&UINT, 0), amount));
    let given = |value| binary(Eq, local(&UINT, 0), number(value));
    let body = vec![
        Statement::Assign(Place::Local(1), number(1 << 40)),
        Statement::If(
            given(1),
            vec![add(number(1)); 5],
            vec![Statement::If(given(2), vec![add(local(&UINT, 1))], vec![])],
        ),
        assign(1, expr(&Type::Address, ExprKind::Sender)),
        Statement::If(
            given(3),
            vec![add(number(7)), Statement::Require(truth(false))],
            vec![],
        ),
    ];
    run.begin([node_with(
        &[UINT, Type::Address],
        [
            row(&[], START, &[1]),
            row(&[1], task(false, Sequential(3)), &[2]).runs(&[], vec![add(number(100))]),
            row(&[2], TASK, &[2]).runs(&[UINT], body),
        ],
    )]);
    let sender = Value::Word(ALICE.into_word().into());
    let failed = refused(Refusal::ScriptFailed(at(0, 3), ScriptFault::Require));
    for (input, outcome, total) in [
        (0, Ok(vec![]), 300),
        (1, Ok(vec![]), 305),
        (3, failed, 305),
        (2, Ok(vec![]), 305 + (1 << 40)),
    ] {
        assert_eq!(run.give(3, &[word(input)]), outcome);
        assert_eq!(run.variables(), [word(total), sender.clone()]);
    }
}

fn only_what_is_needed_is_evaluated(run: &mut Run) {
    let bad = || binary(Eq, binary(Div, number(1), number(0)), number(0));
    let pick = |holds, a, b| {
        expr(
            &Type::Bool,
            ExprKind::Conditional(truth(holds).into(), Box::new(a), Box::new(b)),
        )
    };
    let cases = [
        (binary(And, truth(false), bad()), Some("2")),
        (binary(And, truth(true), truth(false)), Some("2")),
        (binary(And, truth(true), bad()), None),
        (binary(Or, truth(true), bad()), Some("1")),
        (
            binary(Eq, truth(true), binary(Or, truth(false), truth(true))),
            Some("1"),
        ),
        (pick(true, truth(false), bad()), Some("2")),
        (pick(false, bad(), truth(true)), Some("1")),
    ];
    for (condition, tokens) in cases {
        let branches = vec![(1, condition), (2, truth(true)), (3, bad())];
        run.register([node([
            row(&[], START, &[1, 2, 3]).when(true, branches, None)
        ])]);
        let failed = Refusal::ScriptFailed(at(0, 1), ScriptFault::Arithmetic);
        assert_eq!(
            run.start(1, &[]).map(|_| run.show()),
            tokens.map(String::from).ok_or(failed.into())
        );
    }
}

fn each_instance_has_fresh_variables(run: &mut Run) {
    let types = [Type::Bool, UINT];
    let mut rows = line(&[TASK, TASK]);
    rows[1].script = Some(script(
        &[],
        vec![assign(0, truth(true)), assign(1, number(9))],
    ));
    let mut child = node_with(&types, rows);
    child.data.initialiser = Some(script(
        &[],
        vec![assign(1, binary(Add, variable(&UINT, 1), number(4)))],
    ));
    let root = node_with(&types, line(&[sub(1, Sequential(2))]));
    run.begin([root.clone(), child.clone()]);
    for (element, values) in [(2, [word(1), word(9)]), (3, [word(0), word(4)])] {
        run.step(1, element);
        assert_eq!(run.case().instances[1].variables, values);
        assert_eq!(run.variables(), [word(0), word(0)]);
    }

    child.data.initialiser = Some(script(&[], vec![Statement::Require(truth(false))]));
    run.register([root, child]);
    assert_eq!(
        run.start(1, &[]),
        refused(Refusal::ScriptFailed(at(1, 0), ScriptFault::Require))
    );
}
