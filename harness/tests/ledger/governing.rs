//! Proposals, as one governor makes them and another finds them.

use alloy_primitives::Address;
use instar_analysis::change::{Assessment, Limits};
use instar_client::ledger::{Decision, Manifest, Motion};
use instar_core::access::Council;
use instar_core::encoding::{ArcIndex, Arcs, Elements, Kind, NodeIndex};
use instar_core::step::Refusal;
use instar_core::versions::{Admission, Change, Fingerprint, Guard, NodeGuard, Repair};
use instar_onchain::{Contracts, Deployment, Platform, VersionExtras};

use crate::support::{DEPLOYER, Deployed, sources, steps};

const SECOND: Address = Address::repeat_byte(2);

#[test]
fn a_second_governor_finds_each_kind_of_proposal_and_enacts_it() {
    let mut deployed = Deployed::new("paper-fig1");
    deployed.run(&steps("paper-fig1", "T1(true)"));
    let council = Council {
        governors: vec![DEPLOYER, SECOND],
        threshold: 2,
    };
    deployed.approve(DEPLOYER, Motion::Governors(council));

    let (world, mut edited) = (deployed.ledger.world().clone(), sources("paper-fig1"));
    let text = String::from_utf8(edited.files[0].bytes.clone()).unwrap();
    edited.files[0].bytes = text.replace("G2_to", "G2_then").into();
    let assessment = Assessment::new(
        world.history(),
        &edited.process().unwrap().model.unwrap(),
        &[],
        Limits::default(),
    );
    let admission = Admission::Guarded(assessment.unwrap().guard().clone());
    let case = &world.cases()[0].case;
    let repair = Repair {
        version: 1,
        fingerprint: Fingerprint::of(case),
        moves_on: false,
        markings: vec![(case.instances[0].tokens, Elements::EMPTY)],
    };
    let motions = [
        Motion::Repair {
            case: 0,
            repair,
            decisions: Vec::new(),
        },
        Motion::Publish(Manifest {
            sources: edited,
            admission,
            basis: 7,
        }),
        Motion::Edit(Change::AddNode),
        Motion::Upgrade(
            Platform::deploy(&mut deployed.node, &Contracts::traced())
                .unwrap()
                .parts(),
        ),
        Motion::Governors(Council::sole(SECOND)),
    ];
    for motion in motions {
        assert_eq!(
            deployed.approve(Address::repeat_byte(9), motion.clone()),
            Decision::Refused(Refusal::NotGovernor.into())
        );
        assert!(matches!(
            deployed.approve(DEPLOYER, motion.clone()),
            Decision::Approved { missing: 1, .. }
        ));
        assert_eq!(
            deployed.approve(DEPLOYER, motion.clone()),
            Decision::Approved { missing: 1, gas: 0 }
        );
        let found = deployed
            .reopened()
            .pending(&mut deployed.node)
            .unwrap()
            .remove(0);
        assert_eq!(
            (found.approvers, found.proposed.map(|it| it.motion)),
            (vec![DEPLOYER], Some(motion.clone()))
        );
        assert!(matches!(
            deployed.approve(SECOND, motion),
            Decision::Enacted { .. }
        ));
    }
    assert_eq!(deployed.reopened().world().history().latest(), 4);
}

#[test]
fn every_row_that_an_operation_sets_is_read_back_from_the_log() {
    for name in ["tender", "letter-of-credit", "paper-fig1"] {
        // The operations know no timer with a definition, and no handler that runs several at once.
        let mut sources = sources(name);
        let text = String::from_utf8_lossy(&sources.files[0].bytes)
            .replace("timeDuration", "documentation")
            .replace("cancelActivity=\"false\"", "")
            .replace("isInterrupting=\"false\"", "");
        sources.files[0].bytes = text.into_bytes();
        let mut deployed = Deployed::of(&Contracts::builtin(), &sources);
        let model = deployed.ledger.world().history().last().clone();
        for (at, row) in model.elements() {
            let decision = deployed.approve(
                DEPLOYER,
                Motion::Edit(Change::SetElement(at, Box::new(row.clone()))),
            );
            assert!(
                matches!(decision, Decision::Enacted { .. }),
                "{}: {decision:?}",
                row.label
            );
            let read = &deployed.ledger.world().history().last()[at];
            assert_eq!(
                (read.kind, &read.script, read.type_info()),
                (row.kind, &row.script, row.type_info())
            );
        }
        deployed.reopened();
    }
}

#[test]
fn an_operation_with_a_script_that_no_file_has_is_not_proposed() {
    let Deployed { mut node, ledger } = Deployed::new("paper-fig1");
    let mut rows = ledger.world().history().last().elements();
    let (at, row) = rows
        .find(|(_, row)| matches!(row.kind, Kind::Task { .. }) && row.script.is_some())
        .unwrap();
    let mut row = row.clone();
    let script = row.script.as_mut().unwrap();
    script.body.extend(script.body.clone());
    let error = ledger.propose(
        &mut node,
        Motion::Edit(Change::SetElement(at, Box::new(row))),
    );
    assert!(
        error
            .unwrap_err()
            .to_string()
            .ends_with("publish a whole version")
    );
}

#[test]
fn a_version_with_another_guard_than_was_announced_is_found_out() {
    let barring = |arc| {
        let own = NodeGuard {
            barred_arcs: Arcs::only(ArcIndex(arc)),
            ..NodeGuard::default()
        };
        Admission::Guarded(Guard {
            nodes: [(NodeIndex::ROOT, own)].into(),
            ..Guard::default()
        })
    };
    for published in [barring(2), Admission::Raw, Admission::NewCasesOnly] {
        let Deployed {
            mut node,
            mut ledger,
        } = Deployed::new("paper-fig1");
        let manifest = Manifest {
            sources: sources("paper-fig1"),
            admission: barring(1),
            basis: 0,
        };
        let announced = ledger
            .propose(&mut node, Motion::Publish(manifest.clone()))
            .unwrap();
        ledger
            .approve_only(&mut node, DEPLOYER, &announced)
            .unwrap();

        let extras = VersionExtras {
            source: manifest.hash(),
            ..VersionExtras::default()
        };
        let version = Manifest {
            admission: published,
            ..manifest
        }
        .version(Some(&ledger))
        .unwrap();
        let deployment = Deployment {
            flow: ledger.site().flow,
            gas: 0,
        };
        let (last, change) = (
            ledger.world().history().last(),
            Change::Publish(version.into()),
        );
        let proposal = ledger
            .platform()
            .propose(&mut node, &deployment, last, &change, &extras);
        proposal.unwrap().enact(&mut node, DEPLOYER).unwrap();
        assert_eq!(
            ledger.sync(&mut node).unwrap_err().to_string(),
            "version 2 on the chain is not what its announced files make"
        );
    }
}
