//! No function of any contract lets a stranger change a model or a case.
//!
//! The functions are read from the artifacts, so a new one fails here until `calls.rs` has a call of it.

use std::collections::BTreeSet;
use std::fs;

use alloy_primitives::{Address, Bytes, keccak256};
use instar_core::encoding::Instances::One;
use instar_core::encoding::NodeIndex;
use instar_onchain::bindings::{Factory, IData, IFlow, Misuse, second};
use instar_onchain::{Chain, Exit};

use crate::artifacts::signature;
use crate::build::*;
use crate::guards::{answerCall, meddleCall};
use crate::run::{ARTIFACTS, GOVERNOR, artifact};
use crate::scene::{POLICY, STRANGER, Scene};

/// A call of a function that may change state.
struct Attempt {
    name: String,
    home: Address,
    code: Address,
    data: Bytes,
    rightful: Option<Address>,
}

fn attempts(scene: &Scene) -> Vec<Attempt> {
    let files = fs::read_dir(ARTIFACTS)
        .expect("they are committed")
        .flatten();
    let names =
        files.filter_map(|file| Some(file.file_name().to_str()?.strip_suffix(".json")?.to_owned()));
    let mut contracts: BTreeSet<String> =
        names.filter(|name| !name.starts_with("Traced")).collect();
    // It drives Caterpillar's contracts in a test chain, and is no part of a model.
    contracts.remove("CaterpillarDesk");
    // These stand for every export of `instar compile`.
    contracts.extend(["test/Tally", "test/TallyFactory"].map(String::from));

    let mut attempts = Vec::new();
    for contract in contracts {
        let home = scene.homes.get(contract.as_str());
        let &(home, code) = home.unwrap_or_else(|| panic!("the scene has no {contract}"));
        for item in artifact(&contract)["abi"]
            .as_array()
            .expect("it has an ABI")
        {
            let writes = matches!(
                item["stateMutability"].as_str(),
                Some("nonpayable" | "payable")
            );
            if !writes || item["type"] == "constructor" {
                continue;
            }
            let name = format!("{contract}.{}", item["name"].as_str().unwrap_or("fallback"));
            let selector = signature(item).map(|signature| keccak256(signature)[..4].to_vec());
            let before = attempts.len();
            let calls = scene
                .calls
                .iter()
                .filter(|call| call.data.get(..4) == selector.as_deref());
            attempts.extend(calls.map(|call| Attempt {
                name: name.clone(),
                home,
                code,
                data: call.data.clone(),
                rightful: call.rightful,
            }));
            assert!(attempts.len() > before, "the scene has no call of {name}");
        }
    }
    attempts
}

fn error_name(data: &[u8]) -> Option<&'static str> {
    let selector = *data.first_chunk()?;
    IData::IDataErrors::name_by_selector(selector)
        .or(IFlow::IFlowErrors::name_by_selector(selector))
        .or(Misuse::MisuseErrors::name_by_selector(selector))
        .or(second::AddedErrors::name_by_selector(selector))
}

impl Scene {
    /// The name of the error, or else whether the call changed anything. The chain is then as it was.
    fn rehearse(
        &mut self,
        before: &[Exit],
        from: Address,
        to: Address,
        data: &Bytes,
    ) -> &'static str {
        let mark = self.run.evm.checkpoint();
        let receipt = self.run.evm.send(from, Some(to), data.clone());
        let result = match receipt.expect("the chain takes it").exit {
            Exit::Returned(_) if self.observe() == before => "harmless",
            Exit::Returned(_) => "changed",
            Exit::Reverted(data) => error_name(&data).unwrap_or("reverted"),
            Exit::Halted(_) => "halted",
        };
        self.run.evm.rollback(mark);
        result
    }

    /// The call with the two versions that a root would append.
    fn forge(&self, data: &[u8], recorded: u64) -> Bytes {
        let [recorded, latest] =
            [recorded, 2].map(|n| self.run.deployment.flow.create(n).into_word());
        [data, &recorded[..], &latest[..]].concat().into()
    }
}

