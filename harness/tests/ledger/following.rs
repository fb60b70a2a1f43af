//! What a ledger makes of honest and of dishonest chains.

use alloy_primitives::{Address, Bytes, U256};
use alloy_sol_types::SolCall;
use instar_client::ledger::{DeploymentAddress, Ledger, Manifest};
use instar_core::step::{Refusal, Stop};
use instar_core::versions::Request;
use instar_core::world::Transaction;
use instar_lockstep::engine::Build;
use instar_onchain::bindings::Registry::announceCall;
use instar_onchain::{Chain, Contracts, EthereumNode, LocalNode, Part, Platform, VersionExtras};

use crate::support::{DEPLOYER, Deployed, files, sources, steps};

const FIGURE: &str = "paper-fig1";
const INTO_A_CHILD: &str = "T1(true) T2(true) CheckStock(true)";

#[test]
fn a_stranger_rebuilds_every_case_from_the_log() {
    let mut deployed = Deployed::new(FIGURE);
    let all = steps(FIGURE, INTO_A_CHILD);
    (1..=all.len()).for_each(|length| deployed.run(&all[..length]));
    let ledger = deployed.reopened();
    assert!(ledger.world().cases()[3].case.instances.len() > 1);
    assert_eq!(ledger.entries_of(3).count(), 4);
    assert_eq!(
        ledger
            .unknown_code(&mut deployed.node, &[Build::builtin()])
            .unwrap(),
        []
    );
}

#[test]
fn a_refused_step_makes_no_block_and_the_kept_ones_make_the_same_chain() {
    let mut deployed = Deployed::new(FIGURE);
    let all = steps(FIGURE, INTO_A_CHILD);
    deployed.run(&all[..1]);
    let Deployed {
        mut node,
        mut ledger,
    } = deployed;
    let head = node.head().unwrap();
    let sent = ledger.send(
        &mut node,
        &Transaction::Case(0, Request::Step(all[2].clone())),
    );
    assert!(matches!(
        sent.unwrap().outcome,
        Err(Stop::Refused(Refusal::NotEnabled(_)))
    ));
    assert_eq!(
        (node.head().unwrap(), ledger.discrepancies()),
        (head, &[][..])
    );

    let mut restored = LocalNode::new();
    for mined in node.take_mined() {
        restored.send(mined.from, mined.to, mined.data).unwrap();
    }
    assert_eq!(restored.head().unwrap(), head);
}

#[test]
fn a_ledger_begins_again_when_its_block_is_replaced() {
    let all = steps(FIGURE, INTO_A_CHILD);
    let (mut first, mut second) = (Deployed::new(FIGURE), Deployed::new(FIGURE));
    first.run(&all[..2]);
    (0..3).for_each(|_| second.run(&all[..1]));
    assert!(first.ledger.sync(&mut second.node).unwrap().rewound);
    assert_eq!(first.ledger.world(), second.ledger.world());
    second.run(&all[..1]);
    let synced = first.ledger.sync(&mut second.node).unwrap();
    assert_eq!((synced.rewound, synced.fresh), (false, 3..4));
}

#[test]
fn a_deployer_who_names_other_files_is_found_out() {
    let Deployed { mut node, ledger } = Deployed::new(FIGURE);
    let honest = ledger.manifest(1).unwrap().hash();
    let announcement = node.take_mined().pop().unwrap();
    let model = files("tender").load().unwrap().model;
    let mut open = |source| {
        let extras = VersionExtras {
            source,
            ..VersionExtras::default()
        };
        let flow = ledger
            .platform()
            .register_with(&mut node, &model, None, &extras)
            .unwrap()
            .flow;
        node.send(DEPLOYER, announcement.to, announcement.data.clone())
            .unwrap();
        Ledger::open(&mut node, DeploymentAddress { flow, since: 0 })
            .unwrap_err()
            .to_string()
    };
    assert_eq!(
        open(honest),
        "version 1 on the chain is not what its announced files make"
    );
    assert!(open(Manifest::first(sources("tender")).hash()).starts_with("nobody has announced"));
}

#[test]
fn false_announcements_do_not_hide_the_true_one() {
    let mut node = LocalNode::new();
    let platform = Platform::deploy(&mut node, &Contracts::builtin()).unwrap();
    let announced = Deployed::new(FIGURE).node.take_mined().pop().unwrap();
    let source = Manifest::first(sources(FIGURE)).hash();
    let extras = VersionExtras {
        source,
        ..VersionExtras::default()
    };
    let model = files(FIGURE).load().unwrap().model;
    let flow = platform
        .register_with(&mut node, &model, None, &extras)
        .unwrap()
        .flow;
    let junk = |piece: u8| {
        Bytes::from(
            announceCall {
                source,
                piece: U256::from(piece),
                data: vec![3, 0].into(),
            }
            .abi_encode(),
        )
    };
    let stranger = Address::repeat_byte(5);
    for (from, data) in [
        (DEPLOYER, junk(0)),
        (stranger, junk(0)),
        (DEPLOYER, announced.data),
        (stranger, junk(1)),
    ] {
        node.send(from, Some(platform.registry), data).unwrap();
    }
    let ledger = Ledger::open(&mut node, DeploymentAddress { flow, since: 0 }).unwrap();
    assert_eq!(ledger.sources(1), &sources(FIGURE));
}

#[test]
fn one_more_byte_in_a_shared_contract_makes_it_unknown() {
    let builtin = Contracts::builtin();
    let other = builtin.with_code(Part::Mover, &[builtin.code(Part::Mover), &[0]].concat());
    let Deployed { mut node, ledger } = Deployed::with(&other, FIGURE);
    let found = ledger.unknown_code(&mut node, &[Build::builtin()]).unwrap();
    assert!(
        matches!(&found[..], [only] if only.what.starts_with("the Mover at")),
        "{found:?}"
    );
    assert_eq!(
        ledger
            .unknown_code(&mut node, &[Build::builtin(), other.into()])
            .unwrap(),
        []
    );
}

#[test]
fn a_fork_drives_a_real_case_on_and_sends_nothing() {
    let mut deployed = Deployed::new(FIGURE);
    let all = steps(FIGURE, INTO_A_CHILD);
    deployed.run(&all[..1]);
    deployed.run(&all[..3]);
    let head = deployed.node.head().unwrap();
    let mut fork = deployed.ledger.rehearsal_of(&mut deployed.node, 1).unwrap();
    let saved = fork.save();
    let gas = fork.step(0, &all[3]).unwrap().gas;
    fork.restore(saved);
    let upgrade = fork
        .engine()
        .unwrap()
        .install(&Contracts::traced().into())
        .unwrap();
    assert!(
        fork.transact(&Transaction::Change(DEPLOYER, upgrade))
            .unwrap()
            .transition
            .outcome
            .is_ok()
    );
    assert!(fork.step(0, &all[3]).unwrap().transition.outcome.is_ok());
    drop(fork);
    assert_eq!(deployed.node.head().unwrap(), head);

    let real = deployed.ledger.send(
        &mut deployed.node,
        &Transaction::Case(1, Request::Step(all[3].clone())),
    );
    assert_eq!(Some(real.unwrap().gas), gas);
}
