//! Registering models: IFlow nodes, versions, large tables and the log.

use alloy_primitives::U256;
use alloy_sol_types::{SolError, SolEvent};
use instar_core::encoding::Instances::{One, Parallel, Sequential};
use instar_core::encoding::NodeIndex;
use instar_core::script::{BinaryOp, ExprKind, Type};
use instar_core::versions::Admission::NewCasesOnly;
use instar_core::versions::Change;
use instar_onchain::bindings::{IData, IFlow};
use instar_onchain::{Contracts, Error, Platform};

use crate::build::*;
use crate::run::{ALICE, Run, model};

#[test]
fn each_node_has_an_iflow_that_shows_its_rows() {
    let mut run = Run::new();
    let nodes = [
        node(line(&[TASK, sub(1, Parallel(3))])),
        node([row(&[], START, &[1, 200]), row(&[1, 200], sub(0, One), &[])]),
    ];
    run.register(nodes.clone());
    let root = run.deployment.flow;
    let sub_process = |element: u8| IFlow::getSubProcessCall {
        element: U256::from(element),
    };
    let child = run.ask(root, &sub_process(3)).unwrap();
    assert_eq!(child.times, U256::from(3));
    assert_eq!(run.ask(child.flow, &sub_process(2)).unwrap().flow, root);

    let not_found = Some(Error::Reverted(IFlow::NotFound::SELECTOR.into()));
    assert_eq!(run.ask(root, &sub_process(2)).err(), not_found);
    for (flow, node) in [root, child.flow].into_iter().zip(nodes) {
        let mut info = |element: usize| {
            run.ask(
                flow,
                &IFlow::getElementInfoCall {
                    element: U256::from(element),
                },
            )
        };
        for (index, row) in (1..).zip(&node.elements) {
            let shown = info(index).unwrap();
            assert_eq!(
                (shown.preC, shown.postC, shown.typeInfo.to()),
                (row.pre.word(), row.post.word(), row.type_info())
            );
        }
        assert_eq!(info(node.elements.len() + 1).err(), not_found);
        assert_eq!(
            run.ask(flow, &IFlow::getFactoryCall {}),
            Ok(run.platform.factory)
        );
        assert_eq!(
            run.ask(flow, &IFlow::getInterpreterCall {}),
            Ok(run.platform.interpreter)
        );
    }
    let create = IFlow::createInstanceCall {
        element: U256::ONE,
        decisions: vec![],
    };
    let refusal = Error::Reverted(IFlow::NotTheRoot::SELECTOR.into());
    assert_eq!(
        run.transact(ALICE, child.flow, &create).exit.output(),
        Err(refusal)
    );
}

/// Past 127 and 255 the address of a version is computed differently.
#[test]
fn a_case_keeps_the_version_it_began_on() {
    let mut run = Run::new();
    let version = |number: u16| [node(line(&[task(true, Parallel(number + 1))]))];
    run.begin(version(1));
    let mut cases = vec![run.root];
    for number in 2..=258 {
        run.publish(version(number), NewCasesOnly);
        run.start(1, &[]).unwrap();
        cases.push(run.root);
    }
    for (number, root) in (1..).zip(cases) {
        run.root = root;
        assert_eq!(run.step(0, 2), format!("2*{number}"));
        let shown = run.ask(root, &IData::getVersionCall {}).unwrap();
        let flow = run.deployment.flow;
        assert_eq!(
            (shown.flow, shown.number.to(), shown.version),
            (flow, number, flow.create(number))
        );
    }
}

#[test]
fn the_latest_interpreter_runs_every_case() {
    let nodes = [node(line(&[TASK, TASK]))];
    let mut run = Run::new();
    let compiled = [(NodeIndex::ROOT, run.deploy("TallyFactory"))].into();
    for factories in [Default::default(), compiled] {
        run.register_with(nodes.clone(), &factories);
        run.start(1, &[]).unwrap();
        let next = Platform::deploy(&mut run.evm, &Contracts::builtin()).unwrap();
        run.publish([node(line(&[END]))], NewCasesOnly);
        run.platform = next;
        run.edit(&Change::Upgrade(next.interpreter));
        run.evm.record_coverage(&[next.interpreter]);
        assert_eq!(run.step(0, 2), "2");
        let mut branches = run.evm.coverage().branches(next.interpreter);
        assert!(branches.any(|(_, jumped, _)| jumped));
    }
}

