//! What the second edition refuses. Each test shows that the build of release 0.1.0 lets it through.

use alloy_primitives::{Address, B256, Bytes};
use alloy_sol_types::SolCall;
use instar_core::access::{Approval, Council};
use instar_core::encoding::Instances::One;
use instar_core::encoding::{Kind, NodeParts};
use instar_core::step::Refusal;
use instar_core::versions::Admission::{Guarded, Raw};
use instar_core::versions::{Change, Version};
use instar_onchain::bindings::{IFlow, Parts, Registry, second};
use instar_onchain::{Chain, Contracts, Error, Exit, Hardfork, Platform, Proposal};

use crate::build::*;
use crate::moving::barring;
use crate::run::{ALICE, GOVERNOR, GOVERNORS, Run, refused, version};

fn on_both<T>(test: impl Fn(&mut Run) -> T) -> [T; 2] {
    [Contracts::released(), Contracts::builtin()].map(|build| test(&mut Run::on(&build)))
}

fn nodes(child: &[Kind]) -> [NodeParts; 2] {
    [node(line(&[TASK, sub(1, One), TASK])), node(line(child))]
}

/// Sends the call that publishes it, and stores none of its pages.
fn publish_bare(run: &mut Run, version: Version) -> Result<Bytes, Error> {
    let Proposal { to, data, .. } = run.propose(&Change::Publish(version.into()))?;
    run.evm.send(GOVERNOR, Some(to), data)?.exit.output()
}

fn without_pages() -> [Version; 2] {
    [
        version(nodes(&[TASK]), Guarded(barring(0, &[1]))),
        version(nodes(&[TASK, TASK]), Raw),
    ]
}

#[test]
fn a_version_is_refused_without_the_page_of_its_guard_or_of_a_node() {
    for version in without_pages() {
        let [released, now] = on_both(|run| {
            run.begin(nodes(&[TASK]));
            publish_bare(run, version.clone())
        });
        assert!(
            released.is_ok() && matches!(now, Err(Error::Missing(_))),
            "{now:?}"
        );
    }
}

#[test]
fn under_a_released_registry_the_new_interpreter_stops_at_a_missing_page() {
    for version in without_pages() {
        let mut run = Run::on(&Contracts::released());
        run.begin(nodes(&[TASK]));
        let new = Platform::deploy(&mut run.evm, &Contracts::builtin()).unwrap();
        run.platform = run.platform.with_parts(&new.parts());
        run.change_to(&Change::Upgrade(new.interpreter), run.last.clone());
        let proposal = run
            .propose(&Change::Publish(version.clone().into()))
            .unwrap();
        publish_bare(&mut run, version).unwrap();

        let step =
            instar_onchain::check_in(&mut run.evm, run.root, ALICE, at(0, 2).element, &[], &[]);
        assert!(matches!(step, Err(Error::Missing(_))), "{step:?}");
        proposal.prepare(&mut run.evm, ALICE).unwrap();
        assert_eq!(run.step(0, 2), "3*1 | 0.3: 1");
    }
}

#[test]
fn a_model_is_refused_without_any_one_contract_that_it_names() {
    const NOBODY: Address = Address::repeat_byte(0x77);
    type Spoil = fn(&mut Registry::registerCall);
    let spoilers: [Spoil; 7] = [
        |it| it.parts.interpreter = NOBODY,
        |it| it.parts.reader = NOBODY,
        |it| it.parts.mover = NOBODY,
        |it| it.parts.access = NOBODY,
        |it| it.draft.policy = NOBODY,
        // The last node's factory, and a further page of the root.
        |it| {
            it.draft.table = [&it.draft.table[..it.draft.table.len() - 20], &NOBODY[..]]
                .concat()
                .into()
        },
        |it| it.draft.table = [&it.draft.table[..], &NOBODY[..]].concat().into(),
    ];
    for spoil in spoilers {
        let [released, now] = on_both(|run| {
            run.register(nodes(&[TASK]));
            let proposal = run
                .propose(&Change::Publish(version(nodes(&[TASK]), Raw).into()))
                .unwrap();
            let draft = IFlow::publishCall::abi_decode(&proposal.data)
                .unwrap()
                .draft;
            let parts: Parts = run.platform.parts();
            let mut call = Registry::registerCall { parts, draft };
            spoil(&mut call);
            run.transact(ALICE, run.platform.registry, &call)
                .exit
                .output()
                .map(drop)
        });
        assert_eq!((released, now), (Ok(()), Err(Error::Missing(NOBODY))));
    }
}

