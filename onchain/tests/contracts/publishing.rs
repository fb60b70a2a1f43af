//! Publishing a whole version, what the log says of it, and what versions cost a case.

use alloy_primitives::{U256, keccak256};
use alloy_sol_types::{SolCall, SolEvent, SolValue};
use instar_core::encoding::Instances::{One, Parallel};
use instar_core::encoding::{NodeIndex, NodeParts, VariableIndex};
use instar_core::step::Refusal;
use instar_core::versions::Admission::{Guarded, NewCasesOnly, Raw};
use instar_core::versions::{Change, Fingerprint};
use instar_onchain::Error;
use instar_onchain::bindings::{IData, IFlow};

use crate::build::*;
use crate::edits::set;
use crate::moving::{arriving, barring, fingerprint};
use crate::run::{ALICE, GOVERNOR, Run, model, refused, version};

fn tasks() -> [NodeParts; 1] {
    [node(line(&[&[TASK; 10][..], &[END]].concat()))]
}

#[test]
fn anyone_may_prepare_but_only_the_governor_commits_and_only_in_turn() {
    let nodes = |kind| [node(line(&[kind, sub(1, One)])), node(line(&[TASK]))];
    let mut run = Run::new();
    run.begin(nodes(TASK));
    let [first, second] = [Guarded(barring(0, &[2])), Raw].map(|admission| {
        let change = Change::Publish(version(nodes(AUTO), admission).into());
        run.propose(&change).unwrap()
    });
    let gas = [&first, &second].map(|proposal| proposal.prepare(&mut run.evm, ALICE).unwrap());
    assert!(gas[0] > 0 && gas[1] == 0, "only the guard is a new page");
    assert_eq!(run.versions(), (1, 1));

    assert_eq!(run.enact(ALICE, &first), Ok(refused(Refusal::NotGovernor)));
    assert_eq!(run.enact(GOVERNOR, &first), Ok(Ok(vec![])));
    assert_eq!(run.enact(GOVERNOR, &first), Err(Error::Overtaken));
    assert_eq!(run.enact(GOVERNOR, &second), Err(Error::Overtaken));
    assert_eq!(run.enact(ALICE, &second), Ok(refused(Refusal::NotGovernor)));
    assert_eq!(run.versions(), (1, 2));
}

#[test]
fn a_version_that_would_corrupt_a_case_is_not_sent() {
    let mut run = Run::new();
    run.begin(tasks());
    let shorter = Change::Publish(version([node(line(&[TASK]))], Raw).into());
    assert_eq!(run.change(GOVERNOR, &shorter), Err(Error::DoesNotExtend));
    run.last = model([node(line(&[TASK]))]);
    assert_eq!(run.change(GOVERNOR, &shorter), Err(Error::NotTheLast(1)));
}

#[test]
fn the_log_tells_of_moves_resumes_and_repairs() {
    let mut run = Run::new();
    run.begin(tasks());
    run.publish(tasks(), Raw);
    run.publish(tasks(), Raw);
    let logs = run
        .transact(ALICE, run.root, &IData::resumeCall { decisions: vec![] })
        .logs;
    let expected = [
        IData::CaseMoved {
            number: U256::from(3),
        }
        .encode_log_data(),
        IData::Resumed {
            sender: ALICE,
            decisions: vec![],
        }
        .encode_log_data(),
    ];
    assert_eq!(
        Vec::from_iter(logs.into_iter().map(|log| log.data)),
        expected
    );

    let wanted = instar_onchain::bindings::Repair {
        version: U256::from(3),
        fingerprint: Fingerprint::of(&run.case()).0,
        movesOn: false,
        markings: vec![instar_onchain::bindings::Marking {
            tokens: U256::from(8),
            cancelled: U256::ZERO,
        }],
    };
    let repaired = IData::Repaired {
        sender: GOVERNOR,
        repair: wanted.clone(),
        decisions: vec![],
    };
    let call = IData::repairCall {
        wanted,
        decisions: vec![],
    };
    let enacted = IFlow::Enacted {
        sender: GOVERNOR,
        proposal: keccak256((run.root, keccak256(call.abi_encode())).abi_encode()),
    };
    let logs = run.transact(GOVERNOR, run.root, &call).logs;
    assert_eq!(
        Vec::from_iter(logs.into_iter().map(|log| log.data)),
        [enacted.encode_log_data(), repaired.encode_log_data()]
    );
}