#[test]
fn the_log_tells_who_checked_in_what() {
    let mut run = Run::new();
    let mut child = line(&[TASK]);
    child[1].script = Some(script(&[UINT], vec![]));
    run.begin([node(line(&[sub(1, Sequential(2)), TASK])), node(child)]);
    let step =
        |birth: u8, element: u8| U256::from_be_slice(&[&[birth, element], &ALICE[..]].concat());
    let mut last_log = |position: usize, element: u8, inputs: &[u8]| {
        let to = run.accounts()[position];
        let call = IData::checkInCall {
            element: U256::from(element),
            inputs: inputs.to_vec().into(),
            decisions: vec![],
        };
        run.transact(ALICE, to, &call).logs.remove(0).data
    };
    for birth in [1, 2] {
        let expected = IData::CheckedInWith {
            step: step(birth, 2),
            inputs: [birth; 32].into(),
            decisions: vec![],
        };
        assert_eq!(last_log(1, 2, &[birth; 32]), expected.encode_log_data());
    }
    assert_eq!(
        last_log(0, 3, &[]),
        IData::CheckedIn { step: step(0, 3) }.encode_log_data()
    );
}

#[test]
fn a_table_may_take_many_pages() {
    let add = |amount| assign(0, binary(BinaryOp::Add, variable(&UINT, 0), number(amount)));
    let note = |n| text(&format!("{n:0>300}"));
    let mut rows = line(&[TASK; 254]);
    for (n, row) in (2..).zip(&mut rows[1..]) {
        let mut body = vec![add(n << 32); if n == 100 { 2000 } else { 10 }];
        body.push(assign(1, expr(&Type::String, ExprKind::Literal(note(n)))));
        row.script = Some(script(&[], body));
    }
    let large = node_with(&[UINT, Type::String], rows);
    let mut run = Run::new();
    for (position, nodes) in [vec![large.clone()], vec![node(line(&[sub(1, One)])), large]]
        .into_iter()
        .enumerate()
    {
        run.begin(nodes);
        for element in 2..255 {
            run.step(position, element);
            assert_eq!(
                run.case().instances[position].variables[1],
                note(element.into())
            );
        }
        let total = 10 * (2..255).sum::<u64>() + 1990 * 100;
        assert_eq!(
            run.case().instances[position].variables[0],
            word(total << 32)
        );
    }
}

#[test]
fn what_cannot_fit_is_refused_by_name() {
    let mut run = Run::new();
    let mut complaint = |nodes: Vec<_>| {
        run.platform
            .register(&mut run.evm, &model(nodes))
            .err()
            .map(|error| error.to_string())
    };
    assert_eq!(complaint(vec![node(line(&[])); 600]), None);
    assert_eq!(
        complaint(vec![node(line(&[])); 601]).unwrap(),
        "\"node\" cannot be put on the chain: it has more than 600 processes and sub-processes; split the model"
    );
    let long = expr(&Type::String, ExprKind::Literal(text(&"a".repeat(25_000))));
    let faults = [
        (script(&[], vec![assign(0, long)]), "24 KB"),
        (script(&[const { UINT }; 17], vec![]), "16 imports"),
        (script(&[], vec![assign(1, number(0))]), "not declared"),
    ];
    for (script, cause) in faults {
        let mut rows = line(&[TASK]);
        rows[1].script = Some(script);
        let complaint = complaint(vec![node_with(&[Type::String], rows)]).unwrap();
        assert!(
            complaint.starts_with("\"element\"") && complaint.contains(cause),
            "{complaint}"
        );
    }
}
