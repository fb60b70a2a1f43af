//! The paper's operations: "Making a version" in `SPEC.md`.

use alloy_primitives::U256;
use alloy_sol_types::{SolCall, SolEvent};
use instar_core::encoding::Instances::{One, Parallel};
use instar_core::encoding::*;
use instar_core::script::{BinaryOp, ExprKind, Type};
use instar_core::step::Refusal;
use instar_core::versions::Change;
use instar_onchain::Error;
use instar_onchain::bindings::{Details, IData, IFlow};

use crate::build::*;
use crate::moving::{elements, unlinked};
use crate::run::{ALICE, GOVERNOR, Run, model, refused};

crate::scenarios![
    a_sub_process_is_built_under_a_running_case,
    a_stranger_is_refused_before_what_is_malformed,
];

pub(crate) fn set(node: u16, element: u8, row: Element) -> Change {
    Change::SetElement(at(node, element), row.into())
}

pub(crate) fn link(
    place: ElementRef,
    child: u16,
    entry: u8,
    times: u16,
    attached: &[u8],
) -> Change {
    Change::Link {
        at: place,
        child: NodeIndex(child),
        entry: ElementIndex(entry),
        times,
        attached: elements(attached),
    }
}

/// The next model by the table in `SPEC.md`, unless the operation is malformed.
pub(crate) fn edited(last: &Model, change: &Change) -> Option<Model> {
    let mut nodes: Vec<NodeParts> = last.nodes().map(|(_, node)| node.parts().clone()).collect();
    match change {
        Change::SetElement(at, row) => {
            let (node, mut row) = (nodes.get_mut(usize::from(at.node.0))?, Element::clone(row));
            let kept = match last.element(*at).map(|old| old.kind) {
                Some(Kind::SubProcess { child, entry, .. }) => Some((child, entry)),
                _ => None,
            };
            row.kind = relinked(&row, kept, row.instances().times()).unwrap_or(row.kind);
            let needed = (row.pre | row.post).word().bit_len().saturating_sub(1);
            node.arcs
                .resize(node.arcs.len().max(needed), Label::default());
            if usize::from(at.element.0) == node.elements.len() + 1 {
                node.elements.push(row);
            } else {
                *row_at(&mut nodes, *at)? = row;
            }
        }
        &Change::Link {
            at,
            child,
            entry,
            times,
            attached,
        } => {
            let row = row_at(&mut nodes, at)?;
            row.kind = relinked(row, Some((child, entry)), times)?;
            for element in attached.iter() {
                let event = row_at(&mut nodes, ElementRef { element, ..at })?;
                let Kind::Catch(Catch {
                    position: Position::Boundary { host, .. },
                    ..
                }) = &mut event.kind
                else {
                    return None;
                };
                *host = at.element;
            }
        }
        Change::Unlink(at) => {
            let row = row_at(&mut nodes, *at)?;
            row.kind = relinked(row, None, row.instances().times())?;
        }
        Change::AddNode => nodes.push(NodeParts::default()),
        Change::SetFactory(node, _) => return last.node(*node).map(|_| last.clone()),
        Change::Upgrade(_) => {}
        Change::Publish(version) => return Some(version.model.clone()),
    }
    Model::new(nodes).ok()
}

fn row_at(nodes: &mut [NodeParts], at: ElementRef) -> Option<&mut Element> {
    let rows = &mut nodes.get_mut(usize::from(at.node.0))?.elements;
    rows.get_mut(usize::from(at.element.0).checked_sub(1)?)
}

/// The kind of a sub-process with this link, if the row is one.
fn relinked(row: &Element, link: Option<(NodeIndex, ElementIndex)>, times: u16) -> Option<Kind> {
    let (Kind::SubProcess { kind, .. } | Kind::Unlinked { kind, .. }) = row.kind else {
        return None;
    };
    let instances = match row.instances() {
        One => One,
        Parallel(_) => Parallel(times),
        Instances::Sequential(_) => Instances::Sequential(times),
    };
    Some(match link {
        Some((child, entry)) => Kind::SubProcess {
            kind,
            child,
            entry,
            instances,
        },
        None => Kind::Unlinked { kind, instances },
    })
}

impl Run {
    /// Makes an operation that is well formed, and expects the tables of the edited model.
    #[track_caller]
    pub(crate) fn edit(&mut self, change: &Change) {
        let next = edited(&self.last, change).expect("the operation is well formed");
        self.change_to(change, next);
    }
}

