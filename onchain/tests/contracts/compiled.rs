//! A compiled IData does what the generic one does with the same scripts.

use alloy_primitives::U256;
use alloy_sol_types::sol;
use instar_core::encoding::Instances::{Parallel, Sequential};
use instar_core::encoding::{ElementIndex, NodeIndex, NodeParts};
use instar_core::script::BinaryOp::{Add, Div, Gt, Ne, Sub};
use instar_core::script::{ExprKind, ScriptFault, Statement, Type, encode_values};
use instar_core::step::Refusal;
use instar_core::versions::Admission::{Guarded, Raw};
use instar_core::versions::Change;
use instar_onchain::bindings::IData;
use instar_onchain::{Error, Proposal, check_out};

use crate::build::*;
use crate::edits::set;
use crate::moving::{arriving, barring};
use crate::repairs::marking;
use crate::run::{ALICE, GOVERNOR, Run, refused, version};

sol! {
    function add(uint8 amount, string note);
    function execScript(uint256 element, address sender, bytes inputs);
}

pub(crate) const BYTE: Type = Type::Uint(8);

/// The node of `contracts/test/Tally.sol`.
pub(crate) fn tally() -> NodeParts {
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
    run.register_with(nodes, &factories);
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
            (0, failed(2, ScriptFault::Require)),
            (1, failed(2, ScriptFault::Require)),
            (251, failed(2, ScriptFault::Arithmetic)),
            (2, failed(3, ScriptFault::Arithmetic)),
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

#[test]
fn a_compiled_instance_moves_unless_its_data_would_change() {
    for (mut nodes, node) in placements() {
        let (index, position) = (NodeIndex(node), usize::from(node));
        let mut run = compiled(&nodes, node);
        let mut guard = barring(node, &[1]);
        guard
            .nodes
            .entry(index)
            .or_default()
            .observed
            .insert(0.into());
        guard.listed.insert(guard.fingerprint(&run.case()));
        run.publish(nodes.clone(), Guarded(guard));
        let same_script = run.last[at(node, 2)].clone().exporting(&[0]);
        run.edit(&set(node, 2, same_script));
        assert_eq!(run.versions(), (1, 3));

        // While the factory is compiled, other data is refused.
        let other_script = set(node, 2, row(&[1, 3], TASK, &[2]).runs(&[], vec![]));
        assert_eq!(
            run.change(GOVERNOR, &other_script),
            Err(Error::Guarded("FixedData"))
        );
        let variables = &mut nodes[position].data.variables;
        variables.push(variables[0].clone());
        let more_variables = Change::Publish(version(nodes.clone(), Raw).into());
        assert!(matches!(
            run.change(GOVERNOR, &more_variables),
            Err(Error::StaleExport { .. })
        ));

        // Once it is not, the instances that it made hold their case back, and still work.
        run.edit(&Change::SetFactory(index, run.platform.factory));
        let (last, before) = (run.last.clone(), run.evm.checkpoint());
        let arrival = arriving(
            last.nodes().map(|(_, node)| node.parts().clone()).collect(),
            &[(node, 0, U256::ONE)],
        );
        for change in [
            other_script,
            more_variables,
            Change::Publish(arrival.into()),
        ] {
            run.evm.rollback(before);
            assert_eq!(run.change(GOVERNOR, &change), Ok(Ok(vec![])));
            assert_eq!(run.versions(), (1, 4));
            let inputs = encode_values(&[word(10), text("on")]);
            assert_eq!(run.send(position, 2, &inputs, &[]), Ok(vec![]));
            assert_eq!(
                run.case().instances[position].variables[..2],
                [word(15), text("on")]
            );

            let mut onward = marking(&mut run, 4, &vec![(&[][..], &[][..]); 1 + 2 * position]);
            onward.moves_on = true;
            let sent = run.enact(GOVERNOR, &Proposal::repair(run.root, &onward, &[]));
            assert_eq!(sent, Err(Error::Guarded("FixedData")));
        }
    }
}

#[test]
fn a_factory_makes_later_instances_only() {
    let mut run = Run::new();
    run.begin([node(line(&[sub(1, Sequential(2))])), tally()]);
    let factory = run.deploy("TallyFactory");
    run.edit(&Change::SetFactory(NodeIndex(1), factory));
    let typed = addCall {
        amount: 50,
        note: String::new(),
    };
    let generic = run.accounts()[1];
    assert!(run.transact(ALICE, generic, &typed).exit.output().is_err());
    assert_eq!(
        run.send(1, 2, &encode_values(&[word(3), text("")]), &[]),
        Ok(vec![])
    );
    assert_eq!(run.case().instances[1].variables[0], word(8));

    let next = marking(&mut run, 2, &[(&[], &[]), (&[], &[])]);
    assert_eq!(run.repair(GOVERNOR, &next, &[]), Ok(vec![]));
    let compiled = run.accounts()[1];
    assert!(run.transact(ALICE, compiled, &typed).exit.output().is_ok());
    assert_eq!(run.case().instances[1].variables[0], word(55));
}