#[test]
fn a_first_page_is_stored_only_after_the_others_and_at_an_address_that_shows_it() {
    let mut run = Run::new();
    let (registry, data) = (run.platform.registry, Bytes::from_static(b"rows"));
    let other = run
        .ask(registry, &Registry::storePageCall { data: data.clone() })
        .unwrap();
    let first = second::storeFirstPageCall {
        data: data.clone(),
        others: other.to_vec().into(),
    };
    assert_eq!(run.ask(registry, &first), Err(Error::Missing(other)));
    run.transact(
        ALICE,
        registry,
        &Registry::storePageCall { data: data.clone() },
    );
    let unchecked = Registry::storePageCall {
        data: [&data[..], &other[..]].concat().into(),
    };
    assert_ne!(
        run.ask(registry, &first).unwrap(),
        run.ask(registry, &unchecked).unwrap()
    );
}

#[test]
fn an_approval_that_was_sent_for_other_governors_does_not_count() {
    let outcomes = on_both(|run| {
        run.register(nodes(&[TASK]));
        run.share_power();
        let then = run.deployment.council(&mut run.evm).unwrap();
        let council = Council {
            threshold: 3,
            ..then.clone()
        };
        let proposal = Proposal::governors(&run.deployment, &council);
        run.approve(GOVERNORS[1], &proposal);
        assert_eq!(run.enact(GOVERNOR, &proposal), Ok(Ok(vec![])));

        let late = Approval {
            sender: GOVERNORS[2],
            version: 1,
            proposal: B256::repeat_byte(1),
            approves: true,
        };
        run.deployment
            .approve_under(&mut run.evm, &then, &late)
            .unwrap()
            .outcome
    });
    assert_eq!(outcomes, [Ok(vec![]), refused(Refusal::Stale)]);
}

/// Ether comes with a call, and stays only if that succeeds.
#[test]
fn no_call_to_a_version_or_a_page_succeeds() {
    let succeeds = on_both(|run| {
        run.register(nodes(&[TASK]));
        let stored = run.transact(
            ALICE,
            run.platform.registry,
            &Registry::storePageCall { data: Bytes::new() },
        );
        let page =
            Registry::storePageCall::abi_decode_returns(&stored.exit.output().unwrap()).unwrap();
        let call = |to| {
            matches!(
                run.evm.send(ALICE, Some(to), Bytes::new()).unwrap().exit,
                Exit::Returned(_)
            )
        };
        [run.deployment.flow.create(1), page].map(call)
    });
    assert_eq!(succeeds, [[true; 2], [false; 2]]);
}

#[test]
fn the_shared_contracts_run_at_shanghai_and_are_deployed_once() {
    let builds = [
        Contracts::released(),
        Contracts::builtin(),
        Contracts::traced(),
    ];
    assert_eq!(
        builds.map(|it| it.fork()),
        [Hardfork::Osaka, Hardfork::Shanghai, Hardfork::Cancun]
    );
    let (mut run, contracts) = (Run::new(), Contracts::builtin());
    let (again, gas) = Platform::deploy_with(&mut run.evm, &contracts, ALICE, None).unwrap();
    assert_eq!(
        (again, gas),
        (
            Platform {
                sender: ALICE,
                ..run.platform
            },
            0
        )
    );
}

#[test]
fn the_interpreter_has_room_for_more_rules() {
    const LARGEST_CONTRACT: usize = 24_576;
    let size = Contracts::builtin()
        .code(instar_onchain::Part::Interpreter)
        .len();
    assert!(size + 1024 <= LARGEST_CONTRACT, "{size}");
}