fn a_sub_process_is_built_under_a_running_case(run: &mut Run) {
    run.begin([node_with(&[UINT], line(&[TASK, TASK, TASK]))]);
    let add_five = assign(
        0,
        binary(BinaryOp::Add, variable(&UINT, 0), number(5 << 40)),
    );
    run.edit(&set(0, 2, row(&[1], TASK, &[2]).runs(&[], vec![add_five])));
    run.edit(&set(0, 3, row(&[2], sub(0, Parallel(9)), &[3])));
    assert_eq!(run.last[at(0, 3)].kind, unlinked(Parallel(9)));
    assert_eq!(run.attempt(0, 2), refused(Refusal::Unlinked(at(0, 3))));

    run.edit(&Change::AddNode);
    run.edit(&set(1, 1, row(&[], START, &[7])));
    run.edit(&set(1, 2, row(&[7], TASK, &[])));
    let timeout = catch(boundary(4, true), Trigger::Message, Code::NONE);
    run.edit(&set(0, 5, row(&[], timeout, &[3])));
    run.edit(&link(at(0, 3), 1, 1, 2, &[5]));
    assert_eq!(run.step(0, 2), "3*2 | 0.3: 7 | 0.3: 7");
    assert_eq!(
        (run.versions(), run.variables()),
        ((8, 8), vec![word(5 << 40)])
    );

    run.edit(&Change::Unlink(at(0, 3)));
    assert_eq!(run.step(1, 2), "3*1 | 0.3: 7");
    assert_eq!(run.step(0, 5), "3");
}

fn a_stranger_is_refused_before_what_is_malformed(run: &mut Run) {
    let signal = |position| catch(position, Trigger::Signal, Code::of("go"));
    let mut rows = line(&[TASK, sub(1, One)]);
    rows.push(row(&[], signal(boundary(2, false)), &[]));
    rows.push(row(&[], handler(1), &[]));
    rows.push(row(&[], signal(trigger_of(5, true)), &[]));
    run.begin([node(rows), node(line(&[TASK]))]);
    let malformed = [
        set(2, 1, row(&[], START, &[])),
        set(0, 0, row(&[], TASK, &[])),
        set(0, 8, row(&[], TASK, &[])),
        set(0, 1, row(&[], TASK, &[1])),
        set(0, 2, row(&[1], XOR, &[2])),
        set(0, 5, row(&[], TASK, &[])),
        set(0, 7, row(&[2], END, &[])),
        set(0, 7, row(&[0], TASK, &[])),
        set(0, 7, row(&[], handler(1), &[])),
        set(0, 7, row(&[], Kind::Vacant, &[1])),
        set(0, 7, row(&[], Kind::Vacant, &[1]).open(true, &[1], None)),
        set(0, 7, row(&[], TASK, &[]).exporting(&[0])),
        set(
            0,
            7,
            row(&[], TASK, &[]).runs(&[], vec![assign(0, number(1))]),
        ),
        link(at(0, 2), 1, 1, 1, &[]),
        link(at(0, 3), 2, 1, 1, &[]),
        link(at(0, 3), 1, 3, 1, &[]),
        link(at(0, 3), 1, 1, 1, &[6]),
        link(at(0, 5), 1, 1, 1, &[4]),
        Change::Unlink(at(0, 5)),
        Change::Unlink(at(1, 2)),
        Change::SetFactory(NodeIndex(u16::MAX), ALICE),
    ];
    for change in malformed.iter().chain([&Change::AddNode]) {
        assert_eq!(run.change(ALICE, change), Ok(refused(Refusal::NotGovernor)));
    }
    for change in &malformed {
        assert_eq!(
            run.change(GOVERNOR, change),
            Ok(refused(Refusal::Malformed)),
            "{change:?}"
        );
    }
    assert_eq!(run.versions(), (1, 1));
}

pub(crate) fn bare(element: u8, type_info: u64) -> IFlow::setElementCall {
    IFlow::setElementCall {
        eInd: U256::from(element),
        preC: U256::ZERO,
        postC: U256::ZERO,
        typeInfo: U256::from(type_info),
        more: Details {
            host: 0,
            entry: 0,
            times: 0,
            code: Default::default(),
            fallBack: U256::ZERO,
            branches: [].into(),
            exports: [].into(),
            script: [].into(),
            conditions: [].into(),
        },
    }
}

#[test]
fn any_client_can_call_an_operation_and_the_root_logs_it() {
    let mut run = Run::new();
    run.begin([node(line(&[sub(1, One)])), node(line(&[TASK]))]);
    let root = run.deployment.flow;
    let child = run.ask(root, &IFlow::getFlowCall { node: 1 }).unwrap();
    // A user task that waits.
    let call = bare(3, 0b1_0000_1000_0000_1001);
    let log = run.transact(GOVERNOR, child, &call).logs.remove(1);
    let edit = IFlow::Edited {
        node: U256::ONE,
        operation: call.abi_encode().into(),
    };
    assert_eq!((log.address, log.data), (root, edit.encode_log_data()));
    let next = edited(&run.last, &set(1, 3, row(&[], TASK, &[]))).unwrap();
    assert_eq!(run.deployment.holds(&mut run.evm, 2, &next), Ok(true));
    assert_eq!(run.deployment.holds(&mut run.evm, 2, &run.last), Ok(false));
    assert_eq!(run.deployment.holds(&mut run.evm, 3, &next), Ok(false));
}

