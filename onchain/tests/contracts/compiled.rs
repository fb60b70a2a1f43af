//! A compiled IData does what the generic one does with the same scripts.

use alloy_primitives::U256;
use alloy_sol_types::sol;
use instar_onchain::bindings::IData;
use instar_onchain::{Error, check_out};
use instar_semantics::encoding::Instances::Parallel;
use instar_semantics::encoding::{ElementIndex, NodeIndex, NodeParts};
use instar_semantics::script::BinaryOp::{Add, Div, Gt, Ne, Sub};
use instar_semantics::script::{ExprKind, Fault, Statement, Type, encode_values};
use instar_semantics::step::Refusal;

use crate::build::*;
use crate::run::{ALICE, Run, model, refused};

sol! {
    function add(uint8 amount, string note);
    function execScript(uint256 element, address sender, bytes inputs);
}

const BYTE: Type = Type::Uint(8);

/// The node of `contracts/test/Tally.sol`.
fn tally() -> NodeParts {
    let byte = |value| expr(&BYTE, ExprKind::Literal(word(value)));
    let body = vec![
        Statement::Require(binary(Ne, local(&BYTE, 0), byte(0))),
        Statement::Require(binary(Ne, local(&BYTE, 0), byte(1))),
        assign(0, binary(Add, variable(&BYTE, 0), local(&BYTE, 0))),
        assign(1, local(&Type::String, 1)),
        assign(2, expr(&Type::Address, ExprKind::Sender)),
    ];
    let again = binary(
        Gt,
        binary(Div, byte(100), binary(Sub, variable(&BYTE, 0), byte(7))),
        byte(4),
    );
    let rows = [
        row(&[], START, &[1]),
        row(&[1, 3], TASK, &[2])
            .runs(&[BYTE, Type::String], body)
            .exporting(&[1, 0]),
        row(&[2], XOR, &[3, 4]).when(true, vec![(3, again)], Some(4)),
    ];
    let mut node = node_with(&[BYTE, Type::String, Type::Address], rows);
    node.data.initialiser = Some(script(&[], vec![assign(0, byte(5))]));
    node
}

/// The nodes, and the position of the instance that runs `tally`, as a root and as a child.
fn placements() -> [(Vec<NodeParts>, u16); 2] {
    [
        (vec![tally()], 0),
        (vec![node(line(&[sub(1, Parallel(2))])), tally()], 1),
    ]
}

fn compiled(nodes: &[NodeParts], node: u16) -> Run {
    let mut run = Run::new();
    let factories = [(NodeIndex(node), run.deploy("TallyFactory"))].into();
    let deployment = run
        .platform
        .register_with(&mut run.evm, &model(nodes), &factories);
    run.deployment = deployment.expect("it registers");
    assert_eq!(run.start(1, &[]), Ok(vec![]));
    run
}

#[test]
fn outcomes_states_and_exports_are_the_same() {
    for (nodes, node) in placements() {
        let mut runs = [compiled(&nodes, node), Run::new()];
        runs[1].begin(nodes);
        let failed = |element, fault| refused(Refusal::ScriptFailed(at(node, element), fault));
        let steps = [
            (256, refused(Refusal::BadInputs(at(node, 2)))),
            (0, failed(2, Fault::Require)),
            (1, failed(2, Fault::Require)),
            (251, failed(2, Fault::Arithmetic)),
            (2, failed(3, Fault::Arithmetic)),
            (10, Ok(vec![])),
            (50, Ok(vec![])),
        ];
        for (amount, outcome) in steps {
            let inputs = encode_values(&[word(amount), text(&format!("{amount} more"))]);
            let [with_solidity, with_data] = runs.each_mut().map(|run| {
                assert_eq!(run.send(node.into(), 2, &inputs, &[]), outcome);
                let account = run.accounts()[usize::from(node)];
                let marking = run.ask(account, &IData::getMarkingCall {});
                (
                    run.case(),
                    marking,
                    check_out(&mut run.evm, account, ElementIndex(2)),
                )
            });
            assert_eq!(with_solidity, with_data);
        }
    }
}

#[test]
fn a_typed_overload_checks_in_and_only_the_root_runs_scripts() {
    for (nodes, node) in placements() {
        let mut run = compiled(&nodes, node);
        let account = run.accounts()[usize::from(node)];
        run.transact(
            ALICE,
            account,
            &addCall {
                amount: 3,
                note: "typed".into(),
            },
        );
        let initialise = execScriptCall {
            element: U256::ZERO,
            sender: ALICE,
            inputs: [].into(),
        };
        let receipt = run.transact(ALICE, account, &initialise);
        assert_eq!(receipt.exit.output(), Err(Error::Guarded("NotAllowed")));
        let instance = run.case().instances.remove(node.into());
        assert_eq!(
            (instance.tokens, &instance.variables[..2]),
            (arcs(&[3]), &[word(8), text("typed")][..])
        );
    }
}
