//! An upgrade, rehearsed under the real cases on a fork.

use alloy_primitives::Address;
use instar_client::ledger::Motion;
use instar_core::access::Council;
use instar_differential::upgrade::{self, FindingKind, UpgradeReport, Verdict};
use instar_lockstep::engine::Build;
use instar_onchain::{Contracts, Part};
use instar_steps::plan::plan;

use crate::support::{DEPLOYER, Deployed, files};

/// Two running cases and one that has ended, under three governors of whom two must approve.
fn deployed() -> Deployed {
    let mut deployed = Deployed::new("paper-fig1");
    let loaded = files("paper-fig1").load().expect("a corpus model is read");
    let steps = plan(
        &loaded,
        &["T1(false)", "CheckStock(false)", "Return payment"],
    )
    .expect("the steps are read");
    for length in [1, 3, 4] {
        deployed.run(&steps[..length]);
    }
    let council = Council {
        governors: vec![Address::repeat_byte(2), Address::repeat_byte(3), DEPLOYER],
        threshold: 2,
    };
    deployed.approve(DEPLOYER, Motion::Governors(council));
    deployed
}

fn rehearse(old: Contracts, new: Contracts) -> UpgradeReport {
    let Deployed { mut node, ledger } = deployed();
    node.take_mined();
    let (mut report, builds) = (UpgradeReport::default(), [old, new].map(Build::from));
    upgrade::rehearse(&mut report, builds.each_ref(), &ledger, &mut node, 0, &())
        .expect("the node answers");
    assert!(node.take_mined().is_empty(), "nothing is sent");
    report
}

#[test]
fn the_running_cases_go_on_to_their_ends_on_a_right_build() {
    let report = rehearse(Contracts::builtin(), Contracts::traced());
    assert!(
        !report.has_finding() && report.warnings.is_empty(),
        "{report}"
    );
    let fork = report.rehearsal.unwrap();
    assert_eq!((fork.cases, fork.ended), (2, 2));
}

#[test]
fn a_build_that_cannot_move_a_case_fails_in_each_of_them() {
    let broken = Contracts::builtin().with_code(Part::Mover, &[0]);
    let report = rehearse(Contracts::traced(), broken);
    assert_eq!(report.verdict, Verdict::Regresses);
    assert!(report.warnings[0].starts_with("the deployment does not run"));
    let kinds = Vec::from_iter(report.rehearsal.unwrap().failures.iter().map(|it| it.kind));
    assert_eq!(kinds, [FindingKind::Swap; 2]);
}