#[test]
fn what_versions_cost() {
    let (mut run, mut costs) = (Run::new(), Vec::new());
    run.begin(tasks());
    run.step(0, 2);
    let fresh = run.gas;
    run.edit(&set(0, 11, row(&[10], AUTO, &[11])));
    costs.push(("setElement among ten tasks", run.gas));
    run.publish(tasks(), Guarded(barring(0, &[11])));
    costs.push(("publish them with a guard", run.gas));
    run.step(0, 3);
    costs.push(("check in, and move two versions on", run.gas));
    run.step(0, 4);
    assert_eq!(run.gas, fresh);

    for (what, admission) in [
        (
            "check in, behind a version for new cases only",
            NewCasesOnly,
        ),
        (
            "check in, held back by a guard",
            Guarded(barring(0, &[1, 2])),
        ),
    ] {
        run.begin(tasks());
        run.publish(tasks(), admission);
        run.publish(tasks(), Raw);
        run.step(0, 2);
        costs.push((what, run.gas));
        let behind_two = run.gas;
        (0..20).for_each(|_| run.publish(tasks(), Raw));
        run.step(0, 3);
        assert_eq!(run.gas, behind_two);
    }
    let lines = costs.iter().map(|(what, gas)| format!("{gas:>7} {what}\n"));
    insta::assert_snapshot!(lines.collect::<String>());
}

/// A step can have 1,198 gas for each unit of its budget.
#[test]
fn gas_for_a_unit_of_toll() {
    let (mut run, mut report) = (Run::new(), String::new());
    let mut measure = |run: &mut Run, units: u64, version: usize, what: &str| {
        assert_eq!(run.resume(&[]), Ok(vec![]));
        assert_eq!(run.versions().0, version);
        report += &format!("{:>5} {what}\n", (run.gas - 21_000) / units);
    };
    let listing = |run: &mut Run, others: u32| {
        let mut guard = barring(0, &[1, 200]);
        guard.listed = (0..others).map(|n| fingerprint(&[U256::from(n)])).collect();
        guard.listed.insert(Fingerprint::of(&run.case()));
        guard
    };

    run.begin(tasks());
    (0..200).for_each(|_| run.publish(tasks(), Raw));
    measure(&mut run, 133 * 45, 134, "133 of 200 raw versions");

    run.begin(tasks());
    for others in 100..233 {
        let guard = listing(&mut run, others);
        run.publish(tasks(), Guarded(guard));
    }
    measure(
        &mut run,
        133 * 45,
        134,
        "133 guards that list the case among some hundred",
    );

    let many = vec![node_with(&[const { UINT }; 230], line(&[TASK]))];
    run.begin(many.clone());
    let values = Vec::from_iter((0..230).map(|variable| (0, variable, U256::ONE)));
    run.publish_version(arriving(many.clone(), &values));
    measure(&mut run, 45 + 25 * 230, 2, "230 arrival values");

    run.begin(many.clone());
    let mut guard = barring(0, &[1]);
    guard.nodes.entry(NodeIndex(0)).or_default().observed = (0..230).map(VariableIndex).collect();
    guard.listed.insert(guard.fingerprint(&run.case()));
    run.publish(many, Guarded(guard));
    measure(&mut run, 45 + 25 * 230, 2, "230 observed variables");

    // The wake is charged 4 for each token as well.
    let nested = |last: u8| {
        let level = |child: u16| {
            node([
                row(&[], START, &[1, 200]),
                row(&[1], TASK, &[2]),
                row(&[2], sub(child % 256, One), &[last]),
            ])
        };
        Vec::from_iter((1..=256).map(level))
    };
    run.begin(nested(3));
    (0..255).for_each(|innermost| assert_eq!(run.attempt(innermost, 2), Ok(vec![])));
    let guard = listing(&mut run, 0);
    run.publish(nested(4), Guarded(guard));
    measure(
        &mut run,
        30 + 19 * 256 + 4,
        2,
        "256 nested instances of as many changed nodes",
    );

    let all = Vec::from_iter(1..=200);
    let counted = all
        .iter()
        .map(|arc| row(&[*arc], task(true, Parallel(2)), &[]));
    let wide = [node([row(&[], START, &all)].into_iter().chain(counted))];
    run.begin(wide.clone());
    let mut guard = listing(&mut run, 0);
    guard.nodes.entry(NodeIndex(0)).or_default().barred_elements = run.case().instances[0].running;
    run.publish(wide, Guarded(guard));
    measure(
        &mut run,
        45,
        2,
        "the fingerprint of one instance that runs 200 elements",
    );
    insta::assert_snapshot!(report);
}