#[test]
fn every_function_refuses_a_stranger_or_is_harmless() {
    let mut scene = Scene::new();
    let before = scene.observe();
    let mut table = format!(
        "{:<32}{:<17}on the shared code\n",
        "function", "where it is used"
    );
    for Attempt {
        name,
        home,
        code,
        data,
        rightful,
    } in attempts(&scene)
    {
        if let Some(sender) = rightful {
            // So it is the sender that is refused below, and not the arguments.
            assert_eq!(
                scene.rehearse(&before, sender, home, &data),
                "changed",
                "{name}"
            );
        }
        let forms = [data.clone(), scene.forge(&data, 1), scene.forge(&data, 2)];
        for to in scene.everywhere.clone() {
            for form in &forms {
                assert_ne!(
                    scene.rehearse(&before, STRANGER, to, form),
                    "changed",
                    "{name} at {to}"
                );
            }
        }
        let at_home = scene.rehearse(&before, STRANGER, home, &data);
        let direct = scene.rehearse(&before, STRANGER, code, &forms[1]);
        table += &format!("{name:<32}{at_home:<16} {direct}\n");
    }
    insta::assert_snapshot!(table);
}

#[test]
fn no_approved_call_can_be_sent_twice() {
    let mut scene = Scene::new();
    let mark = scene.run.evm.checkpoint();
    let mut proposals = attempts(&scene);
    // `onVersion` only passes one on.
    let is_proposal = |name: &str| !name.starts_with("IFlow.approve") && name != "IFlow.onVersion";
    proposals.retain(|it| it.rightful == Some(GOVERNOR) && is_proposal(&it.name));
    assert_eq!(proposals.len(), 9);
    for Attempt {
        name, home, data, ..
    } in proposals
    {
        scene.run.evm.rollback(mark);
        let first = scene.run.evm.send(GOVERNOR, Some(home), data.clone());
        assert!(first.unwrap().exit.output().is_ok(), "{name}");
        let after = scene.observe();
        assert_eq!(
            scene.rehearse(&after, GOVERNOR, home, &data),
            "Unapproved",
            "{name}"
        );
    }
}

/// The factory is also the IData of the child that it makes, so this is all that either can do.
#[test]
fn a_hostile_factory_changes_neither_another_model_nor_the_case_that_called_it() {
    let mut scene = Scene::new();
    let (before, attempts) = (scene.observe(), attempts(&scene));
    let hostile = scene.run.deploy("Unruly");
    let nodes = [node(line(&[TASK, sub(1, One)])), node(line(&[TASK]))];
    scene
        .run
        .register_under(nodes, Some(POLICY), &[(NodeIndex(1), hostile)].into());
    assert_eq!(scene.run.start(1, &[]), Ok(vec![]));
    let (own_case, mark) = (scene.run.root, scene.run.evm.checkpoint());

    let mut reentries = BTreeSet::new();
    for Attempt {
        name, home, data, ..
    } in attempts
    {
        for victim in [home, own_case] {
            scene.run.evm.rollback(mark);
            scene.run.transact(
                STRANGER,
                hostile,
                &meddleCall {
                    victim,
                    call: data.clone(),
                },
            );
            assert_eq!(scene.run.step(0, 2), "3*1 | 0.3: 1", "{name}");
            assert_eq!(scene.observe(), before, "{name}");
            let answer = scene.run.ask(hostile, &answerCall {}).unwrap();
            if victim == own_case && error_name(&answer) == Some("Reentered") {
                reentries.extend(name.split('.').next_back().map(str::to_owned));
            }
        }
    }
    let locked = [
        "checkIn",
        "nominate",
        "release",
        "repair",
        "resume",
        "start",
        "startWith",
        "vote",
    ];
    assert_eq!(Vec::from_iter(reentries), locked);
}

#[test]
fn a_live_child_of_one_case_is_a_stranger_to_another() {
    let mut scene = Scene::new();
    let before = scene.observe();
    let mut forged = attempts(&scene);
    forged.retain(|it| it.name == "Interpreter.checkInAt");
    let hostile = scene.run.deploy("Unruly");
    let nodes = [node(line(&[sub(1, One), sub(1, One)])), node(line(&[TASK]))];
    scene
        .run
        .register_with(nodes, &[(NodeIndex(1), hostile)].into());
    assert_eq!(scene.run.start(1, &[]), Ok(vec![]));
    assert_eq!((scene.run.accounts()[1], forged.len()), (hostile, 2));
    // It holds seat 1 of its own case, and tries both seats of the other.
    for Attempt { home, data, .. } in forged {
        scene.run.transact(
            STRANGER,
            hostile,
            &meddleCall {
                victim: home,
                call: data,
            },
        );
        let at_once = Factory::newChildCall { seat: 1 };
        scene.run.transact(STRANGER, hostile, &at_once);
        let answer = scene.run.ask(hostile, &answerCall {}).unwrap();
        assert_eq!(error_name(&answer), Some("Ended"));
    }
    assert_eq!(scene.observe(), before);
}