#[test]
fn bits_that_describe_no_element_and_code_that_is_cut_short_are_malformed() {
    let mut run = Run::new();
    run.begin([node(line(&[TASK]))]);
    let bits = |list: &[u8]| bare(3, list.iter().map(|bit| 1 << bit).sum());
    let scripted = |script: &[u8]| {
        let mut call = bits(&[0, 3]);
        call.more.script = script.to_vec().into();
        call
    };
    let calls = [
        bits(&[0, 1, 3]),
        bits(&[0, 3, 6, 7]),
        bits(&[0, 3, 10, 11]),
        bits(&[0, 3, 32]),
        bits(&[0, 4, 16]),
        bits(&[1]),
        bits(&[1, 3, 4]),
        bits(&[1, 4, 19]),
        bits(&[2, 7]),
        bits(&[2, 3, 7, 12, 15]),
        bits(&[2, 4, 7, 12]),
        bits(&[2, 3, 7, 22]),
        bits(&[7, 12]),
        scripted(&[0; 9]),
        scripted(&[0, 0, 2, 0, 1, 0, 0, 0, 0, 10, 3, 0, 0, 1]),
        scripted(&[0, 0, 2, 0, 1, 0, 0, 0, 0, 10, 4, 0, 0, 10, 0, 0, 0, 0]),
    ];
    let malformed =
        Error::Reverted(alloy_sol_types::SolError::abi_encode(&IData::Malformed {}).into());
    for (n, call) in calls.iter().enumerate() {
        let receipt = run.transact(GOVERNOR, run.deployment.flow, call);
        assert_eq!(receipt.exit.output(), Err(malformed.clone()), "call {n}");
    }
}

#[test]
fn the_directory_grows_into_a_page_of_its_own() {
    let mut run = Run::new();
    run.begin(vec![node(line(&[TASK])); 31]);
    for added in 31..35 {
        run.edit(&Change::AddNode);
        run.edit(&set(added, 1, row(&[], START, &[1])));
    }
    run.edit(&set(0, 2, row(&[1], unlinked(One), &[])));
    run.edit(&link(at(0, 2), 34, 1, 0, &[]));
    assert_eq!(run.resume(&[]), Ok(vec![]));
    assert_eq!(run.show(), "2*1 | 0.2: 1");

    run.register(vec![node(line(&[TASK])); 600]);
    run.edit(&set(599, 2, row(&[1], AUTO, &[])));
    assert_eq!(
        run.change(GOVERNOR, &Change::AddNode),
        Err(Error::TooLargeToEdit)
    );
}

#[test]
fn a_node_is_edited_up_to_the_limits_and_refused_clearly_past_them() {
    let scripted = |rows: u64| {
        let mut line = line(&[TASK; 254]);
        for (n, row) in (1..=rows).zip(&mut line[1..]) {
            let add = |k| assign(0, binary(BinaryOp::Add, variable(&UINT, 0), number(k)));
            let mut body: Vec<_> = (0..if n == 1 { 1100 } else { 3 }).map(add).collect();
            let note = ExprKind::Literal(text(&format!("{n:0>30}")));
            body.extend([add(n << 32), assign(1, expr(&Type::String, note))]);
            row.script = Some(script(&[], body));
        }
        node_with(&[UINT, Type::String], line)
    };
    let joins = |count| {
        let join = row(&[100, 250], OR, &[]);
        let mut rows = line(&[TASK; 200]);
        rows[200].post = arcs(&[250]);
        node(rows.into_iter().chain(vec![join; count]))
    };
    let (mut run, mut report) = (Run::new(), String::new());
    for (what, largest, too_large) in [
        ("scripts", scripted(100), scripted(160)),
        ("inclusive joins", joins(24), joins(26)),
    ] {
        // A row that refers to more moves all the data after it.
        let change = set(0, 1, row(&[], START, &[1, 240]));
        run.register([too_large]);
        assert!(!instar_onchain::has_room_for_operations(&run.last));
        assert_eq!(run.change(GOVERNOR, &change), Err(Error::TooLargeToEdit));
        run.register([largest]);
        run.edit(&change);
        report += &format!("{:>4.1}M a node full of {what}\n", run.gas as f64 / 1e6);
    }
    insta::assert_snapshot!(report);
    for roomy in [scripted(0), joins(10)] {
        assert!(instar_onchain::has_room_for_operations(&model([roomy])));
    }

    // This one is within the limit on bytes, and runs out of gas.
    run.register([scripted(138)]);
    let change = set(0, 1, row(&[], START, &[1, 240]));
    assert_eq!(run.change(GOVERNOR, &change), Err(Error::TooLargeToEdit));

    let long = row(&[1], TASK, &[]).runs(&[], vec![assign(0, number(1)); 3000]);
    run.last = model([scripted(0)]);
    assert_eq!(
        run.change(GOVERNOR, &set(0, 2, long)),
        Err(Error::TooLargeToEdit)
    );
}
